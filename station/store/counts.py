"""Queries on tower counts."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Date, Row, bindparam, func, select

from station.store.tables import counts
from station.store.versions import is_current, joined, with_source

# Built once, since building a query takes longer than running it.
_C, _CURRENT = counts.c, is_current(counts)
_IN_SPAN = _C.site_id == bindparam("site"), _C.hour >= bindparam("from"), _C.hour < bindparam("to")
_BY_ID = with_source(counts).where(_C.id == bindparam("id"))
_HISTORY = with_source(counts).where(*_IN_SPAN).order_by(_C.hour, _C.version)
_LATEST = _HISTORY.where(_CURRENT)
_DAY = func.date(_C.hour, type_=Date)
_IDS_BY_DAY = select(_DAY, joined(_C.id)).where(*_IN_SPAN).group_by(_DAY).order_by(_DAY)
_FOR_ESTIMATES: Any = (
    select(_C.start, _C.minutes, _C.clarity, _C.fish, _C.blank)
    .where(_CURRENT, ~_C.empty, *_IN_SPAN)
    .order_by(_C.hour)
)


def _span(site_id: UUID, start: datetime, end: datetime) -> dict[str, Any]:
    return {"site": site_id, "from": start, "to": end}


def by_id(connection: Connection, count_id: UUID) -> Row[Any] | None:
    return connection.execute(_BY_ID, {"id": count_id}).first()


def latest_in_hour(connection: Connection, site_id: UUID, hour: datetime) -> Row[Any] | None:
    """An hour's last version, even if it is empty."""
    return connection.execute(_LATEST, _span(site_id, hour, hour + timedelta(hours=1))).first()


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


def version_ids_by_day(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> dict[date, str]:
    """The ids of every version on each day, with spaces between. No row is ever changed."""
    rows = connection.execute(_IDS_BY_DAY, _span(site_id, start, end)).all()
    return {row[0]: row[1] for row in rows}


def for_estimates(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    """Only the columns that passage needs, of each hour's current count."""
    return connection.execute(_FOR_ESTIMATES, _span(site_id, start, end)).all()
