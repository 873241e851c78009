"""Move a whole station between databases of either kind."""

from sqlalchemy import Connection, Table, delete, func, insert, inspect, select, text

from station.errors import Conflict, Unavailable
from station.store.database import Database
from station.store.tables import metadata, people, sites, source_files, tokens


def is_empty(connection: Connection) -> bool:
    """Say whether a database, of any format or none yet, holds no station."""
    names = inspect(connection).get_table_names()
    present = [table for table in (sites, people, tokens) if table.name in names]
    return not any(_rows(connection, table) for table in present)


def copy_station(source: Database, target: Database, *, replace: bool = False) -> dict[str, int]:
    """Copy every row as of one moment, in one transaction. Returns the rows in each table."""
    if source.url == target.url:
        raise Conflict("a database cannot be copied onto itself")
    tables = metadata.sorted_tables
    copied = {}
    with source.reading() as reader, target.writing() as writer:
        if not target.is_sqlite:
            names = ", ".join(f'"{table.name}"' for table in tables)
            writer.execute(text(f"LOCK TABLE {names} IN EXCLUSIVE MODE"))
        if not replace and not is_empty(writer):
            raise Conflict(f"{target.name} already holds a station; nothing was copied")
        for table in reversed(tables):
            writer.execute(delete(table))
        for table in tables:
            batch = 10 if table is source_files else 5000
            rows = reader.execute(select(table).execution_options(yield_per=batch))
            for part in rows.mappings().partitions():
                writer.execute(insert(table), [dict(row) for row in part])
            copied[table.name] = _rows(writer, table)
            if copied[table.name] != _rows(reader, table):
                raise Unavailable(f"rows of {table.name} went missing, so nothing was copied")
    return copied


def _rows(connection: Connection, table: Table) -> int:
    return connection.scalar(select(func.count()).select_from(table)) or 0
