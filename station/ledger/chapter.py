"""One family's events over a stretch of time, read from the ledger in order to add to it."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, Self

from sqlalchemy import Connection, Row

from station.ledger import events
from station.ledger.book import Book
from station.ledger.events import Event
from station.ledger.families import FAMILIES
from station.ledger.families.family import Family, Span
from station.sites import Site
from station.store import ledger


class Chapter:
    """No event reaches across its ends, so it can be worked out by itself."""

    def __init__(self, site: Site, family: Family, span: Span, known: Iterable[Event]) -> None:
        self.site = site
        self.family = family
        self.span = span
        self.events: list[Event] = []
        #: The events that are not yet stored, each with its document.
        self.new: dict[Event, bytes] = {}
        self._at_an_instant: dict[datetime, list[Event]] = defaultdict(list)
        self._longer: list[Event] = []
        for event in known:
            self._list(event)

    @classmethod
    def read(cls, connection: Connection, site: Site, family: Family, span: Span) -> Self:
        whole = ledger.whole_span(connection, site.id, family.name, span)
        rows = ledger.overlapping(connection, site.id, family.name, whole)
        return cls(site, family, whole, map(event_of, rows))

    def as_read(self) -> Self:
        """Without anything that has been added since."""
        stored = [event for event in self.events if event not in self.new]
        return type(self)(self.site, self.family, self.span, stored)

    def add(self, event: Event, *, in_place_of: Event | None = None) -> Event:
        """Put a new event after all that are known of its time, or in an earlier one's place."""
        event = placed(event, self.overlapping(event))
        if in_place_of:
            event.position = in_place_of.position
        self.include(event, sealed(event))
        return event

    def include(self, event: Event, document: bytes) -> None:
        """Take an event that already has its place, as one from another station does."""
        self.new[event] = document
        self._list(event)

    def book(self, without: Iterable[str] = ()) -> Book:
        """What follows from the events that stand, leaving out any of these names."""
        left_out = set(without)
        standing = [each for each in events.standing(self.events) if each.name not in left_out]
        return Book(self.family, self.site.settings, standing, self.new)

    def _list(self, event: Event) -> None:
        self.events.append(event)
        if event.first == event.last:
            self._at_an_instant[event.first].append(event)
        else:
            self._longer.append(event)

    def overlapping(self, event: Event) -> list[Event]:
        near = self.events
        if event.first == event.last:
            near = self._at_an_instant.get(event.first, []) + self._longer
        return [each for each in near if each.first <= event.last and event.first <= each.last]


def placed(event: Event, known: Sequence[Any]) -> Event:
    """`known` are the events about the same time, or their rows."""
    event = replace(event)
    event.position = 1 + max((each.position for each in known), default=0)
    if event.is_claim:
        event.saw = tuple(sorted({each.name for each in known} - {event.name}))
    return event


def sealed(event: Event) -> bytes:
    """Write an event's document, which gives it its id."""
    document = events.document_of(event, FAMILIES[event.family].claims_type(event.kind))
    event.id = events.id_of(document)
    return document


def event_of(row: Row[Any]) -> Event:
    event = event_in(zlib.decompress(row.document))
    event.import_id = row.import_id
    return event


def event_in(document: bytes) -> Event:
    event = events.head_of(document)
    event.claims = events.claims_of(document, FAMILIES[event.family].claims_type(event.kind))
    return event


def span_of(family: Family, claims: Iterable[Any]) -> Span:
    return joined(map(family.span, claims))


def joined(spans: Iterable[Span]) -> Span:
    firsts, lasts = zip(*spans, strict=True)
    return min(firsts), max(lasts)
