"""Reading a day's message, at the office."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from uuid import uuid4

from sqlalchemy import select

from ingest.limits import FIRST_YEAR, MAX_FISH_PER_PERIOD
from ingest.problems import quoted
from station.errors import Invalid, NotFound
from station.ledger.entries import enter
from station.ledger.families import MESSAGES
from station.messages.text import SpeciesDay, message_in, spelt
from station.pipeline.observations import MessageDay
from station.sites import Site, find_site
from station.store.database import Database
from station.store.tables import sites

_MOST_FISH = 1440 * MAX_FISH_PER_PERIOD
_BASES = {"C": "counted", "F": "filled", "P": "partial", "U": "unfinished"}


@dataclass(frozen=True)
class SpeciesFigure:
    species: str
    fish: float
    low: float | None
    high: float | None
    #: Counted, filled from other days, partial, or unfinished when the message was written.
    basis: str


@dataclass(frozen=True)
class ReadMessage:
    site: str
    day: date
    species: list[SpeciesFigure]


def read_message(
    db: Database, text: str, recorded_by: str, only_site: str | None = None
) -> ReadMessage:
    """The same message again changes nothing, and an older one never replaces a fuller one."""
    message = message_in(text)
    with db.writing() as connection:
        names = [
            name for name in connection.scalars(select(sites.c.name)) if spelt(name) == message.site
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

        days = [_day(site, message.day, message.samples, each) for each in message.species]
        span = MESSAGES.span(days[0])
        held = [stored.value for _, stored in MESSAGES.rows(connection, site.id, span)]
        new = [each for each in days if each not in held]
        if new:
            enter(connection, site, MESSAGES, new, recorded_by, now, entry_id=uuid4())
    figures = [SpeciesFigure(d.species, d.fish, d.low, d.high, d.basis) for d in days]
    return ReadMessage(site.name, message.day, figures)


def _day(site: Site, day: date, samples: int, given: SpeciesDay) -> MessageDay:
    species = site.settings.species
    named = [name for name in species if spelt(name) == given.name]
    named = named or [name for name in species if spelt(name).startswith(given.name)]
    if len(named) != 1:
        raise Invalid(
            f"{site.name} has no species {quoted(given.name.lower())} here, so nothing was "
            "stored; add it with `station site set`"
        )
    figures = [given.fish, given.low or 0, given.high or 0, samples]
    if max(map(abs, figures)) > _MOST_FISH:
        raise Invalid("the message holds an impossible number, so nothing was stored")
    low, high = (None if limit is None else float(limit) for limit in (given.low, given.high))
    basis: Any = _BASES[given.mark]
    return MessageDay(day, named[0], float(given.fish), low, high, basis, samples)
