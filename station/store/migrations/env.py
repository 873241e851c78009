"""Alembic runs this, on the connection and in the transaction that it is handed."""

from alembic import context

if __name__ != "station.store.migrations.env":
    connection = context.config.attributes["connection"]
    context.configure(connection=connection, transactional_ddl=True)
    before = context.get_context().get_current_revision()
    context.run_migrations()
    if before not in (None, context.get_head_revision()) and context.config.attributes["to_latest"]:
        # The ledger follows the tables in one transaction, so no station is ever half upgraded.
        from station.ledger.upgrade import upgrade_sites

        upgrade_sites(connection)
