"""Writing the ledger for rows that were stored without one: by format 0005, or in its archives.

No row changes. Each import and each person's entry becomes an event, in the order that the
rows' versions show, so that the events give exactly what is stored.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, select, update

from ingest.records import SheetPeriod
from station.ledger.book import Book
from station.ledger.chapter import Chapter, span_of
from station.ledger.events import Event, Source
from station.ledger.families import COUNTS, RECORDINGS, VERSIONED
from station.ledger.families.counts import TypedCount
from station.ledger.families.family import Family, Notes, Stored
from station.ledger.families.sheets import HourCount
from station.ledger.names import entry_name, import_name
from station.ledger.rereading import reread
from station.ledger.writing import add_events
from station.sites import Site
from station.store.tables import imports, sites


@dataclass(eq=False)
class _Act:
    """One import, or one person's entry, and the rows that it left."""

    #: The import's row, or the entry's.
    row: Row[Any]
    is_import: bool
    claims: dict[Hashable, Any] = field(default_factory=dict)
    #: The acts whose rows came just before its own.
    after: set["_Act"] = field(default_factory=set)
    #: What was stored before it by files that now come after it, having been forced in again.
    already_stored: dict[Hashable, Any] = field(default_factory=dict)
    #: When a file was last forced in again. That, and not its first import, is its place.
    forced_at: datetime | None = None

    @property
    def at(self) -> datetime:
        return self.forced_at or self.row.recorded_at

    def was_forced_over(self, other: "_Act") -> bool:
        return self.forced_at is not None and other.is_import and other.at < self.forced_at


def adopt_once(connection: Connection, site: Site) -> None:
    """Every writer calls this first, with the site locked."""
    if site.has_ledger:
        return
    if connection.scalar(select(sites.c.has_ledger).where(sites.c.id == site.id)):
        return
    adopt(connection, site)
    connection.execute(update(sites).where(sites.c.id == site.id).values(has_ledger=True))


def adopt(connection: Connection, site: Site, only: Collection[UUID] | None = None) -> None:
    """Adopt all of a site's rows and imports, or those with these ids."""
    found = connection.execute(select(imports).where(imports.c.site_id == site.id))
    files = {row.id: row for row in found}
    history = {
        family: [
            (key, stored)
            for key, stored in family.rows(connection, site.id, None, latest=False)
            if only is None or stored.row.id in only
        ]
        for family in VERSIONED
    }
    years: dict[UUID, set[int]] = defaultdict(set)
    for family, rows in history.items():
        for _, stored in rows:
            years[stored.row.import_id].add(family.season(stored.value, site.settings.years))
    every_year = set().union(*years.values())

    # A file that only repeated what was known left no row, so it is read again.
    records = {}
    for file in files.values():
        if only is None or file.id in only:
            has_rows = file.id in years
            records[file.id] = reread(
                connection, site, file, years.get(file.id) or every_year, has_rows
            )
    for family, rows in history.items():
        _adopt_family(connection, site, family, rows, files, records)


def _adopt_family(
    connection: Connection,
    site: Site,
    family: Family,
    rows: list[tuple[Hashable, Stored]],
    files: dict[UUID, Row[Any]],
    records: dict[UUID, list[Any]],
) -> None:
    if not rows:
        return
    chapter = Chapter.read(connection, site, family, span_of(family, [s.value for _, s in rows]))
    book = Book(family, site.settings, [])
    names: dict[UUID, str] = {}
    acts = list(_in_order(_acts(family, rows, files, records)))
    _note_overtaken(acts)
    for act in acts:
        if act.is_import:
            event = _import_event(site, family, act, records.get(act.row.id, []), book)
        else:
            event = _entry_event(family, act.row, list(act.claims.values()), names)
        if event:
            names[act.row.id] = event.name
            book.take(chapter.add(event))

    # Whatever the events cannot account for is kept as it is stored.
    for key, stored in dict(rows).items():
        held = book.held.get(key)
        if held is None or _seen(family, held.value) != _seen(family, stored.value):
            kept = _entry_event(family, stored.row, [_as_entered(stored)], names, "kept")
            chapter.add(kept)
    add_events(connection, site, chapter.new)


def _acts(
    family: Family,
    rows: list[tuple[Hashable, Stored]],
    files: dict[UUID, Row[Any]],
    records: dict[UUID, list[Any]],
) -> list[_Act]:
    acts = {file_id: _Act(files[file_id], True) for file_id, read in records.items() if read}
    last: dict[Hashable, tuple[_Act, Any]] = {}
    for key, stored in rows:
        row = stored.row
        earlier_act, earlier_value = last.get(key, (None, None))
        if row.import_id is None or getattr(stored.value, "review", None):
            act = acts[row.id] = _Act(row, False, {key: _as_entered(stored)})
        else:
            act = acts.setdefault(row.import_id, _Act(files[row.import_id], True))
            act.claims[key] = _as_imported(stored, earlier_value, act.claims.get(key))
            if row.recorded_at > act.at:
                act.forced_at = row.recorded_at
        if earlier_act and earlier_act is not act:
            act.after.add(earlier_act)
        last[key] = act, stored.value
    for act in acts.values():
        act.after = {earlier for earlier in act.after if not earlier.was_forced_over(act)}
    return list(acts.values())


def _in_order(acts: list[_Act]) -> Iterator[_Act]:
    """As the versions show, and otherwise by the clock, which was one database's own."""
    by_clock = sorted(acts, key=lambda act: (act.at, not act.claims, act.row.id))
    rank = {act: number for number, act in enumerate(by_clock)}
    waiting_for = {act: len(act.after) for act in acts}
    followers: dict[_Act, list[_Act]] = defaultdict(list)
    for act in acts:
        for earlier in act.after:
            followers[earlier].append(act)

    ready = [rank[act] for act in by_clock if not act.after]
    while waiting_for:
        # A file that was forced in again may still come both before and after another.
        act = by_clock[heapq.heappop(ready)] if ready else min(waiting_for, key=rank.__getitem__)
        del waiting_for[act]
        yield act
        for follower in followers[act]:
            if follower in waiting_for:
                waiting_for[follower] -= 1
                if not waiting_for[follower]:
                    heapq.heappush(ready, rank[follower])


def _note_overtaken(acts: list[_Act]) -> None:
    for number, act in enumerate(acts):
        for other in acts[:number] if act.forced_at else ():
            if other.is_import and other.row.recorded_at > act.row.recorded_at:
                other.already_stored |= act.claims


def _import_event(
    site: Site, family: Family, act: _Act, records: list[Any], book: Book
) -> Event | None:
    file = act.row
    source = Source(
        file.file_name,
        file.sheet,
        file.kind,
        file.sha256,
        batch=str(file.id),
        usual_minutes=site.settings.period_minutes,
    )
    event = Event(
        kind="import",
        family=family.name,
        name="",
        first=file.recorded_at,
        last=file.recorded_at,
        recorded_by=file.recorded_by,
        recorded_at=file.recorded_at,
        source=source,
        adopted=True,
        import_id=file.id,
    )
    event.claims = list(_with_repeats(family, event, act, records, book, site).values())
    if not event.claims:
        return None
    event.first, event.last = span_of(family, event.claims)
    banks = [claim.bank for claim in event.claims] if family is RECORDINGS else []
    event.name = import_name(file.fingerprint, banks)
    return event


def _with_repeats(
    family: Family,
    event: Event,
    act: _Act,
    records: list[Any],
    book: Book,
    site: Site,
) -> dict[Hashable, Any]:
    """The file's own claims, wherever they have the effect that its rows show."""
    prepared = family.prepare(event, book.held)
    unheard = Notes(site.settings)

    def effect(key: Hashable, claim: Any) -> Any:
        held = book.held.get(key)
        if claim is not None:
            held = family.apply(held, claim, event, prepared, unheard) or held
        return held and family.content(held.value)

    claims = dict(act.claims)
    for claim in _claims_in(family, records, book):
        key = family.key(claim)
        shown = [act.claims.get(key)]
        if key in act.already_stored:
            shown.append(act.already_stored[key])
        if effect(key, claim) in [effect(key, each) for each in shown]:
            claims[key] = claim
    return claims


def _claims_in(family: Family, records: list[Any], book: Book) -> list[Any]:
    if family is not RECORDINGS:
        return family.of_records(records)
    # A repeated recording is on the bank that already has it.
    held = [each.value for each in book.held.values()] if records else []
    known = {(each.recording.start, each.recording.path): each for each in held}
    places = [(getattr(each, "start", None), getattr(each, "path", None)) for each in records]
    return [
        known[place]._replace(recording=recording, review=None)
        for place, recording in zip(places, records, strict=True)
        if place in known
    ]


def _entry_event(
    family: Family, row: Row[Any], claims: list[Any], names: dict[UUID, str], *also: str
) -> Event:
    first, last = span_of(family, claims)
    is_review = getattr(claims[0], "review", None) is not None
    return Event(
        kind="entry",
        family=family.name,
        name=entry_name(row.id, *also),
        first=first,
        last=last,
        recorded_by=row.recorded_by,
        recorded_at=row.recorded_at,
        reason=row.reason,
        entry_id=row.id,
        rests_on=names.get(row.import_id) if is_review else None,
        adopted=True,
        claims=claims,
    )


def _as_entered(stored: Stored) -> Any:
    count = stored.value
    if not isinstance(count, HourCount):
        return count
    return TypedCount(
        count.start,
        count.minutes,
        count.clarity,
        count.fish,
        count.observer,
        count.note,
        count.sonar_running,
        stored.row.replaces,
        stored.row.reason,
        count.blank,
    )


def _as_imported(stored: Stored, earlier: Any, own_earlier: Any) -> Any:
    """For a count, the cells in which this version's sheet differs from the sheets before it."""
    count = stored.value
    if not isinstance(count, HourCount):
        return count
    before = earlier.sheet_cells if earlier else {}
    cells = dict(own_earlier.cells) if own_earlier else {}
    cells |= {name: cell for name, cell in count.sheet_cells.items() if before.get(name) != cell}
    return SheetPeriod(count.start, cells, stored.row.line or 0, count.minutes, count.observer)


def _seen(family: Family, value: Any) -> Any:
    """What an estimate or a list would show of a value."""
    if family is COUNTS:
        return None if value.is_empty else value._replace(sheet_cells={})
    return family.content(value)
