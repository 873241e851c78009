"""Finding the counts that have been withdrawn, so that they can be restored."""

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
from station.tower.withdrawals import emptying_id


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
        entry_ids = [*rows, *map(emptying_id, rows.values())]
        documents = ledger.documents_where(connection, site.id, "entry_id", entry_ids)
    events = [event_of(document) for document in documents]
    entries = {event.entry_id: event for event in events if event.changes}
    withdrawals = withdrawn_names(events)

    found = []
    for count_id, row in rows.items():
        typed = entries.get(count_id)
        emptying = entries.get(emptying_id(row))
        if typed and typed.name in withdrawals:
            cause = withdrawals[typed.name]
            reason = cause.reason
        elif emptying and emptying.name not in withdrawals:
            cause = emptying
            reason = emptying.changes[0].record.reason.removeprefix("Withdrawn: ")
        else:
            continue
        found.append(
            WithdrawnCount(
                count=count_of(row, site),
                withdrawn_by=cause.recorded_by,
                withdrawn_at=site.wall_clock(cause.recorded_at).replace(microsecond=0),
                reason=reason,
            )
        )
    return found
