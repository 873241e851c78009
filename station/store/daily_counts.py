"""Query reported days and timing counts."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, Table, select

from ingest.records import DayCount
from station.store.versions import is_current


def current(
    connection: Connection, table: Table, site_id: UUID, first: date, last: date
) -> Sequence[Row[Any]]:
    """The standing version of each day from `first` to `last`, interpolated ones included."""
    c = table.c
    query: Any = select(c.id, c.version, c.species, c.day, c.fish, c.basis, c.line).order_by(c.day)
    chosen = c.site_id == site_id, c.day.between(first, last), is_current(table)
    return connection.execute(query.where(*chosen)).all()


def day_counts(
    connection: Connection, table: Table, site_id: UUID, first: date, last: date
) -> list[DayCount]:
    """The same, as plain records."""
    rows = current(connection, table, site_id, first, last)
    return [DayCount(row.day, row.species, row.fish, row.line, row.basis) for row in rows]
