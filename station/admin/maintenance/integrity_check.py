"""Find damage in a database."""

import zlib
from collections.abc import Iterator
from hashlib import sha256

from sqlalchemy import Connection, exists, func, select

from station.errors import Unavailable
from station.ledger.event_validation import is_sound
from station.store.database import Database
from station.store.database_errors import is_damage
from station.store.staging import staged_keys
from station.store.tables import ledger, metadata, source_files


def check_station(db: Database) -> list[str]:
    """Everything that is wrong, in words. A sound database gives an empty list."""
    try:
        with db.reading() as connection:
            if db.is_sqlite and (damage := _damaged_pages(connection)):
                return damage
            return [
                *_broken_links(connection),
                *_altered_files(connection),
                *_altered_events(connection),
            ]
    except Unavailable as failure:
        if not is_damage(failure):
            raise
        return [str(failure)]


def _damaged_pages(connection: Connection) -> list[str]:
    found = connection.exec_driver_sql("PRAGMA integrity_check(20)").scalars()
    return [line for line in found if line != "ok"]


def _broken_links(connection: Connection) -> Iterator[str]:
    """Rows that name a site, file, recording or earlier version that is not there."""
    for table in metadata.sorted_tables:
        links = [(key.parent, key.column.table, key.column.name) for key in table.foreign_keys]
        if "replaces" in table.c:
            links.append((table.c.replaces, table, "id"))
        for column, other, name in links:
            dangling = column.is_not(None), ~exists().where(other.alias().c[name] == column)
            found = connection.execute(
                select(column, func.count()).where(*dangling).group_by(column)
            )
            # An import that is under way, or was killed, has stored rows ahead of what they name.
            staged = staged_keys(connection, table)
            if rows := sum(number for key, number in found.all() if str(key) not in staged):
                yield f"{table.name}: {rows:,} rows name a {column.name} that is missing"


def _altered_files(connection: Connection) -> Iterator[str]:
    for file in connection.execute(select(source_files).execution_options(yield_per=10)):
        try:
            is_whole = sha256(zlib.decompress(file.zlib_content)).hexdigest() == file.sha256
        except zlib.error:
            is_whole = False
        if not is_whole:
            yield f"source_files: the file with hash {file.sha256} is damaged"


def _altered_events(connection: Connection) -> Iterator[str]:
    for row in connection.execute(select(ledger).execution_options(yield_per=100)).mappings():
        if not is_sound(row):
            yield f"ledger: the event {row['id']} is damaged"
