"""Query messages, and how much a station has heard of a message's day."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, time
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Row, bindparam, exists, func, or_, select

from station.store.tables import counts, ledger, messages, recordings
from station.store.versions import is_current, is_latest

#: The kinds of record from which a day's samples come.
SAMPLE_RECORD_KINDS = ("counts", "recordings", "exclusions")
#: How much of an event's name a message has room for.
EVENT_NAME_CHARACTERS = 6

_EVENT = ledger.c
_SHORT_NAME = func.substr(_EVENT.name, 1, EVENT_NAME_CHARACTERS)
# Built once, since every count that is saved runs it.
_CURRENT = (
    select(messages)
    .where(
        messages.c.site_id == bindparam("site"),
        messages.c.day.between(bindparam("first"), bindparam("last")),
        is_current(messages),
    )
    .order_by(messages.c.day, messages.c.species)
)


def current(connection: Connection, site_id: UUID, first: date, last: date) -> Sequence[Row[Any]]:
    return connection.execute(_CURRENT, {"site": site_id, "first": first, "last": last}).all()


def versions_on(connection: Connection, site_id: UUID, day: date) -> Sequence[Row[Any]]:
    c = messages.c
    query = select(messages).where(c.site_id == site_id, c.day == day).order_by(c.version)
    return connection.execute(query).all()


def latest_day(connection: Connection, site_id: UUID) -> date | None:
    query = select(func.max(messages.c.day)).where(messages.c.site_id == site_id)
    day: date | None = connection.scalar(query.where(is_current(messages)))
    return day


def entries_on(connection: Connection, site_id: UUID, day: date) -> Sequence[Row[Any]]:
    """List the ledger's rows for the messages that were read for a day, withdrawn or not."""
    chosen = _EVENT.family == messages.name, _EVENT.kind == "entry", *_about(site_id, day)
    return connection.execute(select(ledger).where(*chosen)).all()


def site_events(connection: Connection, site_id: UUID) -> int:
    return _how_many(connection, _EVENT.site_id == site_id)


def day_events(connection: Connection, site_id: UUID, day: date) -> int:
    """Count the imports, entries, withdrawals and restorations about a day's samples."""
    return _how_many(connection, _EVENT.family.in_(SAMPLE_RECORD_KINDS), *_about(site_id, day))


def removals(connection: Connection, site_id: UUID, day: date) -> int:
    """Count the times that any of a day's samples were withdrawn, blanked or set aside."""
    takes_away = or_(_EVENT.kind == "withdrawal", _EVENT.family == "exclusions")
    of_samples = _EVENT.family.in_(SAMPLE_RECORD_KINDS)
    events = _how_many(connection, of_samples, takes_away, *_about(site_id, day))

    c = counts.c
    before = counts.alias()
    was_counted = exists().where(before.c.id == c.replaces, ~before.c.empty)
    emptied = select(func.count()).where(
        c.site_id == site_id, c.hour.between(*_times(day)), c.empty, is_latest(counts), was_counted
    )
    r = recordings.c
    deleted = select(func.count()).where(
        r.site_id == site_id, r.start.between(*_times(day)), r.removed, is_latest(recordings)
    )
    return events + (connection.scalar(emptied) or 0) + (connection.scalar(deleted) or 0)


def last_event(connection: Connection, site_id: UUID, day: date | None) -> str | None:
    """Name the event that gave a day's latest count or recording; without a day, the site's.

    A wrong clock only makes this an earlier event, which the station holds just as surely.
    """
    found = []
    for table, when in ((counts, counts.c.hour), (recordings, recordings.c.start)):
        c = table.c
        entry_id = func.coalesce(c.entry_id, c.id) if table is counts else c.id
        query = select(c.recorded_at, when, c.import_id, entry_id.label("entry_id"))
        query = query.where(c.site_id == site_id)
        if day:
            query = query.where(when.between(*_times(day)))
        query = query.order_by(c.recorded_at.desc(), when.desc(), c.version.desc())
        with connection.execute(query) as rows:
            for row in rows:
                # A version which says that a thing is gone comes from no import or entry.
                if name := _source_name(connection, site_id, row):
                    found.append((row[0], row[1], name))
                    break
    return max(found)[-1] if found else None


def events_held(connection: Connection, site_id: UUID, short_names: Collection[str]) -> set[str]:
    """Find which of these names, as `last_event` gives them, are in the ledger."""
    chosen = _EVENT.site_id == site_id, _EVENT.family.in_(SAMPLE_RECORD_KINDS)
    return set(connection.scalars(select(_SHORT_NAME).where(*chosen, _SHORT_NAME.in_(short_names))))


def _source_name(connection: Connection, site_id: UUID, row: Row[Any]) -> str | None:
    is_source = _EVENT.entry_id == row.entry_id
    if row.import_id:
        is_source = _EVENT.import_id == row.import_id
    query = select(func.min(_SHORT_NAME)).where(
        _EVENT.site_id == site_id, _EVENT.family.in_(SAMPLE_RECORD_KINDS), is_source
    )
    name: str | None = connection.scalar(query)
    return name


def _how_many(connection: Connection, *chosen: ColumnElement[bool]) -> int:
    return connection.scalar(select(func.count()).select_from(ledger).where(*chosen)) or 0


def _about(site_id: UUID, day: date) -> list[ColumnElement[bool]]:
    start, end = _times(day)
    return [_EVENT.site_id == site_id, _EVENT.last >= start, _EVENT.first <= end]


def _times(day: date) -> tuple[datetime, datetime]:
    return datetime.combine(day, time.min), datetime.combine(day, time.max)
