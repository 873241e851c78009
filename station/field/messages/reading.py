"""Read a day's message, at the office."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID, uuid5

from sqlalchemy import Connection, select

from ingest.limits import FIRST_YEAR, MAX_FISH_PER_PERIOD
from ingest.problems import Fault, quoted
from ingest.remedies import on_settings_page
from station.errors import Invalid, NotFound
from station.field.messages.encoding import DayMessage, SpeciesDay, decode_message, message_spelling
from station.field.messages.listing import ReadMessage, uses_of
from station.ledger.manual_entries import store_entry
from station.ledger.records.messages import MessageRecord
from station.ledger.withdrawal import store_withdrawal
from station.pipeline.observations import MessageDay
from station.season.opening import open_season_of
from station.store import messages
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.tables import sites
from station.validation import CalendarDay, InputModel, Reason

_ENTRY_IDS = UUID("6f1d3c0e-52b7-4a8e-9c41-0d7b5e2a9f36")
_MOST_FISH = 1440 * MAX_FISH_PER_PERIOD
_BASES = {"C": "counted", "F": "filled", "P": "partial", "U": "unfinished"}


def read_message(
    db: Database, text: str, recorded_by: str, only_site: str | None = None
) -> ReadMessage:
    """Store the message that is in a text, and say whether it is used.

    Reading it again changes nothing, unless it was withdrawn: then it comes back.
    """
    message = decode_message(text)
    with db.writing() as connection:
        names = [
            name
            for name in connection.scalars(select(sites.c.name))
            if message_spelling(name) == message.site
        ]
        if only_site and only_site not in names:
            raise Invalid(f"the message is for {quoted(message.site.lower())}, not {only_site}")
        if len(names) != 1 and not only_site:
            raise NotFound(f"there is no site {quoted(message.site.lower())}; nothing was stored")
        site = find_site(connection, only_site or names[0], lock=True)
        now = db.clock()
        # The camp may be a time zone ahead.
        if not date(FIRST_YEAR, 1, 1) <= message.day <= site.wall_clock(now).date() + timedelta(1):
            raise Invalid(
                f"the message is for {message.day}, which has not come; nothing was stored"
            )

        days = [_day(site, message, each) for each in message.species]
        if len({each.species for each in days}) < len(days):
            raise Invalid("the message gives one species twice, so nothing was stored")
        _store(connection, site, days, recorded_by, now)
    with open_season_of(db, site.name, message.day) as season:
        [read] = uses_of(season, days)
    return read


def _was_read(connection: Connection, site: Site, days: Sequence[MessageDay]) -> bool:
    """Tell whether all these figures have stood since their day was last withdrawn."""
    read: set[MessageDay] = set()
    for row in messages.versions_on(connection, site.id, days[0].day):
        if row.removed:
            read = {each for each in read if each.species != row.species}
        else:
            read.add(MessageRecord.from_row(row).sent.as_sent())
    return read.issuperset(each.as_sent() for each in days)


def _store(
    connection: Connection, site: Site, days: list[MessageDay], recorded_by: str, now: datetime
) -> None:
    day = days[0].day
    if days[0].day_events is None:
        removals = messages.removals(connection, site.id, day)
        days = [replace(each, removals_when_read=removals) for each in days]
    # A message has one id wherever it is read, so one withdrawal covers every reading.
    entry_id = uuid5(_ENTRY_IDS, repr([site.name, *map(astuple, days)]))
    same = [
        row for row in messages.entries_on(connection, site.id, day) if row.entry_id == entry_id
    ]
    if same:
        store_withdrawal(connection, site, same, "restoration", recorded_by, now, "read again")
    elif not _was_read(connection, site, days):
        store_entry(
            connection, site, list(map(MessageRecord, days)), recorded_by, now, entry_id=entry_id
        )


def _day(site: Site, message: DayMessage, given: SpeciesDay) -> MessageDay:
    species = site.settings.species
    named = [name for name in species if message_spelling(name) == given.name]
    named = named or [name for name in species if message_spelling(name).startswith(given.name)]
    if len(named) != 1:
        raise Invalid(
            Fault.of(
                "species_not_counted",
                f"{site.name} has no species {quoted(given.name.lower())} here, so nothing was "
                "stored",
                on_settings_page("add it"),
            )
        )
    figures = [given.fish, given.low or 0, given.high or 0, message.samples]
    if max(map(abs, figures)) > _MOST_FISH:
        raise Invalid("the message holds an impossible number, so nothing was stored")
    low, high = (None if limit is None else float(limit) for limit in (given.low, given.high))
    basis: Any = _BASES[given.mark]
    short = MessageDay(message.day, named[0], float(given.fish), low, high, basis, message.samples)
    return replace(short, **message.version._asdict()) if message.version else short


class MessageWithdrawal(InputModel):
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
        names = store_withdrawal(
            connection, site, entries, "withdrawal", recorded_by, now, asked.reason
        )
    return WithdrawnMessages(site.name, asked.day, len(names))
