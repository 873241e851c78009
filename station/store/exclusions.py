"""Query sonar exclusions."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, select

from station.store.tables import exclusions, recordings
from station.store.versions import is_current


def versions_in(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Row[Any]]:
    """Every version of a season's exclusions, each one's in order."""
    c = exclusions.c
    query = select(exclusions).where(c.site_id == site_id, c.start >= start, c.start < end)
    return connection.execute(query.order_by(c.start, c.bank, c.key, c.version)).all()


def in_force(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> list[Row[Any]]:
    latest = {row.key: row for row in versions_in(connection, site_id, start, end)}
    return [row for row in latest.values() if not row.undone]


def covers_a_recording(connection: Connection, stretch: Row[Any]) -> bool:
    """Tell whether an excluded stretch of time overlaps any recording of its bank."""
    c = recordings.c
    query = select(c.id).where(
        c.site_id == stretch.site_id,
        c.bank == stretch.bank,
        c.start < stretch.end,
        c.end > stretch.start,
        is_current(recordings),
    )
    return connection.execute(query.limit(1)).first() is not None
