"""Adding another station's events to the ledger. A parcel is stored whole, or not at all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Connection, bindparam, select, update

from station.errors import Invalid
from station.ledger.book import Book
from station.ledger.chapter import Chapter
from station.ledger.events import Event, standing
from station.ledger.families import FAMILIES, SETTINGS
from station.ledger.families.family import ALL_TIME, Family, Span
from station.ledger.families.mirrored import Mirrored
from station.ledger.writing import write_chapter
from station.settings import Settings
from station.sites import Site, find_site
from station.store import ledger, sources, tables
from station.store.sources import Packed
from station.sync.checking import checked_event
from station.sync.noting import note_changes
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


def receive(
    connection: Connection, site: Site, arrival: Arrival, now: datetime, *, is_new: bool = False
) -> Counter[str]:
    """Store the events that the locked site lacks, and count them by family."""
    if not is_new:
        # Otherwise what arrives would overwrite a change here that the ledger has not heard of.
        note_changes(connection, site, now)
    ids = [event.id for event in arrival.documents]
    held = {row.id for row in ledger.heads_where(connection, site.id, "id", ids)}
    new = [event for event in arrival.documents if event.id not in held]
    _find_imports(connection, site, new, arrival.files)

    by_family: dict[str, list[Event]] = defaultdict(list)
    for event in new:
        by_family[event.family].append(event)
    for name in sorted(by_family, key=lambda name: name != SETTINGS.name):
        site = find_site(connection, site.name)
        for chapter, events in _chapters(connection, site, FAMILIES[name], by_family[name]):
            for event in events:
                chapter.include(event, arrival.documents[event])
            write_chapter(connection, chapter, chapter.book(), now)
    return Counter(event.family for event in new)


def _chapters(
    connection: Connection, site: Site, family: Family, events: Sequence[Event]
) -> Iterable[tuple[Chapter, list[Event]]]:
    """Events of different years are worked out apart, so that the years between are not read."""
    if isinstance(family, Mirrored):
        yield Chapter.read(connection, site, family, ALL_TIME), list(events)
        return
    groups: list[tuple[Span, list[Event]]] = []
    for event in sorted(events, key=lambda each: each.first):
        if groups and event.first.year <= groups[-1][0][1].year:
            (first, last), together = groups.pop()
            together.append(event)
            groups.append(((first, max(last, event.last)), together))
        else:
            groups.append(((event.first, event.last), [event]))
    for span, together in groups:
        yield Chapter.read(connection, site, family, span), together


def _find_imports(
    connection: Connection, site: Site, events: Sequence[Event], files: dict[str, Packed]
) -> None:
    """Give each event its import's row here. One file imported at two stations has one."""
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
    sources.add_imports(connection, [files[each] for each in sorted(wanted)], rows)
    for event in events:
        event.import_id = import_ids.get(event.name)

    # A withdrawal travels ahead of its import.
    ahead = {row.name for row in heads if row.import_id is None and row.name in import_ids}
    if ahead:
        own = tables.ledger.c.site_id == site.id, tables.ledger.c.name == bindparam("its_name")
        found = [{"its_name": name, "import_id": import_ids[name]} for name in sorted(ahead)]
        connection.execute(update(tables.ledger).where(*own), found)
