"""Withdraw a single count, restore it, and say what either does to its hour."""

from collections.abc import Hashable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any
from uuid import UUID, uuid5

from pydantic import BaseModel
from sqlalchemy import Connection, Row

from ingest.records import NO_COUNT
from station.errors import Conflict, NotFound
from station.field.tower.count_models import StoredCount, count_of, listed_id
from station.field.tower.count_use import count_with_use
from station.ledger.event_window import EventWindow, event_of
from station.ledger.events import Event, withdrawn_names
from station.ledger.manual_entries import store_entry
from station.ledger.records.base import joined
from station.ledger.records.counts import CountRecord
from station.ledger.withdrawal import add_withdrawals, store_withdrawal
from station.store import counts as stored
from station.store import ledger
from station.store.database import Database
from station.store.sites import Site, find_site
from station.validation import InputModel, Note, Reason, WallClock

#: How the reason of an entry that takes back an imported count begins.
EMPTYING_REASON = "Withdrawn: "


class CountWithdrawal(InputModel):
    reason: Reason


class CountRestoration(InputModel):
    reason: Note | None = None


class CountWithdrawalResult(BaseModel):
    id: UUID
    withdrawn: bool
    #: What the hour holds now, which may be the count that this one had corrected.
    current: StoredCount | None
    #: What happened, in sentences for a person.
    message: str


def what_withdrawing_does(db: Database, site_name: str, count_id: UUID) -> str:
    """Say what a count's hour would hold if the count were withdrawn. Nothing is stored."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        row = _count_row(connection, site, count_id)
        own = CountRecord.from_row(row)
        entries = _entries(connection, site, row.entry_id or row.id)
        if not entries:
            return f"{_period(own)} will have no count."
        names = [each.name for each in _same_entries(connection, site, entries)]
        span = joined((each.first, each.last) for each in entries)
        window = EventWindow.around(connection, site, CountRecord, span, names)

    # The ledger's own replay decides, so that the forecast cannot differ from the result.
    known = window.known
    before = known.current(own.key)
    if not add_withdrawals(window, names, "withdrawal", "nobody", db.clock(), None):
        return "This count is withdrawn already."
    after = known.current(own.key)
    if not (after and after.record.is_filled):
        sentences = [f"{_period(own)} will have no count."]
    elif before and before.event is after.event and before.record == after.record:
        sentences = [f"{_period(own)} has another count, which will stay: {_said(after.record)}."]
    else:
        sentences = [f"The earlier count will return at {_period(own)}: {_said(after.record)}."]
    changed = [
        change.record for event in window.stored if event.name in names for change in event.changes
    ]
    for key in dict.fromkeys(record.key for record in changed if record.moved_to):
        back = known.current(key)
        if back and back.record.is_filled:
            origin = f"{back.record.start:%Y-%m-%d} {_period(back.record)}"
            sentences.append(f"It was moved from {origin}, which will hold {_said(back.record)}.")
    return " ".join(sentences)


def withdraw_count(
    db: Database, site_name: str, count_id: UUID, asked: CountWithdrawal, recorded_by: str
) -> CountWithdrawalResult:
    """A typed count gives way to what it had replaced. An imported one leaves its hour empty."""
    with db.writing() as connection:
        site, row = _found(connection, site_name, count_id)
        now = db.clock()
        entries = _entries(connection, site, row.entry_id or row.id)
        emptying = _emptyings(connection, site, row)
        if entries:
            same = _same_entries(connection, site, entries)
            store_withdrawal(connection, site, same, "withdrawal", recorded_by, now, asked.reason)
        elif emptying:
            store_withdrawal(
                connection, site, emptying, "restoration", recorded_by, now, asked.reason
            )
        else:
            latest = stored.latest_in_slot(connection, site.id, row.hour, row.bank)
            if latest is None or latest.id != row.id:
                raise Conflict("that count has since changed; look at the hour again")
            why = EMPTYING_REASON + asked.reason
            nothing = CountRecord.from_row(row).emptied(why)
            store_entry(
                connection, site, [nothing], recorded_by, now, entry_id=withdrawal_entry_id(row)
            )
        return _taken_back(connection, site, count_id, row, withdrawn=True)


def restore_count(
    db: Database, site_name: str, count_id: UUID, asked: CountRestoration, recorded_by: str
) -> CountWithdrawalResult:
    with db.writing() as connection:
        site, row = _found(connection, site_name, count_id)
        signed = recorded_by, db.clock(), asked.reason
        entries = _entries(connection, site, row.entry_id or row.id)
        store_withdrawal(connection, site, entries, "restoration", *signed)
        if emptying := _emptyings(connection, site, row):
            same = _same_entries(connection, site, emptying)
            store_withdrawal(connection, site, same, "withdrawal", *signed)
        return _taken_back(connection, site, count_id, row, withdrawn=False)


def _found(connection: Connection, site_name: str, count_id: UUID) -> tuple[Site, Row[Any]]:
    site = find_site(connection, site_name, lock=True)
    return site, _count_row(connection, site, count_id)


def _count_row(connection: Connection, site: Site, count_id: UUID) -> Row[Any]:
    row = stored.by_id(connection, count_id)
    if row is None or row.site_id != site.id or row.empty:
        raise NotFound(f"{site.name} has no count {count_id}, so nothing was changed")
    return row


def _entries(connection: Connection, site: Site, entry_id: UUID) -> list[Row[Any]]:
    heads = ledger.heads_where(connection, site.id, "entry_id", [entry_id])
    return [head for head in heads if head.kind == "entry"]


def _emptyings(connection: Connection, site: Site, row: Row[Any]) -> list[Row[Any]]:
    """Find the entries that took back an imported count, at this station or another."""
    history = stored.history(connection, site.id, row.hour, row.hour + timedelta(microseconds=1))
    ids = withdrawal_entry_ids(row, history)
    entries = ledger.documents_where(connection, site.id, "entry_id", ids)
    return [each for each in entries if is_withdrawal_entry(event_of(each))]


def _same_entries(
    connection: Connection, site: Site, entries: Sequence[Row[Any]]
) -> list[Row[Any]]:
    """Add the same entry as another station made it, which would take its place."""
    window = EventWindow.around(connection, site, CountRecord, (entries[0].first, entries[0].last))
    known = window.known
    names = {entry.name for entry in entries}
    for key, statements in known.statements.items():
        for own in statements:
            if own.event.id != entries[0].id:
                continue
            others = [each for each in known.resolve(key).active if each.is_entry]
            others = [each for each in others if each.is_apart_from(own)]
            if own.record.is_filled:
                names |= {each.event.name for each in others if known.say_the_same(own, each)}
            elif is_withdrawal_entry(own.event):
                names |= {each.event.name for each in others if is_withdrawal_entry(each.event)}
    return ledger.heads_where(connection, site.id, "name", sorted(names))


def withdrawal_entry_id(row: Row[Any]) -> UUID:
    """The id of the entry that takes back an imported count."""
    return uuid5(row.id, "withdrawn")


def withdrawal_entry_ids(row: Row[Any], history: Sequence[Row[Any]]) -> list[UUID]:
    """List the ids of the entries that may have taken back an imported count.

    An imported row has another id at each station, so another's entry is known by the empty
    version that it left here.
    """
    if row.entry_id:
        return []
    following = [each for each in history if each.replaces == row.id and each.empty]
    return [withdrawal_entry_id(row), *(each.entry_id for each in following if each.entry_id)]


def is_withdrawal_entry(event: Event) -> bool:
    """Say whether an event is an entry that takes back an imported count."""
    if event.kind != "entry" or len(event.changes) != 1:
        return False
    record = event.changes[0].record
    return not record.is_filled and (record.reason or "").startswith(EMPTYING_REASON)


def _taken_back(
    connection: Connection, site: Site, count_id: UUID, row: Row[Any], *, withdrawn: bool
) -> CountWithdrawalResult:
    latest = stored.latest_in_slot(connection, site.id, row.hour, row.bank)
    current = count_with_use(connection, site, latest) if latest and not latest.empty else None
    own = CountRecord.from_row(row)
    held = CountRecord.from_row(latest) if latest and current else None
    message = _after_withdrawal(own, held) if withdrawn else _after_restoration(own, held)
    return CountWithdrawalResult(id=count_id, withdrawn=withdrawn, current=current, message=message)


def _after_withdrawal(own: CountRecord, held: CountRecord | None) -> str:
    if held is None:
        return f"Withdrawn. {_period(own)} has no count now."
    return f"Withdrawn. {_period(own)} now holds {_said(held)}."


def _after_restoration(own: CountRecord, held: CountRecord | None) -> str:
    if held is None:
        return (
            f"{_period(own)} still has no count: this one is no longer withdrawn, but it has "
            "since been moved, or its file withdrawn."
        )
    if _said(held) == _said(own):
        return f"Restored. {_period(own)} holds {_said(held)}."
    return (
        f"{_period(own)} has another count, which stays in use: {_said(held)}. The restored one "
        f"({_said(own)}) is kept behind it; withdraw the other to use it."
    )


def _period(count: CountRecord) -> str:
    """Name a count as the day's form does: by its hour or its own start, and its bank."""
    return f"{count.time:%H:%M} {count.bank or ''}".strip()


def _said(count: CountRecord) -> str:
    parts = [f"{name} {each.up} up {each.down} down" for name, each in sorted(count.fish.items())]
    if count.clarity == NO_COUNT:
        parts.append("no count made")
    elif count.clarity is not None:
        parts.append(f"clarity {count.clarity:g}")
    if count.minutes:
        parts.append(f"{count.minutes:g} min")
    return ", ".join(parts)


class WithdrawnCount(BaseModel):
    count: StoredCount
    withdrawn_by: str
    withdrawn_at: WallClock
    reason: str | None


def withdrawn_counts(db: Database, site_name: str, first: date, last: date) -> list[WithdrawnCount]:
    """Those of these days that were withdrawn singly, and not with their file, in time order."""
    span = datetime.combine(first, time()), datetime.combine(last, time()) + timedelta(1)
    with db.reading() as connection:
        site = find_site(connection, site_name)
        history = stored.history(connection, site.id, *span)
        rows = {listed_id(row): row for row in history if not row.empty}
        empty = [row for row in history if row.empty and row.entry_id]
        emptied_by = {count_id: withdrawal_entry_ids(row, empty) for count_id, row in rows.items()}
        entry_ids = list({*rows, *(each for ids in emptied_by.values() for each in ids)})
        documents = ledger.documents_where(connection, site.id, "entry_id", entry_ids)
    events = [event_of(document) for document in documents]
    entries = {event.entry_id: event for event in events if event.changes}
    withdrawals = withdrawn_names(events)

    # An imported count can have several versions, and its hour is listed once, with the last.
    found: dict[Hashable, WithdrawnCount] = {}
    for count_id, row in rows.items():
        typed = entries.get(count_id)
        emptyings = [entries[each] for each in emptied_by[count_id] if each in entries]
        emptyings = [e for e in emptyings if is_withdrawal_entry(e) and e.name not in withdrawals]
        if typed and typed.name in withdrawals:
            cause = withdrawals[typed.name]
            reason = cause.reason
        elif emptyings:
            cause = emptyings[0]
            reason = cause.changes[0].record.reason.removeprefix(EMPTYING_REASON)
        else:
            continue
        found[count_id if typed else (row.hour, row.bank)] = WithdrawnCount(
            count=count_of(row, site),
            withdrawn_by=cause.recorded_by,
            withdrawn_at=site.wall_clock(cause.recorded_at).replace(microsecond=0),
            reason=reason,
        )
    return list(found.values())
