"""Alembic runs this, on the connection and in the transaction that it is handed."""

from alembic import context

if __name__ != "station.store.migrations.env":
    context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
    context.run_migrations()
