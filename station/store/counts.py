"""Queries on tower counts."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, Select, select

from station.store.tables import counts
from station.store.versions import is_current, with_source

_CURRENT = is_current(counts)


def _between(query: Select[Any], site_id: UUID, start: datetime, end: datetime) -> Select[Any]:
    return query.where(
        counts.c.site_id == site_id, counts.c.hour >= start, counts.c.hour < end
    ).order_by(counts.c.hour, counts.c.version)


def by_id(connection: Connection, count_id: UUID) -> Row[Any] | None:
    return connection.execute(with_source(counts).where(counts.c.id == count_id)).first()


def latest(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> dict[datetime, Row[Any]]:
    """The last version of each hour, the empty ones included."""
    query = _between(with_source(counts), site_id, start, end).where(_CURRENT)
    return {row.hour: row for row in connection.execute(query)}


def listed(
    connection: Connection,
    site_id: UUID,
    start: datetime,
    end: datetime,
    limit: int | None = None,
) -> Sequence[Row[Any]]:
    query = _between(with_source(counts), site_id, start, end).where(_CURRENT, ~counts.c.empty)
    return connection.execute(query.limit(limit)).all()


def history(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Row[Any]]:
    return connection.execute(_between(with_source(counts), site_id, start, end)).all()


def newest_start(connection: Connection, site_id: UUID) -> datetime | None:
    query = select(counts.c.start).where(counts.c.site_id == site_id, _CURRENT, ~counts.c.empty)
    start: datetime | None = connection.scalar(query.order_by(counts.c.hour.desc()).limit(1))
    return start


def for_estimates(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    """Only the columns that passage needs, since this is read after every new count."""
    c = counts.c
    query: Any = select(c.hour, c.start, c.minutes, c.clarity, c.fish, c.blank)
    query = _between(query, site_id, start, end).where(_CURRENT, ~c.empty)
    return connection.execute(query).all()
