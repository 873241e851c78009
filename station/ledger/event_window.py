"""Read one record kind's events over a stretch of time, in order to add to them."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from sqlalchemy import Connection, Row

from station.ledger import events, upgrade_0006
from station.ledger.event_validation import checked_event, fault_in_words
from station.ledger.events import FORMAT, Event
from station.ledger.known_events import KnownEvents
from station.ledger.records.base import Record, Span, joined, whole_year
from station.store import ledger
from station.store.sites import Site


class EventWindow:
    """Every event that bears on the records within `span`."""

    def __init__(self, site: Site, kind: type[Record], span: Span, stored: Iterable[Event]) -> None:
        self.site = site
        self.kind = kind
        self.span = span
        self.stored = list(stored)
        self.known = KnownEvents(kind, self.stored)
        #: The events that are not yet stored, each with its document.
        self.new: dict[Event, bytes] = {}
        #: Stored events whose rows are to say anew how they are read.
        self.revised: list[Event] = []
        self._is_used = False

    @classmethod
    def around(
        cls,
        connection: Connection,
        site: Site,
        kind: type[Record],
        span: Span,
        names: Iterable[str] = (),
    ) -> Self:
        """Read only what changed these records, however many copies of a file repeat them.

        The verdicts on `names` are read too.
        """
        place = connection, site.id, kind.kind
        span = _with_margin(kind, span)
        while True:
            rows = {row.id: row for row in ledger.changing(*place, span)}
            # A move, and a comparison of two files, tie their records together.
            tied = [(row.first, row.last) for row in rows.values() if row.kind != "import"]
            beyond = [each for each in tied if each[0] < span[0] or span[1] < each[1]]
            if not beyond:
                break
            span = joined([span, *(_with_margin(kind, each) for each in beyond)])

        found = {row.id: event_of(row, span) for row in rows.values()}
        names = {*names, *(name for each in found.values() for name in _names_in(each))}
        for row in ledger.documents_where(connection, site.id, "name", sorted(names)):
            if row.id not in found and row.family == kind.kind:
                found[row.id] = event_of(row, span)
        window = cls(site, kind, span, found.values())
        if all(window.known.counts(each) for each in found.values() if each.source):
            return window
        # A later copy may repeat what was withdrawn.
        for row in ledger.overlapping(*place, ledger.whole_span(*place, span)):
            if row.id not in found:
                found[row.id] = event_of(row, span)
        return cls(site, kind, span, found.values())

    @classmethod
    def of_whole_files(
        cls,
        connection: Connection,
        site: Site,
        kind: type[Record],
        span: Span,
        arriving: Mapping[Event, bytes] | None = None,
    ) -> Self:
        """Read every file that reaches into a span, whole, and add the events that are arriving."""
        place = connection, site.id, kind.kind
        span = ledger.whole_span(*place, _with_margin(kind, ledger.whole_span(*place, span)))
        rows = ledger.overlapping(*place, span)
        arriving = dict(arriving or {})
        is_undecided = any(each.format < FORMAT for each in arriving)
        if not (is_undecided or any(row.format is None for row in rows)):
            window = cls(site, kind, span, (event_of(row, span) for row in rows))
        else:
            stored, revised, arriving = _decided_anew(kind, rows, arriving)
            window = cls(site, kind, span, stored)
            window.revised = revised
        for event in sorted(arriving, key=events.in_order):
            window.include(event, arriving[event])
        return window

    @property
    def events(self) -> list[Event]:
        return [*self.stored, *self.new]

    def as_read(self) -> Self:
        """Give a window without anything that has been added. That is this one, until then."""
        if self._is_used:
            return type(self)(self.site, self.kind, self.span, self.stored)
        self._is_used = True
        return self

    def add(
        self, event: Event, *, position: int | None = None, may_be_faulty: bool = False
    ) -> Event:
        """Put a decided event after all that are known of its time.

        One that breaks a limit raises `OutOfLimits`, or with `may_be_faulty` is set aside.
        """
        known = self.known
        earlier = [known.events[each] for each in event.knew]
        earlier += known.overlapping(event.first, event.last)
        event.position = position or 1 + max((each.position for each in earlier), default=0)
        document = events.serialize_event(event)
        # An import checks each record as it reads it, so that it can name the line.
        is_checked = event.source is not None and not may_be_faulty
        try:
            (events.check_head if is_checked else events.check_event)(event)
        except ValueError as fault:
            if not may_be_faulty:
                raise
            event.fault = fault_in_words(fault)
            event.changes = ()
        self.include(event, document)
        return event

    def include(self, event: Event, document: bytes) -> None:
        """Take an event that already has its place, as one from another station does."""
        self.new[event] = document
        self.known.add(event)


def event_of(row: Row[Any], span: Span | None = None) -> Event:
    """Read a stored event with its changes, or with only those within a span."""
    document = zlib.decompress(row.upgraded or row.document)
    event = checked_event(document) if row.fault else events.head_of(document)
    event.id = row.id
    event.import_id = row.import_id
    event.fault = row.fault
    event.changes = ()
    if row.changed_first:
        is_within = span is None or (span[0] <= row.changed_first and row.changed_last <= span[1])
        event.changes = events.changes_in(document, row.family, None if is_within else span)
    return event


def head_of(row: Row[Any]) -> Event:
    """Read a stored event without its changes."""
    document = zlib.decompress(row.document)
    event = checked_event(document) if row.fault else events.head_of(document)
    event.import_id = row.import_id
    event.fault = row.fault
    return event


def derived_columns(event: Event) -> dict[str, Any]:
    """Give the columns of the ledger that say how this version reads an event."""
    first, last = event.changed_span or (None, None)
    is_upgraded = event.format < FORMAT and not event.fault
    return {
        "format": event.format,
        "upgraded": events.compress_document(events.document_of(event)) if is_upgraded else None,
        "fault": event.fault,
        "changed_first": first,
        "changed_last": last,
    }


def _decided_anew(
    kind: type[Record], rows: Sequence[Row[Any]], arriving: dict[Event, bytes]
) -> tuple[list[Event], list[Event], dict[Event, bytes]]:
    """What an event of format 6 decided depends on those that it saw, which may come later."""
    documents = dict(arriving)
    for row in rows:
        document = zlib.decompress(row.document)
        event = checked_event(document)
        event.import_id = row.import_id
        documents[event] = document
    undecided = {e: text for e, text in documents.items() if e.format < FORMAT and not e.fault}
    by_id = {
        event.id: event for event in (*documents, *upgrade_0006.decide_old_events(kind, undecided))
    }

    revised = [
        by_id[row.id]
        for row in rows
        if not derived_columns(by_id[row.id]).items() <= row._asdict().items()
    ]
    new = {by_id[event.id]: document for event, document in arriving.items()}
    return [by_id[row.id] for row in rows], revised, new


def _names_in(event: Event) -> list[str]:
    return [event.name, *filter(None, [event.rests_on]), *(each.name for each in event.compared)]


def _with_margin(kind: type[Record], span: Span) -> Span:
    first, last = span
    if kind.spans_year:
        return whole_year(first.year)[0], whole_year(last.year)[1]
    # Twice, since the conflicts within one reach of a change are worked out again.
    margin = 2 * kind.overlap_reach
    return first - margin, last + margin
