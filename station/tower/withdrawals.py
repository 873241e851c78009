"""Taking a single count back, and restoring it."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid5

from pydantic import BaseModel
from sqlalchemy import Connection, Row

from station.errors import Conflict, NotFound
from station.fields import Entry, Note, Reason
from station.ledger.entries import enter
from station.ledger.events import Event
from station.ledger.records.counts import CountRecord
from station.ledger.window import EventWindow, event_of
from station.ledger.withdrawal import give_verdict
from station.sites import Site, find_site
from station.store import counts as stored
from station.store import ledger
from station.store.database import Database
from station.tower.entries import Count, count_of

#: How the reason of an entry that takes back an imported count begins.
EMPTYING_REASON = "Withdrawn: "


class CountWithdrawal(Entry):
    reason: Reason


class CountRestoration(Entry):
    reason: Note | None = None


class TakenBack(BaseModel):
    id: UUID
    withdrawn: bool
    #: What the hour holds now, which may be the count that this one had corrected.
    current: Count | None


def withdraw_count(
    db: Database, site_name: str, count_id: UUID, asked: CountWithdrawal, recorded_by: str
) -> TakenBack:
    """A typed count gives way to what it had replaced. An imported one leaves its hour empty."""
    with db.writing() as connection:
        site, row = _found(connection, site_name, count_id)
        now = db.clock()
        entries = _entries(connection, site, row.entry_id or row.id)
        emptying = _emptyings(connection, site, row)
        if entries:
            same = _same_entries(connection, site, entries)
            give_verdict(connection, site, same, "withdrawal", recorded_by, now, asked.reason)
        elif emptying:
            give_verdict(connection, site, emptying, "restoration", recorded_by, now, asked.reason)
        else:
            latest = stored.latest_in_slot(connection, site.id, row.hour, row.bank)
            if latest is None or latest.id != row.id:
                raise Conflict("that count has since changed; look at the hour again")
            why = EMPTYING_REASON + asked.reason
            nothing = CountRecord.from_row(row).emptied(why)
            enter(connection, site, [nothing], recorded_by, now, entry_id=emptying_id(row))
        return _taken_back(connection, site, count_id, row, withdrawn=True)


def restore_count(
    db: Database, site_name: str, count_id: UUID, asked: CountRestoration, recorded_by: str
) -> TakenBack:
    with db.writing() as connection:
        site, row = _found(connection, site_name, count_id)
        signed = recorded_by, db.clock(), asked.reason
        entries = _entries(connection, site, row.entry_id or row.id)
        give_verdict(connection, site, entries, "restoration", *signed)
        if emptying := _emptyings(connection, site, row):
            same = _same_entries(connection, site, emptying)
            give_verdict(connection, site, same, "withdrawal", *signed)
        return _taken_back(connection, site, count_id, row, withdrawn=False)


def _found(connection: Connection, site_name: str, count_id: UUID) -> tuple[Site, Row[Any]]:
    site = find_site(connection, site_name, lock=True)
    row = stored.by_id(connection, count_id)
    if row is None or row.site_id != site.id or row.empty:
        raise NotFound(f"{site.name} has no count {count_id}, so nothing was changed")
    return site, row


def _entries(connection: Connection, site: Site, entry_id: UUID) -> list[Row[Any]]:
    heads = ledger.heads_where(connection, site.id, "entry_id", [entry_id])
    return [head for head in heads if head.kind == "entry"]


def _emptyings(connection: Connection, site: Site, row: Row[Any]) -> list[Row[Any]]:
    """Find the entries that took back an imported count, at this station or another."""
    history = stored.history(connection, site.id, row.hour, row.hour + timedelta(microseconds=1))
    ids = emptying_ids(row, history)
    entries = ledger.documents_where(connection, site.id, "entry_id", ids)
    return [each for each in entries if is_emptying(event_of(each))]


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
            elif is_emptying(own.event):
                names |= {each.event.name for each in others if is_emptying(each.event)}
    return ledger.heads_where(connection, site.id, "name", sorted(names))


def emptying_id(row: Row[Any]) -> UUID:
    """The id of the entry that takes back an imported count."""
    return uuid5(row.id, "withdrawn")


def emptying_ids(row: Row[Any], history: Sequence[Row[Any]]) -> list[UUID]:
    """List the ids of the entries that may have taken back an imported count.

    An imported row has another id at each station, so another's entry is known by the empty
    version that it left here.
    """
    if row.entry_id:
        return []
    following = [each for each in history if each.replaces == row.id and each.empty]
    return [emptying_id(row), *(each.entry_id for each in following if each.entry_id)]


def is_emptying(event: Event) -> bool:
    """Say whether an event is an entry that takes back an imported count."""
    if event.kind != "entry" or len(event.changes) != 1:
        return False
    record = event.changes[0].record
    return not record.is_filled and (record.reason or "").startswith(EMPTYING_REASON)


def _taken_back(
    connection: Connection, site: Site, count_id: UUID, row: Row[Any], *, withdrawn: bool
) -> TakenBack:
    latest = stored.latest_in_slot(connection, site.id, row.hour, row.bank)
    current = count_of(latest, site) if latest and not latest.empty else None
    return TakenBack(id=count_id, withdrawn=withdrawn, current=current)
