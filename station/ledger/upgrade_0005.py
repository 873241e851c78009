"""Write the ledger for rows that were stored without one: by format 0005, or in its archives.

No row changes. Each import and each person's entry becomes an event, in the order that the
rows' versions show, so that the events give exactly what is stored.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import product
from typing import Any, get_args
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.options import Repeated
from ingest.problems import Unreadable
from ingest.records import CLARITY, DETECTED, Unfilled
from station.ledger.entry_decisions import decide_entry
from station.ledger.event_names import entry_name, fingerprint, import_name
from station.ledger.event_window import EventWindow
from station.ledger.events import Event, ImportedFile, RecordChange, span_of
from station.ledger.file_records import changes_of
from station.ledger.import_decisions import decide_import
from station.ledger.known_events import KnownEvents
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import Record, StoredRow, joined
from station.ledger.records.counts import CountRecord
from station.ledger.records.recordings import SonarRecord
from station.ledger.writing import prepare_events
from station.settings.read_options import site_read_options
from station.store.sites import Site
from station.store.sources import imported_file
from station.store.tables import imports
from station.store.writes import Writes

# These hold one thing, so a row from them is all of them.
_SINGLE = ("count_file", "echotastic", "priors")


def reread_source_file(
    connection: Connection, site: Site, file: Row[Any], years: Iterable[int], has_rows: bool
) -> list[Any]:
    """The import's records; none if no way of reading its file gives its fingerprint."""
    if file.kind == DETECTED or (has_rows and file.kind in _SINGLE):
        return []
    from ingest import read_file

    found = imported_file(connection, site.id, file.id)
    assert found is not None
    name, content = found
    usual = site_read_options(site.name, site.settings)
    species = [None, *site.settings.species, CLARITY]
    for its_species, year in product(species, [None, *sorted(years, reverse=True)[:3]]):
        options = replace(usual, species=its_species, year=year)
        try:
            parts = read_file(name, content, options)
        except Unreadable:
            continue
        for part in parts:
            if part.sheet != file.sheet or part.kind != file.kind:
                continue
            for records, repeated in product(_by_river(part.records), [None, *get_args(Repeated)]):
                guess = fingerprint(
                    file.sha256, replace(part, records=records), replace(options, repeated=repeated)
                )
                if guess == file.fingerprint:
                    return records
    return []


def _by_river(records: list[Any]) -> list[list[Any]]:
    """All of a table's rows, and then each river's alone."""
    rivers: dict[str | None, list[Any]] = {}
    for record in records:
        rivers.setdefault(getattr(record, "river", None), []).append(record)
    return [records, *rivers.values()] if len(rivers) > 1 else [records]


@dataclass(eq=False)
class _Act:
    """One import, or one person's entry, and the rows that it left."""

    #: The import's row, or the entry's.
    row: Row[Any]
    is_import: bool
    changes: dict[Hashable, RecordChange[Any]] = field(default_factory=dict)
    #: The acts whose rows came just before its own.
    after: set["_Act"] = field(default_factory=set)
    #: What was stored before it by files that now come after it, having been forced in again.
    already_stored: dict[Hashable, RecordChange[Any]] = field(default_factory=dict)
    #: When a file was last forced in again. That, and not its first import, is its place.
    forced_at: datetime | None = None

    @property
    def at(self) -> datetime:
        return self.forced_at or self.row.recorded_at

    def was_forced_over(self, other: "_Act") -> bool:
        return self.forced_at is not None and other.is_import and other.at < self.forced_at


def write_ledger_from_rows(
    connection: Connection, site: Site, only: Collection[UUID] | None = None
) -> None:
    """Write the events for all of a site's rows and imports, or for those with these ids."""
    found = connection.execute(select(imports).where(imports.c.site_id == site.id))
    files = {row.id: row for row in found}
    history = {
        kind: [
            (key, stored)
            for key, stored in kind.stored(connection, site.id, None, latest=False)
            if only is None or stored.row.id in only
        ]
        for kind in RECORD_KINDS.values()
        if kind.table is not None
    }
    years: dict[UUID, set[int]] = defaultdict(set)
    for rows in history.values():
        for _, stored in rows:
            years[stored.row.import_id].add(stored.record.season(site.settings.years))
    every_year = set().union(*years.values())

    # A file that only repeated what was known left no row, so it is read again.
    records = {}
    for file in files.values():
        if only is None or file.id in only:
            has_rows = file.id in years
            records[file.id] = reread_source_file(
                connection, site, file, years.get(file.id) or every_year, has_rows
            )
    writes = Writes(connection.dialect)
    for kind, rows in history.items():
        if rows:
            span = joined(stored.record.span for _, stored in rows)
            window = EventWindow.of_whole_files(connection, site, kind, span)
            _add_events(window, rows, files, records)
            prepare_events(writes, site, window.new)
    writes.write(connection, datetime.min)


def _add_events(
    window: EventWindow,
    rows: list[tuple[Hashable, StoredRow]],
    files: dict[UUID, Row[Any]],
    records: dict[UUID, list[Any]],
) -> None:
    known = window.known
    names: dict[UUID, str] = {}
    acts = list(_in_order(_acts(rows, files, records)))
    _note_overtaken(acts)
    for act in acts:
        if not act.is_import:
            event = decide_entry(known, _entry_event(act.row, list(act.changes.values()), names))
        elif changes := _with_repeats(known, act, records.get(act.row.id, [])):
            file = _import_event(window.site, act.row, changes)
            event = decide_import(known, file, is_from_rows=True).event
        else:
            continue
        names[act.row.id] = event.name
        window.add(event, may_be_faulty=True)

    # Whatever the events cannot account for is kept as it is stored.
    for key, stored in dict(rows).items():
        current = known.current(key)
        if _seen(current.record if current else None) != _seen(stored.record):
            kept = _entry_event(stored.row, [RecordChange(_as_entered(stored))], names, "kept")
            knew = frozenset(each.reference for each in known.statements.get(key, ()))
            window.add(replace(kept, knew=knew), may_be_faulty=True)


def _acts(
    rows: list[tuple[Hashable, StoredRow]],
    files: dict[UUID, Row[Any]],
    records: dict[UUID, list[Any]],
) -> list[_Act]:
    acts = {file_id: _Act(files[file_id], True) for file_id, read in records.items() if read}
    last: dict[Hashable, tuple[_Act, Any]] = {}
    for key, stored in rows:
        row = stored.row
        earlier_act, earlier_value = last.get(key, (None, None))
        if row.import_id is None or getattr(stored.record, "review", None):
            act = acts[row.id] = _Act(row, False, {key: RecordChange(_as_entered(stored))})
        else:
            act = acts.setdefault(row.import_id, _Act(files[row.import_id], True))
            act.changes[key] = _as_imported(stored, earlier_value, act.changes.get(key))
            if row.recorded_at > act.at:
                act.forced_at = row.recorded_at
        if earlier_act and earlier_act is not act:
            act.after.add(earlier_act)
        last[key] = act, stored.record
    for act in acts.values():
        act.after = {earlier for earlier in act.after if not earlier.was_forced_over(act)}
    return list(acts.values())


def _in_order(acts: list[_Act]) -> Iterator[_Act]:
    """As the versions show, and otherwise by the clock, which was one database's own."""
    by_clock = sorted(acts, key=lambda act: (act.at, not act.changes, act.row.id))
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
        if not act.forced_at:
            continue
        for other in acts[:number]:
            if other.is_import and other.row.recorded_at > act.row.recorded_at:
                other.already_stored |= act.changes


def _import_event(site: Site, file: Row[Any], changes: list[RecordChange[Any]]) -> Event:
    source = ImportedFile(
        file.file_name,
        file.sheet,
        file.kind,
        file.sha256,
        batch=str(file.id),
        usual_minutes=site.settings.period_minutes,
    )
    first, last = span_of(changes)
    banks = [each.record.bank for each in changes if isinstance(each.record, SonarRecord)]
    return Event(
        kind="import",
        family=changes[0].record.kind,
        name=import_name(file.fingerprint, banks),
        first=first,
        last=last,
        recorded_by=file.recorded_by,
        recorded_at=file.recorded_at,
        source=source,
        import_id=file.id,
        changes=changes,
    )


def _with_repeats(known: KnownEvents, act: _Act, records: list[Any]) -> list[RecordChange[Any]]:
    """Take the file's own records, wherever they have the effect that its rows show."""
    changes = dict(act.changes)
    for change in _changes_in(known, records):
        key = change.record.key
        current = known.current(key)
        held = current.record.fields() if current else {}
        shown = [act.changes.get(key), *filter(None, [act.already_stored.get(key)])]
        if any(_has_effect(change.record, held, each) for each in shown):
            changes[key] = change
    return list(changes.values())


def _has_effect(record: Record, held: Mapping[str, Any], shown: RecordChange[Any] | None) -> bool:
    """Say whether a file's record leaves the held fields as a stored version shows them."""
    after = {**held, **(shown.record.fields() if shown else {})}
    for name, value in record.fields().items():
        if record.is_blank(value):
            if not record.is_blank(after.get(name)):
                return False
        elif after.get(name) is None or not record.agree(value, after[name]):
            return False
    changed = shown.record.subjects if shown else ()
    return set(changed) <= set(record.subjects)


def _changes_in(known: KnownEvents, records: list[Any]) -> list[RecordChange[Any]]:
    if known.kind is not SonarRecord:
        return changes_of(records).get(known.kind, [])
    # A repeated recording is on the bank that already has it.
    held = known.values() if records else ()
    banks = {(each.recording.start, each.recording.path): each.bank for each in held}
    places = [(getattr(each, "start", None), getattr(each, "path", None)) for each in records]
    return [
        RecordChange(SonarRecord(banks[place], recording), recording.line)
        for place, recording in zip(places, records, strict=True)
        if place in banks
    ]


def _entry_event(
    row: Row[Any], changes: list[RecordChange[Any]], names: dict[UUID, str], *also: str
) -> Event:
    first, last = span_of(changes)
    is_review = getattr(changes[0].record, "review", None) is not None
    return Event(
        kind="entry",
        family=changes[0].record.kind,
        name=entry_name(row.id, *also),
        first=first,
        last=last,
        recorded_by=row.recorded_by,
        recorded_at=row.recorded_at,
        reason=row.reason,
        entry_id=row.id,
        rests_on=names.get(row.import_id) if is_review else None,
        changes=changes,
    )


def _as_entered(stored: StoredRow) -> Any:
    if not isinstance(stored.record, CountRecord):
        return stored.record
    row = stored.row
    return replace(stored.record, typed=True, replaces=row.replaces, reason=row.reason)


def _as_imported(
    stored: StoredRow, earlier: Any, own_earlier: RecordChange[Any] | None
) -> RecordChange[Any]:
    """For a count, take the cells in which this version differs from the one before."""
    count = stored.record
    if not isinstance(count, CountRecord):
        return RecordChange(count, stored.row.line)
    before = earlier.cells if earlier else {}
    cells = dict(own_earlier.record.cells) if own_earlier else {}
    cells |= dict.fromkeys(before.keys() - count.cells.keys(), Unfilled.NOT_COUNTED)
    cells |= {name: cell for name, cell in count.cells.items() if before.get(name) != cell}
    in_order = dict(sorted(cells.items()))
    return RecordChange(
        replace(count, cells=in_order, note=None, sonar_running=None), stored.row.line
    )


def _seen(record: Record | None) -> Any:
    """Give what an estimate or a list would show of a record."""
    return record.content if record and record.is_filled else None
