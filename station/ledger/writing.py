"""Storing new events, and bringing the tables of observations into line with the ledger."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Connection, select

from station.ledger import events
from station.ledger.book import Book
from station.ledger.chapter import Chapter
from station.ledger.conflict_rows import ConflictRows, conflict_rows
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Stored
from station.ledger.families.messages import revise_messaged_seasons
from station.ledger.families.mirrored import Mirrored
from station.sites import Site
from station.store import ledger, tables
from station.store.seasons import forget_if_empty
from station.store.versions import touch_seasons
from station.store.writes import Insertion, Writes


@dataclass
class Versions:
    """The rows that make one table say what its book does. No row is ever changed."""

    site: Site
    family: Family
    #: Each import's id in this database, by its name.
    import_ids: Mapping[str, UUID | None]
    rows: list[tuple[dict[str, Any], Any]] = field(default_factory=list)
    years: set[int] = field(default_factory=set)
    years_with_removals: set[int] = field(default_factory=set)
    conflicts: ConflictRows | None = None

    def follow(self, stored: Stored | None, steps: Iterable[Held], cause: Event | None) -> None:
        """Add a version for each step. `cause` signs the last, if it comes back through it."""
        previous = _head(stored)
        steps = list(steps)
        for held in steps:
            signer = cause if cause and held is steps[-1] else held.event
            row = self._next(previous, signer) | self.family.columns(held.value)
            row["import_id"] = self._import_id(held.event)
            row["line"] = held.line
            row["reason"] = _why(signer) if signer is not held.event else held.reason
            if "entry_id" in self.family.table.c:
                row["entry_id"] = held.event.entry_id
            self._add(row, held.value)
            previous = row

    def remove(self, stored: Stored, cause: Event) -> None:
        row = self._next(_head(stored), cause) | self.family.removal(stored.row, stored.value)
        row["reason"] = _why(cause)
        self._add(row, None, stored.value)
        self.years_with_removals.add(self._season(stored.value))

    def says(self, stored: Stored | None, held: Held) -> bool:
        """Whether the last version already has this value, from this source."""
        if stored is None or stored.value is None:
            return False
        row = stored.row
        same_source = row.import_id == self._import_id(held.event)
        if "entry_id" in self.family.table.c and held.event.entry_id:
            same_source = held.event.entry_id in (row.id, row.entry_id)
        return same_source and self.family.content(stored.value) == self.family.content(held.value)

    def write(self, connection: Connection, now: datetime) -> None:
        writes = Writes(connection.dialect)
        self.prepare(connection, writes)
        writes.write(connection, now)

    def prepare(self, connection: Connection, writes: Writes) -> None:
        if self.conflicts:
            _prepare_conflicts(writes, self.conflicts)
        if self.rows:
            self._take_entry_ids(connection, writes)
            self.family.add_rows(writes, self.rows)
            writes.then(self._revise_seasons)

    def _revise_seasons(self, connection: Connection, now: datetime) -> None:
        if self.family.part is None:
            return
        touch_seasons(connection, self.site.id, self.years, self.family.part, now)
        for year in self.years_with_removals:
            forget_if_empty(connection, self.site.id, year, self.site.settings.years)

    def _next(self, previous: Mapping[str, Any] | None, signer: Event) -> dict[str, Any]:
        is_gone = previous is None or previous.get("empty") or previous.get("removed")
        row = {
            "id": uuid4(),
            "site_id": self.site.id,
            "version": previous["version"] + 1 if previous else 1,
            "replaces": previous["id"] if previous and not is_gone else None,
            "recorded_by": signer.recorded_by,
            "recorded_at": signer.recorded_at,
            "import_id": None,
            "line": None,
        }
        return row | {"entry_id": None} if "entry_id" in self.family.table.c else row

    def _add(self, row: dict[str, Any], value: Any, was: Any = None) -> None:
        self.rows.append((row, value))
        year = self._season(was if value is None else value)
        self.years.add(year)
        if row.get("empty") and row["import_id"] is None:
            self.years_with_removals.add(year)

    def _season(self, value: Any) -> int:
        return self.family.season(value, self.site.settings.years)

    def _import_id(self, event: Event) -> UUID | None:
        return self.import_ids.get(event.rests_on or event.name)

    def _take_entry_ids(self, connection: Connection, writes: Writes) -> None:
        """An entry's first row has the id that its sender gave it."""
        table = self.family.table
        first_rows = {}
        for row, _ in reversed(self.rows):
            entry_id = row.get("entry_id")
            if entry_id and not row.get("empty") and (table, entry_id) not in writes.entry_ids:
                first_rows[entry_id] = row
        ids = table.c.id
        for part in ledger.in_parts(list(first_rows)):
            for taken in connection.scalars(select(ids).where(ids.in_(part))):
                del first_rows[taken]
        writes.entry_ids |= {(table, entry_id) for entry_id in first_rows}
        renamed = {row["id"]: entry_id for entry_id, row in first_rows.items()}
        for row, _ in self.rows if renamed else ():
            row["id"] = renamed.get(row["id"], row["id"])
            row["replaces"] = renamed.get(row["replaces"], row["replaces"])


def versions_for(connection: Connection, chapter: Chapter, book: Book) -> Versions:
    """Compare a chapter's book with the rows that are stored."""
    family = chapter.family
    import_ids = {event.name: event.import_id for event in chapter.events if event.import_id}
    versions = Versions(chapter.site, family, import_ids, conflicts=conflict_rows(chapter, book))
    stored = dict(family.rows(connection, chapter.site.id, chapter.span))
    verdicts = _verdicts_by_key(chapter)
    newest = next(reversed(chapter.new), None)

    for key, held in book.held.items():
        if versions.says(stored.get(key), held):
            continue
        steps = book.steps.get(key, [])
        if steps and steps[-1] is held:
            versions.follow(stored.get(key), steps, None)
        else:
            cause = verdicts.get(key) or book.deleted_by.get(key)
            versions.follow(stored.get(key), [*steps, held], cause)
    for key, each in stored.items():
        if key not in book.held and _is_something(family, each):
            cause = verdicts.get(key) or book.deleted_by.get(key) or newest
            assert cause is not None
            versions.remove(each, cause)
    return versions


def write_chapter(connection: Connection, chapter: Chapter, book: Book, now: datetime) -> None:
    """For a small change, with the site locked."""
    writes = Writes(connection.dialect)
    prepare_chapter(connection, writes, chapter, book)
    writes.write(connection, now)


def prepare_chapter(connection: Connection, writes: Writes, chapter: Chapter, book: Book) -> None:
    """Add a chapter's new events to `writes`, with all that follows from them."""
    family = chapter.family
    prepare_events(writes, chapter.site, chapter.new)
    if chapter.new:
        writes.then(
            partial(revise_messaged_seasons, site=chapter.site, family=family, span=chapter.span)
        )
    if isinstance(family, Mirrored):
        writes.then(lambda writing, now: family.mirror(writing, chapter.site, book, now))
        _prepare_conflicts(writes, conflict_rows(chapter, book))
    else:
        versions_for(connection, chapter, book).prepare(connection, writes)


def add_events(connection: Connection, site: Site, documents: Mapping[Event, bytes]) -> None:
    if documents:
        Insertion(connection.dialect, tables.ledger, _event_rows(site, documents)).write(connection)


def prepare_events(writes: Writes, site: Site, documents: Mapping[Event, bytes]) -> None:
    writes.insert(tables.ledger, _event_rows(site, documents))


def _prepare_conflicts(writes: Writes, conflicts: ConflictRows) -> None:
    writes.then(lambda connection, _: conflicts.write(connection))


def _event_rows(site: Site, documents: Mapping[Event, bytes]) -> list[dict[str, Any]]:
    return [
        {
            "id": event.id,
            "site_id": site.id,
            "family": event.family,
            "kind": event.kind,
            "name": event.name,
            "position": event.position,
            "first": event.first,
            "last": event.last,
            "import_id": event.import_id,
            "entry_id": event.entry_id,
            "document": events.packed(document),
        }
        for event, document in documents.items()
    ]


def _verdicts_by_key(chapter: Chapter) -> dict[Hashable, Event]:
    """For each thing, the new withdrawal or restoration of an event that claims it."""
    verdicts = {event.name: event for event in chapter.new if not event.is_claim}
    return {
        chapter.family.key(claim): verdicts[event.name]
        for event in chapter.events
        if event.name in verdicts
        for claim in event.claims
    }


def _is_something(family: Family, stored: Stored) -> bool:
    if stored.value is None:
        return False
    return family.is_filled(stored.value) or bool(stored.value.sheet_cells)


def _head(stored: Stored | None) -> Mapping[str, Any] | None:
    return stored.row._asdict() if stored else None


def _why(cause: Event) -> str:
    if cause.source:
        return f"No longer in {cause.source.file_name}"
    what = {"withdrawal": "Withdrawn", "restoration": "Restored"}.get(cause.kind, "Changed")
    return f"{what}: {cause.reason}" if cause.reason else what
