"""Adding another station's events to the ledger. A parcel is stored whole, or not at all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import bindparam, select, update

from station.errors import Invalid
from station.ledger.book import Book
from station.ledger.changes import Change
from station.ledger.chapter import Chapter, joined
from station.ledger.events import Event, standing
from station.ledger.families import FAMILIES, MIRRORED, SETTINGS
from station.ledger.families.family import ALL_TIME, Family, Span
from station.ledger.writing import prepare_chapter
from station.settings import Settings
from station.store import ledger, sources, tables
from station.store.sources import Packed
from station.sync.checking import checked_event
from station.sync.noting import add_unnoted
from station.sync.parcels import Parcel


@dataclass(frozen=True)
class Arrival:
    """A parcel's events and files, all checked."""

    site_name: str
    documents: dict[Event, bytes]
    files: dict[str, Packed]

    def settings(self) -> Settings | None:
        """What they say that the site is, for a station that does not have it yet."""
        events = [event for event in self.documents if event.family == SETTINGS.name]
        return SETTINGS.in_book(Book(SETTINGS, Settings(species=["any"]), standing(events)))


def checked(parcel: Parcel, what: str) -> Arrival:
    events = {}
    for document in dict.fromkeys(parcel.documents):
        events[checked_event(document, what)] = document
    files = {file.sha256: file for file in map(Packed.of, parcel.files)}
    for event in events:
        if event.source and event.source.sha256 not in files:
            raise Invalid(f"{what} lacks the file of one of its imports, so nothing was stored")
    return Arrival(parcel.site_name, events, files)


def receive(change: Change, arrival: Arrival, now: datetime) -> Counter[str]:
    """Put the events that the site lacks in a change, and count them by family."""
    connection = change.connection
    site = change.site
    ids = [event.id for event in arrival.documents]
    held = {row.id for row in ledger.heads_where(connection, site.id, "id", ids)}
    chapters: dict[str, list[Chapter]] = {}
    for family in MIRRORED:
        chapter = change.chapter(family, ALL_TIME)
        if not change.is_new:
            # Otherwise what arrives would overwrite a change here that the ledger has not heard of.
            add_unnoted(connection, family, chapter, now)
        held |= {event.id for event in chapter.new}
        chapters[family.name] = [chapter]
    new = [event for event in arrival.documents if event.id not in held]
    import_ids = _find_imports(change, new, arrival.files)

    by_family: dict[str, list[Event]] = defaultdict(list)
    for event in new:
        by_family[event.family].append(event)
    for name, events in by_family.items():
        if name not in chapters:
            chapters[name] = _chapters(change, FAMILIES[name], events)
        for chapter in chapters[name]:
            for stored in chapter.events:
                stored.import_id = stored.import_id or import_ids.get(stored.name)
        for event in events:
            chapter = next(each for each in chapters[name] if event.last <= each.span[1])
            chapter.include(event, arrival.documents[event])

    # The settings come first, and all else is worked out under those that result.
    for name in sorted(chapters, key=lambda name: name != SETTINGS.name):
        for chapter in chapters[name]:
            if not chapter.new:
                continue
            chapter.site = site
            book = chapter.book()
            prepare_chapter(connection, change.writes, chapter, book)
            if chapter.family is SETTINGS:
                site = replace(site, settings=SETTINGS.in_book(book) or site.settings)
    return Counter(event.family for event in new)


def _chapters(change: Change, family: Family, events: Sequence[Event]) -> list[Chapter]:
    """Events of different years are worked out apart, so that the years between are not read."""
    spans = _joined_by_year((event.first, event.last) for event in events)
    # A stored event, such as a history of many years, may tie two of them together.
    whole = [ledger.whole_span(change.connection, change.site.id, family.name, s) for s in spans]
    return [change.chapter(family, span) for span in _joined_by_year(whole)]


def _joined_by_year(spans: Iterable[Span]) -> list[Span]:
    """In order, and no two in one year."""
    apart: list[Span] = []
    for first, last in sorted(spans):
        if apart and first.year <= apart[-1][1].year:
            apart[-1] = joined([apart[-1], (first, last)])
        else:
            apart.append((first, last))
    return apart


def _find_imports(
    change: Change, events: Sequence[Event], files: dict[str, Packed]
) -> dict[str, UUID]:
    """Give each event its import's row here. One file imported at two stations has one."""
    connection = change.connection
    site = change.site
    names = sorted({event.name for event in events})
    heads = ledger.heads_where(connection, site.id, "name", names)
    import_ids: dict[str, UUID] = {row.name: row.import_id for row in heads if row.import_id}
    c = tables.imports.c
    for part in ledger.in_parts(names):
        query = select(c.fingerprint, c.id).where(c.site_id == site.id, c.fingerprint.in_(part))
        import_ids |= {row.fingerprint: row.id for row in connection.execute(query)}

    rows: list[dict[str, Any]] = []
    for event in events:
        source = event.source
        if source and event.name not in import_ids:
            import_ids[event.name] = uuid4()
            row = {
                "id": import_ids[event.name],
                "site_id": site.id,
                "recorded_by": event.recorded_by,
                "recorded_at": event.recorded_at,
                "fingerprint": event.name,
                "sha256": source.sha256,
                "file_name": source.file_name,
                "sheet": source.sheet,
                "kind": source.kind,
            }
            rows.append(row)
    wanted = {event.source.sha256 for event in events if event.source}
    sources.add_imports(change.writes, [files[each] for each in sorted(wanted)], rows)
    for event in events:
        event.import_id = import_ids.get(event.name)

    # A withdrawal travels ahead of its import.
    ahead = {row.name for row in heads if row.import_id is None and row.name in import_ids}
    if ahead:
        own = tables.ledger.c.site_id == site.id, tables.ledger.c.name == bindparam("its_name")
        found = [{"its_name": name, "import_id": import_ids[name]} for name in sorted(ahead)]
        change.writes.then(
            lambda writing, _: writing.execute(update(tables.ledger).where(*own), found)
        )
    return import_ids
