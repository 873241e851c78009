"""Query tower counts."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Date, Row, bindparam, delete, func, insert, select, update

from ingest.records import Tally
from station.pipeline.observations import TowerCount
from station.store.tables import conflicts, counted_days, counts
from station.store.versions import is_current, new_revision, with_source

# Built once, since building a query takes longer than running it.
_C = counts.c
_CURRENT = is_current(counts)
_IN_SPAN = _C.site_id == bindparam("site"), _C.hour >= bindparam("from"), _C.hour < bindparam("to")
_BY_ID = with_source(counts).where(_C.id == bindparam("id"))
_HISTORY = with_source(counts).where(*_IN_SPAN).order_by(_C.hour, _C.bank, _C.version)
_LATEST = _HISTORY.where(_CURRENT)
_LATEST_OF_BANK = _LATEST.where(_C.bank == bindparam("bank"))
_DAYS = counted_days.c
_DAY_REVISIONS = (
    select(_DAYS.day, _DAYS.revision)
    .where(
        _DAYS.site_id == bindparam("site"), _DAYS.day.between(bindparam("from"), bindparam("to"))
    )
    .order_by(_DAYS.day)
)
_TOUCH_DAY = update(counted_days).where(
    _DAYS.site_id == bindparam("site"), _DAYS.day == bindparam("counted_day")
)
_FORGET_DAY = delete(counted_days).where(
    _DAYS.site_id == bindparam("site_id"), _DAYS.day == bindparam("day")
)
_FOR_ESTIMATES: Any = (
    select(_C.start, _C.minutes, _C.clarity, _C.fish, _C.blank, _C.bank)
    .where(_CURRENT, ~_C.empty, *_IN_SPAN)
    .order_by(_C.hour, _C.bank)
)
_FOR_ESTIMATES_WITH_IDS = _FOR_ESTIMATES.add_columns(_C.id)
_CONFLICTS = select(conflicts.c.document).where(
    conflicts.c.site_id == bindparam("site"), conflicts.c.family == "counts"
)


def _span(site_id: UUID, start: datetime, end: datetime) -> dict[str, Any]:
    return {"site": site_id, "from": start, "to": end}


def by_id(connection: Connection, count_id: UUID) -> Row[Any] | None:
    return connection.execute(_BY_ID, {"id": count_id}).first()


def latest_in_slot(
    connection: Connection, site_id: UUID, slot: datetime, bank: str | None
) -> Row[Any] | None:
    """The last version of the count that has this `hour` and bank, even if it is empty."""
    span = _span(site_id, slot, slot + timedelta(microseconds=1))
    return connection.execute(_LATEST_OF_BANK, span | {"bank": bank or ""}).first()


def listed(
    connection: Connection,
    site_id: UUID,
    start: datetime,
    end: datetime,
    limit: int | None = None,
) -> Sequence[Row[Any]]:
    """Read the current, non-empty counts from `start` up to `end`, in order of hour and bank."""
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


def day_revisions(
    connection: Connection, site_id: UUID, first: date, last: date
) -> dict[date, str]:
    """Each day that has ever had a count, with a stamp that every write to it replaces."""
    rows = connection.execute(_DAY_REVISIONS, {"site": site_id, "from": first, "to": last}).all()
    return {row[0]: row[1] for row in rows}


def touch_days(connection: Connection, rows: Iterable[Mapping[str, Any]]) -> None:
    """Mark the days of these new rows of counts as changed."""
    days = {(row["site_id"], row["hour"].date()) for row in rows}
    keys = [{"site_id": site_id, "day": day} for site_id, day in sorted(days)]
    if len(days) == 1:
        # Most counts fall on a day that already has one.
        [(site_id, day)] = days
        stamp = {"site": site_id, "counted_day": day, "revision": new_revision()}
        if connection.execute(_TOUCH_DAY, stamp).rowcount:
            return
    if keys:
        connection.execute(_FORGET_DAY, keys)
        connection.execute(
            insert(counted_days), [key | {"revision": new_revision()} for key in keys]
        )


def for_estimates(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    """Read the current, non-empty counts, with only the columns needed to estimate passage."""
    return connection.execute(_FOR_ESTIMATES, _span(site_id, start, end)).all()


def for_estimates_with_ids(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    return connection.execute(_FOR_ESTIMATES_WITH_IDS, _span(site_id, start, end)).all()


def observers(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> Sequence[Any]:
    """Read the start, bank and observer of each current count that names one."""
    query = select(_C.start, _C.bank, _C.observer).order_by(_C.hour, _C.bank)
    query = query.where(_CURRENT, ~_C.empty, _C.observer.is_not(None), *_IN_SPAN)
    return connection.execute(query, _span(site_id, start, end)).all()


def tower_count(row: Any) -> TowerCount:
    fish = {species: Tally(*up_and_down) for species, up_and_down in row.fish.items()}
    return TowerCount(row.start, row.minutes, row.clarity, fish, tuple(row.blank), row.bank or None)


def disputed_labels(connection: Connection, site_id: UUID) -> set[str]:
    """Name every count that an open conflict leaves in doubt, by its start and bank."""
    documents = connection.scalars(_CONFLICTS, {"site": site_id})
    return {label for each in documents for label in each["covers"] or [each["about"]]}


def days_with_counts(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> list[date]:
    day = func.date(_C.hour, type_=Date)
    query = select(day).where(_CURRENT, ~_C.empty, *_IN_SPAN).distinct()
    return list(connection.scalars(query, _span(site_id, start, end)))
