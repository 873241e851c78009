"""Finding the counts that have been withdrawn, so that they can be restored."""

from collections.abc import Hashable
from datetime import date, datetime, time, timedelta

from pydantic import BaseModel

from station.fields import WallClock
from station.ledger.events import withdrawn_names
from station.ledger.window import event_of
from station.sites import find_site
from station.store import counts as stored
from station.store import ledger
from station.store.database import Database
from station.tower.entries import Count, count_of, listed_id
from station.tower.withdrawals import EMPTYING_REASON, emptying_ids, is_emptying


class WithdrawnCount(BaseModel):
    count: Count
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
        emptied_by = {count_id: emptying_ids(row, empty) for count_id, row in rows.items()}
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
        emptyings = [e for e in emptyings if is_emptying(e) and e.name not in withdrawals]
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
