"""One thing that happened: a file was imported, a person entered something, or took it back."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import sha256
from typing import Any, Literal
from uuid import UUID

from propcache import cached_property
from pydantic import TypeAdapter

Kind = Literal["import", "entry", "withdrawal", "restoration"]


@dataclass(frozen=True)
class Source:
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


@dataclass(kw_only=True, eq=False)
class Event:
    kind: Kind
    #: Which kind of observation it is about.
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
    #: The names of those events. Two events of which neither saw the other were made apart.
    saw: tuple[str, ...] = ()
    #: How often the same file had been read before. Only its latest reading counts.
    attempt: int = 0
    source: Source | None = None
    #: The id under which a person's entry is listed.
    entry_id: UUID | None = None
    #: The name of an import without which it means nothing, as a review's detections.
    rests_on: str | None = None
    #: It was made from rows that a station stored before it had a ledger.
    adopted: bool = False

    #: What it says, in the family's own types.
    claims: Sequence[Any] = ()
    #: A hash of its document, once that is written.
    id: str = ""
    #: Its row in this database's own table of imports.
    import_id: UUID | None = None

    @property
    def is_claim(self) -> bool:
        return self.kind in ("import", "entry")

    @cached_property
    def _seen_names(self) -> frozenset[str]:
        return frozenset(self.saw)

    def knew_of(self, other: "Event") -> bool:
        return other.name in self._seen_names


_EVENT = TypeAdapter(Event)
_NOT_IN_THE_HEAD = {"claims", "id", "import_id"}


def document_of(event: Event, claims: TypeAdapter[Any]) -> bytes:
    """Two lines of JSON: what happened, and its claims."""
    head = _EVENT.dump_json(event, exclude=_NOT_IN_THE_HEAD, exclude_defaults=True)
    return head + b"\n" + claims.dump_json(list(event.claims), exclude_defaults=True)


def head_of(document: bytes) -> Event:
    """The event without its claims."""
    event = _EVENT.validate_json(document.partition(b"\n")[0])
    event.claims = ()
    event.import_id = None
    event.id = id_of(document)
    return event


def claims_of(document: bytes, claims: TypeAdapter[Any]) -> Sequence[Any]:
    found: Sequence[Any] = claims.validate_json(document.partition(b"\n")[2])
    return found


def id_of(document: bytes) -> str:
    return sha256(document).hexdigest()[:32]


def packed(document: bytes) -> bytes:
    return zlib.compress(document, 3)


def standing(events: Sequence[Event]) -> list[Event]:
    """The imports and entries that count, in the order in which they take effect."""
    gone = withdrawn_names(events)
    by_name = latest_readings(events)
    kept = [event for event in by_name.values() if event.name not in gone]
    names = {event.name for event in kept}
    kept = [event for event in kept if event.rests_on is None or event.rests_on in names]
    return sorted(kept, key=in_order)


def latest_readings(events: Sequence[Event]) -> dict[str, Event]:
    """One event for each name. Where two stations imported the same file, the first one counts."""
    by_name: dict[str, Event] = {}
    for event in sorted(events, key=in_order):
        held = by_name.get(event.name)
        if event.is_claim and (held is None or event.attempt > held.attempt):
            by_name[event.name] = event
    return by_name


def withdrawn_names(events: Sequence[Event]) -> dict[str, Event]:
    """Each name whose last word is a withdrawal, with that withdrawal."""
    verdicts = sorted((event for event in events if not event.is_claim), key=in_order)
    last_word = {event.name: event for event in verdicts}
    return {name: event for name, event in last_word.items() if event.kind == "withdrawal"}


def in_order(event: Event) -> tuple[int, str]:
    """Events made apart may share a position. Every station breaks the tie the same way."""
    return event.position, event.id
