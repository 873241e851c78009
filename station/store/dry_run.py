"""Copy some sites to a private database, where a change can be tried without blocking anyone."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy import Connection, MetaData, Table, UniqueConstraint, insert, select

from station.store import tables
from station.store.database import Database

#: The tables without a site of their own: for each, its column and the column that names it.
_NAMED_BY = {
    tables.targets: ("recording_id", tables.recordings.c.id),
    tables.reviews: ("recording_id", tables.recordings.c.id),
    tables.carcasses: ("sample_id", tables.carcass_samples.c.id),
    tables.source_files: ("sha256", tables.imports.c.sha256),
}


@contextmanager
def dry_run_connection(db: Database, site_ids: Collection[UUID]) -> Iterator[Connection]:
    """A connection that sees only these sites' rows, and whose writes reach nobody else.

    Both databases look for a name among a connection's temporary tables first, so the usual
    queries find the copies.
    """
    with db.reading_apart() as connection:
        schema = "main" if db.is_sqlite else connection.scalar(select(sa.func.current_schema()))
        of_a_site = [table for table in tables.metadata.sorted_tables if "site_id" in table.c]
        for table in (tables.sites, *of_a_site, *_NAMED_BY):
            columns = [sa.column(column.name, column.type) for column in table.c]
            real = sa.table(table.name, *columns, schema=schema)
            rows = select(real)
            if table in _NAMED_BY:
                column, named_by = _NAMED_BY[table]
                rows = rows.where(real.c[column].in_(select(named_by)))
            elif table is not tables.sites:
                rows = rows.where(real.c.site_id.in_(site_ids))
            _temporary_twin(table).create(connection, checkfirst=False)
            connection.execute(insert(table).from_select(table.c.keys(), rows))
            if not db.is_sqlite:
                connection.exec_driver_sql(f"ANALYZE pg_temp.{table.name}")
        yield connection


def _temporary_twin(table: Table) -> Table:
    columns = [
        sa.Column(column.name, column.type, nullable=column.nullable) for column in table.columns
    ]
    keys: list[sa.schema.SchemaItem] = [sa.PrimaryKeyConstraint(*table.primary_key.columns.keys())]
    for constraint in table.constraints:
        if isinstance(constraint, UniqueConstraint):
            keys.append(UniqueConstraint(*constraint.columns.keys()))
    for index in table.indexes:
        keys.append(sa.Index(f"twin_{index.name}", *index.columns.keys()))
    return Table(table.name, MetaData(), *columns, *keys, prefixes=["TEMPORARY"])
