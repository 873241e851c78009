"""Add what a person entered to the ledger."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection

from station.errors import Invalid
from station.ledger.entry_decisions import decide_entry
from station.ledger.event_names import entry_name
from station.ledger.event_validation import fault_in_words
from station.ledger.event_window import EventWindow, event_of
from station.ledger.events import Event, RecordChange, changes_type, span_of
from station.ledger.records.base import Record
from station.ledger.writing import write_window
from station.store import ledger
from station.store.sites import Site


def store_entry(
    connection: Connection,
    site: Site,
    records: Sequence[Record],
    recorded_by: str,
    now: datetime,
    *,
    entry_id: UUID,
    reason: str | None = None,
    of_import: UUID | None = None,
) -> None:
    """Store an entry and its rows. `of_import` is an import that it rests on."""
    changes = [RecordChange(record) for record in records]
    window = EventWindow.around(connection, site, type(records[0]), span_of(changes))
    entry = new_entry(changes, recorded_by, now, entry_id, reason)
    if of_import:
        entry.rests_on = next(each.name for each in window.events if each.import_id == of_import)
    add_entry(window, entry)
    write_window(connection, window, now)


def new_entry(
    changes: Sequence[RecordChange[Any]],
    recorded_by: str,
    now: datetime,
    entry_id: UUID,
    reason: str | None = None,
) -> Event:
    """Make an entry that has yet to be decided."""
    family = changes[0].record.kind
    first, last = span_of(changes)
    return Event(
        kind="entry",
        family=family,
        # Two stations may have been given different counts under one id.
        name=entry_name(entry_id, changes_type(family).dump_json(list(changes))),
        first=first,
        last=last,
        recorded_by=recorded_by,
        recorded_at=now,
        reason=reason,
        entry_id=entry_id,
        changes=changes,
    )


def add_entry(window: EventWindow, entry: Event) -> Event:
    """Decide an entry and add it, or refuse one that another station would set aside."""
    decided = decide_entry(window.known, entry)
    try:
        return window.add(decided)
    except ValueError as fault:
        raise Invalid(fault_in_words(fault)) from None


def entered_records(connection: Connection, site: Site, entry_id: UUID) -> list[Any]:
    """List whatever has been entered under an id, at this station or another."""
    rows = ledger.documents_where(connection, site.id, "entry_id", [entry_id])
    return [change.record for row in rows for change in event_of(row).changes]
