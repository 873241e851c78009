"""Write a large change's bulky rows first, in short transactions that let other writers in.

Nothing reads a target, a carcass or a file except through the row that names it, and that row comes
with the change itself. Until then each batch is listed in `staged`, so that what a killed process
left behind can be told from damage, and swept away.
"""

import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Column, ColumnElement, Connection, Table, delete, insert, select

from station.store.database import Database
from station.store.engine import LOCK_RETRY_MS
from station.store.ledger import in_parts
from station.store.tables import imports, metadata, source_files, staged
from station.store.writes import Insertion, Rows, Writes

_ROWS_A_BATCH = 4000
_BYTES_A_BATCH = 1_000_000
# Sweeping too soon loses nothing: the change finds a batch missing, and starts again.
_ABANDONED_AFTER = timedelta(hours=1)


class Staging:
    """The batches of one attempt at a change."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._id = uuid4()
        self._batches = 0

    def store_ahead(self, writes: Writes) -> None:
        """Store `writes.unseen` in batches and clear it, unless each table fits in one batch.

        These are the rows that no reader can reach until the change itself is committed.
        """
        batches = {table: list(_batches(rows)) for table, rows in writes.unseen.items()}
        if all(len(of_table) == 1 for of_table in batches.values()):
            return
        for table, of_table in batches.items():
            for rows in of_table:
                self._store(table, rows, Insertion(writes.dialect, table, rows))
        writes.unseen.clear()

    def claim(self, connection: Connection) -> bool:
        """Take the batches off `staged` as the change is written. False if any was swept away."""
        if not self._batches:
            return True
        claimed = connection.execute(delete(staged).where(staged.c.change_id == self._id))
        return claimed.rowcount == self._batches

    def discard(self) -> None:
        if self._batches:
            _sweep(self._db, staged.c.change_id == self._id)

    def _store(self, table: Table, rows: Rows, insertion: Insertion) -> None:
        key = _key_of(table).name
        listing = {
            "id": uuid4(),
            "change_id": self._id,
            "staged_at": self._db.clock(),
            "table_name": table.name,
            "row_keys": sorted(map(str, {row[key] for row in rows})),
        }
        with self._db.writing() as connection:
            connection.execute(insert(staged), listing)
            insertion.write(connection)
        self._batches += 1
        _let_others_in(self._db)


def sweep_abandoned(db: Database) -> None:
    _sweep(db, staged.c.staged_at < db.clock() - _ABANDONED_AFTER)


def staged_keys(connection: Connection, table: Table) -> set[str]:
    """The recordings or samples whose rows in this table were stored ahead of them."""
    query = select(staged.c.row_keys).where(staged.c.table_name == table.name)
    return {key for keys in connection.scalars(query) for key in keys}


def _sweep(db: Database, chosen: ColumnElement[bool]) -> None:
    with db.reading() as connection:
        listings = connection.execute(select(staged).where(chosen)).all()
    for listing in listings:
        with db.writing() as connection:
            # If the listing is gone, the change has claimed these rows or another sweep took them.
            if connection.execute(delete(staged).where(staged.c.id == listing.id)).rowcount:
                _delete(connection, metadata.tables[listing.table_name], listing.row_keys)
        _let_others_in(db)


def _delete(connection: Connection, table: Table, keys: list[str]) -> None:
    key = _key_of(table)
    for part in in_parts(keys):
        if table is source_files:
            in_use = select(imports.c.id).where(imports.c.sha256 == key).exists()
            connection.execute(delete(table).where(key.in_(part), ~in_use))
        else:
            connection.execute(delete(table).where(key.in_([UUID(each) for each in part])))


def _key_of(table: Table) -> Column[Any]:
    key, *_ = table.primary_key
    return key


def _batches(rows: Rows) -> Iterator[Rows]:
    start = 0
    size_bytes = 0
    for end, row in enumerate(rows, 1):
        size_bytes += len(row.get("zlib_content", b""))
        if end - start == _ROWS_A_BATCH or size_bytes >= _BYTES_A_BATCH or end == len(rows):
            yield rows[start:end]
            start = end
            size_bytes = 0


def _let_others_in(db: Database) -> None:
    """SQLite keeps no queue, so the lock is left free until every waiting writer has tried it."""
    if db.is_sqlite:
        time.sleep(LOCK_RETRY_MS / 1000)
