"""Withdrawing a day's messages."""

from dataclasses import dataclass
from datetime import date

from station.errors import NotFound
from station.fields import CalendarDay, Entry, Reason
from station.ledger.withdrawal import give_verdict
from station.sites import find_site
from station.store import messages
from station.store.database import Database


class MessageWithdrawal(Entry):
    day: CalendarDay
    reason: Reason


@dataclass(frozen=True)
class WithdrawnMessages:
    site: str
    day: date
    #: How many were withdrawn now; 0 if all had been already.
    withdrawn: int


def withdraw_message(
    db: Database, site_name: str, asked: MessageWithdrawal, recorded_by: str
) -> WithdrawnMessages:
    """Withdraw every message for a day, so that no older one takes the last one's place."""
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        entries = messages.entries_on(connection, site.id, asked.day)
        if not entries:
            raise NotFound(f"{site.name} has no message for {asked.day}, so nothing was changed")
        now = db.clock()
        names = give_verdict(
            connection, site, entries, "withdrawal", recorded_by, now, asked.reason
        )
    return WithdrawnMessages(site.name, asked.day, len(names))
