"""Define events, which say what one import or one person decided, and their form as JSON."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from hashlib import sha256
from operator import attrgetter
from typing import Any, Generic, Literal, TypeVar
from uuid import UUID

from pydantic import TypeAdapter

from ingest.records import IncompleteDay
from station.ledger.records import RECORD_KINDS, limits
from station.ledger.records.base import Record, Span

#: The format of the events that this version writes. Those of format 6 hold no decisions.
FORMAT = 7

EventKind = Literal["import", "entry", "withdrawal", "restoration", "comparison"]
Action = Literal["set", "delete", "omit", "dispute"]
Kind = TypeVar("Kind")

_NAME = re.compile(r"[0-9a-f]{16,20}")
_REFERENCE_LENGTH = 12
_DATE_LENGTH = len("2024-07-20")


@dataclass(frozen=True)
class ImportedFile:
    """The file, or the sheet of a workbook, that an import read."""

    file_name: str
    sheet: str | None
    kind: str
    sha256: str
    #: Files imported together share this. None of them is newer than another.
    batch: str
    #: How long a count ran, where its sheet does not say.
    usual_minutes: float
    forced: bool = False
    #: What else the person said of the file, such as its year.
    options: dict[str, Any] = field(default_factory=dict)
    #: How far it had grown: the time of its last row with a value.
    filled_until: datetime | None = None
    #: The days of which it had rows that were rejected, or that it says were watched in part.
    incomplete_days: tuple[IncompleteDay, ...] = ()


@dataclass(slots=True)
class RecordChange(Generic[Kind]):
    """What an event decided about one key.

    set
        The record replaces what the event knew of, except where it gives way.
    delete
        What the `targets` said of this key no longer counts.
    omit
        The file lacks a row of the one that it continues. The row still counts.
    dispute
        A file made apart from the `targets` lacks their row, and would have deleted it.
    """

    record: Kind
    line: int | None = None
    action: Action = "set"
    #: For each field, the events whose values stand over this one's for as long as they count.
    gives_way: dict[str, list[str]] = field(default_factory=dict)
    targets: Sequence[str] = ()
    #: In a dispute, the name of the import that lacks the row.
    lacking_in: str | None = None


@dataclass(frozen=True)
class ComparedFile:
    """One of two imports that were made apart and seem to be versions of one file."""

    name: str
    source: ImportedFile
    recorded_by: str
    recorded_at: datetime


@dataclass(kw_only=True, eq=False)
class Event:
    #: The format that it was written in, and the version of the program that wrote it.
    format: int = 6
    written_by: str | None = None
    kind: EventKind
    #: Which kind of record it is about.
    family: str
    #: The same file has the same name wherever it is imported. A withdrawal has its target's.
    name: str
    #: The first and last time that it is about, on the site's clock.
    first: datetime
    last: datetime
    recorded_by: str
    #: For people to read. No clock ever decides which event is the later.
    recorded_at: datetime
    reason: str | None = None
    #: One more than that of any event about the same time that its station knew of.
    position: int = 1
    #: The references of the events about the same records that its station knew of.
    knew: frozenset[str] = frozenset()

    source: ImportedFile | None = None
    #: The reference of an earlier copy. This file repeats all of it that `changes` leaves alone.
    continues: str | None = None
    #: From each of that copy's line numbers on, how far its repeated rows have moved.
    line_shifts: Sequence[tuple[int, int]] = ()
    #: The names of the files that it came after, though they reach as far as it does.
    follows: Sequence[str] = ()
    #: The references of the same file's earlier readings, which no longer count.
    rereads: Sequence[str] = ()
    #: For a sonar table, the bank and start of each recording of an earlier table that it lacks,
    #: and that still counts.
    lacks: Sequence[tuple[str, datetime]] = ()
    #: For a withdrawal, the name of the import that read the same file with another meaning
    #: or on another bank.
    replaced_by: str | None = None
    #: By an earlier import's name, its incomplete days for which this file now speaks.
    mends: dict[str, list[date]] = field(default_factory=dict)

    #: The id under which a person's entry is listed.
    entry_id: UUID | None = None
    #: The name of an import without which it means nothing, as a review's detections.
    rests_on: str | None = None
    settles_conflict: bool = False
    #: For a comparison, its two files. The first is used until someone chooses.
    compared: Sequence[ComparedFile] = ()

    # The rest is no part of the document's head.
    changes: Sequence[Any] = ()
    #: A hash of its document, once that is written.
    id: str = ""
    #: Its row in this database's own table of imports.
    import_id: UUID | None = None
    #: Why it is set aside, if it is.
    fault: str | None = None

    @property
    def reference(self) -> str:
        """How other events name this one."""
        return reference_to(self.id)

    @property
    def is_verdict(self) -> bool:
        return self.kind in ("withdrawal", "restoration")

    @property
    def record_kind(self) -> type[Record]:
        return RECORD_KINDS[self.family]

    @property
    def changed_span(self) -> Span | None:
        return span_of(self.changes) if self.changes else None

    def overlaps(self, first: datetime, last: datetime) -> bool:
        return self.first <= last and first <= self.last


def reference_to(event_id: str) -> str:
    return event_id[:_REFERENCE_LENGTH]


def in_order(event: Event) -> tuple[int, str]:
    """Give the sort key. Events made apart may share a position, and the hash breaks the tie."""
    return event.position, event.id


def span_of(changes: Iterable[RecordChange[Any]]) -> Span:
    records = [change.record for change in changes]
    by_time = attrgetter("time")
    return min(records, key=by_time).span[0], max(records, key=by_time).span[1]


def withdrawn_names(events: Iterable[Event]) -> dict[str, Event]:
    """Find each name whose last verdict is a withdrawal, with that withdrawal."""
    verdicts = sorted((each for each in events if each.is_verdict and not each.fault), key=in_order)
    last_word = {event.name: event for event in verdicts}
    return {name: event for name, event in last_word.items() if event.kind == "withdrawal"}


# The document: a line of JSON for the head, then a line for each day's changes.

_HEAD = TypeAdapter(Event)
_NOT_IN_THE_HEAD = {"changes", "id", "import_id", "fault", "knew"}


def serialize_event(event: Event) -> bytes:
    """Write a new event's document, which gives it its id."""
    event.format = FORMAT
    event.written_by = _program_version()
    document = document_of(event)
    event.id = id_of(document)
    return document


def document_of(event: Event) -> bytes:
    head = _HEAD.dump_json(event, exclude=_NOT_IN_THE_HEAD, exclude_defaults=True)
    if event.knew:
        # A set's own order differs from one process to the next.
        head = head[:-1] + b',"knew":["%s"]}' % '","'.join(sorted(event.knew)).encode()
    by_day: dict[date, list[RecordChange[Any]]] = defaultdict(list)
    for change in event.changes:
        by_day[change.record.time.date()].append(change)
    lines = [head]
    for day, changes in sorted(by_day.items()):
        text = changes_type(event.family).dump_json(changes, exclude_defaults=True)
        lines.append(b"%s %s" % (day.isoformat().encode(), text))
    return b"\n".join(lines)


def head_of(document: bytes) -> Event:
    """Read an event without its changes. Fields that a later version added are passed over."""
    event = _HEAD.validate_json(document.partition(b"\n")[0])
    event.changes = ()
    event.import_id = None
    event.fault = None
    event.id = id_of(document)
    return event


def changes_in(document: bytes, family: str, span: Span | None = None) -> list[RecordChange[Any]]:
    """Read an event's changes, or only those within a span."""
    lines = document.split(b"\n")[1:]
    if span:
        first, last = (edge.date().isoformat().encode() for edge in span)
        lines = [line for line in lines if first <= line[:_DATE_LENGTH] <= last]
    changes = []
    for line in lines:
        of_day = changes_type(family).validate_json(line[_DATE_LENGTH:])
        changes += of_day
    if span:
        return [each for each in changes if span[0] <= each.record.time <= span[1]]
    return changes


@cache
def changes_type(family: str) -> TypeAdapter[list[RecordChange[Any]]]:
    kind = RECORD_KINDS[family]
    return TypeAdapter(list[RecordChange[kind]])  # type: ignore[valid-type]


def id_of(document: bytes) -> str:
    return sha256(document).hexdigest()[:32]


def compress_document(document: bytes) -> bytes:
    return zlib.compress(document, 3)


def check_event(event: Event) -> None:
    """Raise `OutOfLimits` unless any station may apply the event."""
    check_head(event)
    if event.is_verdict:
        limits.require(not event.changes, "a withdrawal changes no record")
        return
    is_known = event.family in RECORD_KINDS
    limits.require(is_known, f"{event.family!a} is unknown here; upgrade salmon-station")
    if event.kind != "entry":
        limits.require(event.record_kind.comes_in_files, f"{event.family} are only ever entered")
    names = [file.name for file in event.compared]
    keys = set()
    for change in event.changes:
        change.record.check()
        limits.check_whole_numbers(change.line)
        is_dispute = change.action == "dispute" and change.lacking_in in names
        limits.require(is_dispute == (event.kind == "comparison"), "only a comparison disputes")
        keys.add(change.record.key)
        # A file can delete a row that lies beyond its own ends.
        if change.action == "set" or not event.source:
            first, last = change.record.span
            is_within = event.first <= first and last <= event.last
            limits.require(is_within, "its records are not about the time that it gives")
    limits.require(len(keys) == len(event.changes), "it says two things of one record")


def check_head(event: Event) -> None:
    """Check what is needed to file an event in the ledger and to list it."""
    limits.check_times(event.first, event.last)
    limits.require(event.first <= event.last, "it ends before it begins")
    limits.check_names(event.family)
    names = [event.name, *([event.rests_on] if event.rests_on else [])]
    limits.require(all(map(_NAME.fullmatch, names)), "a name is not a hash")
    limits.require(0 < event.position < 2**30, "its position is impossible")
    limits.require((event.kind == "import") == bool(event.source), "only an import has a file")
    limits.require(event.kind != "entry" or event.entry_id, "an entry needs an id")
    files = 2 if event.kind == "comparison" else 0
    limits.require(len(event.compared) == files, "only a comparison has two files")
    limits.check_texts(event.reason)
    for bank, start in event.lacks:
        limits.check_names(bank)
        limits.check_times(start)
    with_authors: list[Event | ComparedFile] = [event, *event.compared]
    for signed in with_authors:
        # Any year will do: a laptop with a flat battery must still be able to sync.
        limits.require(signed.recorded_at.tzinfo is None, "a time of recording has no time zone")
        limits.check_texts(signed.recorded_by)
        source = signed.source
        if source:
            limits.check_texts(source.file_name, source.sheet, source.kind)
            limits.check_texts(source.batch, source.sha256)
            limits.check_times(source.filled_until)
            for each in source.incomplete_days:
                is_possible = each.rows >= 0 and 0 < each.share_watched <= 1
                limits.require(is_possible, "an incomplete day's rows or share is impossible")
            limits.require(0 < source.usual_minutes <= 60, "a count lasts up to 60 minutes")


@cache
def _program_version() -> str:
    from importlib.metadata import version

    return version("salmon-station")
