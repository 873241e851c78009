"""Queries on tower counts."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, bindparam, select

from station.store.tables import counts
from station.store.versions import is_current, joined, with_source

# Built once, since building a query takes longer than running it.
_C, _CURRENT = counts.c, is_current(counts)
_IN_SPAN = _C.site_id == bindparam("site"), _C.hour >= bindparam("from"), _C.hour < bindparam("to")
_BY_ID = with_source(counts).where(_C.id == bindparam("id"))
_HISTORY = with_source(counts).where(*_IN_SPAN).order_by(_C.hour, _C.version)
_LATEST = _HISTORY.where(_CURRENT)
_IDS = select(joined(_C.id)).where(*_IN_SPAN)
_NEEDED: Any = select(_C.hour, _C.start, _C.minutes, _C.clarity, _C.fish, _C.blank, _C.empty)
_NEEDED_IN_SPAN = _NEEDED.where(_CURRENT, *_IN_SPAN)
_NEEDED_BY_ID = _NEEDED.where(_CURRENT, _C.id.in_(bindparam("ids", expanding=True)))


def _span(site_id: UUID, start: datetime, end: datetime) -> dict[str, Any]:
    return {"site": site_id, "from": start, "to": end}


def by_id(connection: Connection, count_id: UUID) -> Row[Any] | None:
    return connection.execute(_BY_ID, {"id": count_id}).first()


def latest(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> dict[datetime, Row[Any]]:
    """The last version of each hour, the empty ones included."""
    return {row.hour: row for row in connection.execute(_LATEST, _span(site_id, start, end))}


def listed(
    connection: Connection,
    site_id: UUID,
    start: datetime,
    end: datetime,
    limit: int | None = None,
) -> Sequence[Row[Any]]:
    query = _LATEST.where(~_C.empty).limit(limit)
    return connection.execute(query, _span(site_id, start, end)).all()


def history(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Row[Any]]:
    return connection.execute(_HISTORY, _span(site_id, start, end)).all()


def newest_start(connection: Connection, site_id: UUID) -> datetime | None:
    query = select(counts.c.start).where(counts.c.site_id == site_id, _CURRENT, ~counts.c.empty)
    start: datetime | None = connection.scalar(query.order_by(counts.c.hour.desc()).limit(1))
    return start


def version_ids(connection: Connection, site_id: UUID, start: datetime, end: datetime) -> str:
    """The id of every version in a span, with spaces between."""
    return connection.scalar(_IDS, _span(site_id, start, end)) or ""


def for_estimates(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    """Only the columns that passage needs, of each hour's last version."""
    return connection.execute(_NEEDED_IN_SPAN, _span(site_id, start, end)).all()


def for_estimates_among(connection: Connection, ids: Collection[str]) -> Sequence[Any]:
    return connection.execute(_NEEDED_BY_ID, {"ids": [UUID(each) for each in ids]}).all()
