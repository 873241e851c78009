"""Store a window's new events, and bring the tables of observations into line with them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Connection, Table, bindparam, delete, insert, select, update

from station.ledger import events
from station.ledger.conflicts import LedgerConflict, find_conflicts
from station.ledger.event_window import EventWindow, derived_columns
from station.ledger.events import Event
from station.ledger.mirrored_tables import update_mirrored_table
from station.ledger.records.base import ALL_TIME, Span, StoredRow, joined
from station.ledger.replay import Current
from station.store import ledger, messages, tables
from station.store.seasons import forget_if_empty
from station.store.sites import Site
from station.store.versions import new_revision, touch_seasons
from station.store.writes import Writes


@dataclass
class NewVersions:
    """The rows that make one table say what its events do. No row is ever changed."""

    window: EventWindow
    table: Table
    #: Each import's id in this database, by its name.
    import_ids: Mapping[str, UUID | None]
    rows: list[tuple[dict[str, Any], Any]] = field(default_factory=list)
    years: set[int] = field(default_factory=set)
    days: set[date] = field(default_factory=set)

    def follow(
        self, stored: StoredRow | None, steps: Sequence[Current], cause: Event | None
    ) -> dict[str, Any] | None:
        """Add a version for each step, and give the key's last row.

        `cause` signs the last, if it comes back through it.
        """
        previous = stored.row._asdict() if stored else None
        before = stored.record if stored else None
        for step in steps:
            is_caused = cause is not None and step is steps[-1]
            if not (step.record.is_filled or (before and before.is_filled)):
                continue
            repeats = before is not None and before.content == step.record.content
            if repeats and step.event.source and step is not steps[-1]:
                continue
            signer = cause if cause and is_caused else step.event
            row = self._next(previous, signer) | step.record.columns()
            row["import_id"] = self._import_id(step.event)
            row["line"] = step.line
            row["reason"] = _why(signer) if is_caused else self._reason(step, before)
            if "entry_id" in row:
                row["entry_id"] = step.event.entry_id
            self._add(row, step.record, is_removal=False)
            previous = row
            before = step.record
        return previous

    def remove(self, previous: Mapping[str, Any] | None, record: Any, cause: Event) -> None:
        row = self._next(previous, cause) | record.removal_columns()
        self._add(row | {"reason": _why(cause)}, record, is_removal=True)

    def has_source(self, stored: StoredRow, event: Event) -> bool:
        row = stored.row
        if "entry_id" in self.table.c and event.entry_id:
            return event.entry_id in (row.id, row.entry_id)
        return bool(row.import_id == self._import_id(event))

    def prepare(self, connection: Connection, writes: Writes) -> None:
        if self.rows:
            self._take_entry_ids(connection, writes)
            writes.insert(self.table, [row for row, _ in self.rows])
            self.window.kind.add_child_rows(writes, self.rows)
            writes.then(self._revise_seasons)

    def _revise_seasons(self, connection: Connection, now: datetime) -> None:
        site = self.window.site
        part = self.window.kind.season_part
        if part:
            touch_seasons(connection, site.id, self.years, part, now)
            for year in self.years:
                forget_if_empty(connection, site.id, year, site.settings.years)

    def _reason(self, step: Current, before: Any) -> str | None:
        record = step.record
        if not step.event.source:
            entered = self.window.known.statements_of[step.event][record.key].record
            return step.event.reason or getattr(entered, "reason", None)
        changes = record.changes_from(before, self.window.site.settings) if before else []
        return record.reason_for(changes) if changes else None

    def _next(self, previous: Mapping[str, Any] | None, signer: Event) -> dict[str, Any]:
        is_gone = previous is None or previous.get("empty") or previous.get("removed")
        row = {
            "id": uuid4(),
            "site_id": self.window.site.id,
            "version": previous["version"] + 1 if previous else 1,
            "replaces": previous["id"] if previous and not is_gone else None,
            "recorded_by": signer.recorded_by,
            "recorded_at": signer.recorded_at,
            "import_id": None,
            "line": None,
        }
        return row | {"entry_id": None} if "entry_id" in self.table.c else row

    def _add(self, row: dict[str, Any], record: Any, *, is_removal: bool) -> None:
        self.rows.append((row, None if is_removal else record))
        self.years.add(record.season(self.window.site.settings.years))
        self.days.add(record.time.date())

    def _import_id(self, event: Event) -> UUID | None:
        return self.import_ids.get(event.rests_on or event.name)

    def _take_entry_ids(self, connection: Connection, writes: Writes) -> None:
        """An entry's first row has the id that its sender gave it."""
        table = self.table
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
        if not renamed:
            return
        for row, _ in self.rows:
            row["id"] = renamed.get(row["id"], row["id"])
            row["replaces"] = renamed.get(row["replaces"], row["replaces"])


def write_window(connection: Connection, window: EventWindow, now: datetime) -> None:
    """Store a small change at once, with the site locked."""
    writes = Writes(connection.dialect)
    prepare_window(connection, writes, window)
    writes.write(connection, now)


def prepare_window(
    connection: Connection, writes: Writes, window: EventWindow, upgrade: Event | None = None
) -> NewVersions | None:
    """Add a window's new events to `writes`, with all that follows from them.

    With an `upgrade` to sign them, rows are added only where a value is other than the stored one.
    """
    site = window.site
    prepare_events(writes, site, window.new, window.revised)
    keys, span = _affected(window, everything=upgrade is not None)
    writes.then(partial(_write_conflicts, window, *_conflict_rows(window, span)))
    is_about_files = any(event.kind != "entry" for event in window.new)
    if is_about_files and any(e.source and e.source.incomplete_days for e in window.events):
        # What a season is told of them can change though no row does.
        writes.then(lambda writing, _: _revise_site(writing, site))
    if window.kind.kind in messages.SAMPLE_RECORD_KINDS:
        writes.then(partial(_revise_messaged_seasons, window))
    if years := _years_with_lacking_recordings(window):
        # An answer can end a season's notice and change no row.
        writes.then(lambda writing, now: touch_seasons(writing, site.id, years, "sonar", now))
    table = window.kind.table
    if table is None:
        if not upgrade:
            writes.then(lambda writing, _: update_mirrored_table(writing, window))
        return None

    import_ids = {event.name: event.import_id for event in window.events if event.import_id}
    versions = NewVersions(window, table, import_ids)
    stored = dict(window.kind.stored(connection, site.id, span))
    for key in {**window.known.statements, **stored} if keys is None else keys:
        _bring_into_line(versions, key, stored.get(key), upgrade)
    replaces = {
        event.entry_id: change.record.replaces
        for event in window.new
        if event.kind == "entry"
        for change in event.changes
        if getattr(change.record, "replaces", None)
    }
    _link_moved_rows(connection, versions, replaces)
    versions.prepare(connection, writes)
    return versions


def _years_with_lacking_recordings(window: EventWindow) -> set[int]:
    days = {start.date() for event in window.events for _, start in event.lacks}
    return {window.site.settings.years.of(day) for day in days}


def prepare_events(
    writes: Writes, site: Site, new: Mapping[Event, bytes], revised: Sequence[Event] = ()
) -> None:
    rows = [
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
            "document": events.compress_document(document),
        }
        | derived_columns(event)
        for event, document in new.items()
    ]
    writes.insert(tables.ledger, rows)
    if revised:
        c = tables.ledger.c
        statement = update(tables.ledger).where(c.site_id == site.id, c.id == bindparam("event"))
        values = [derived_columns(event) | {"event": event.id} for event in revised]
        writes.then(lambda connection, _: connection.execute(statement, values))
    if any(event.fault or event.is_verdict or event.rereads for event in (*new, *revised)):
        writes.then(partial(_revise_if_set_aside, site))


def _affected(window: EventWindow, *, everything: bool) -> tuple[list[Hashable] | None, Span]:
    """Give the keys that the new events can change, or None for all, and their span."""
    known = window.known
    files = [event for event in window.events if event.source and not event.fault]
    only_new_files = all(event.source and not event.rereads for event in window.new)
    is_local = only_new_files and not window.revised and all(map(known.counts, files))
    changes = [change for event in window.new for change in event.changes]
    if everything or not is_local or not changes or any(each.compared for each in window.events):
        return None, window.span
    first, last = events.span_of(changes)
    reach = window.kind.overlap_reach
    span = max(first - reach, window.span[0]), min(last + reach, window.span[1])
    return list(dict.fromkeys(change.record.key for change in changes)), span


def _bring_into_line(
    versions: NewVersions, key: Hashable, stored: StoredRow | None, upgrade: Event | None
) -> None:
    window = versions.window
    known = window.known
    current = known.current(key)
    held = stored.record if stored and stored.record and stored.record.is_filled else None
    withdrawn = [] if upgrade else _arrived_withdrawn(window, key)
    if current is None:
        last_row = versions.follow(stored, withdrawn, None)
        if gone := withdrawn[-1].record if withdrawn else held:
            versions.remove(last_row, gone, upgrade or _cause(window, key))
        return
    if stored is None and len(known.statements[key]) == 1 and current.event in window.new:
        versions.follow(None, [current], upgrade)
        return
    is_new_entry = current.event.kind == "entry" and current.event in window.new and not upgrade
    is_same = held is not None and held.content == current.record.content
    has_source = stored is not None and (upgrade or versions.has_source(stored, current.event))
    if is_same and has_source and not (is_new_entry or withdrawn):
        return

    # The history keeps each value that the new events went through.
    steps = list(withdrawn)
    for number, statement in enumerate(known.statements[key], 1):
        step = known.resolve(key, number).current if statement.event in window.new else None
        if step and step.event is statement.event and not upgrade:
            steps.append(step)
    if steps and steps[-1] == current:
        versions.follow(stored, steps, None)
    else:
        versions.follow(stored, [*steps, current], upgrade or _cause(window, key))


def _arrived_withdrawn(window: EventWindow, key: Hashable) -> list[Current]:
    """List the new entries that are withdrawn already. Each needs a row by which to restore it."""
    known = window.known
    return [
        Current(each.record.with_fields(each.fields, None), each.event, None)
        for each in known.statements.get(key, ())
        if each.is_entry and each.action == "set" and each.record.is_filled
        if each.event in window.new and known.withdrawal_of(each.event.name)
    ]


def _cause(window: EventWindow, key: Hashable) -> Event:
    """Find the new event through which a key lost its value, or got an earlier one back."""
    about_it = [each.event for each in window.known.statements.get(key, ())]
    names = {name for each in about_it for name in (each.name, each.rests_on)}
    newest_first = list(reversed(window.new))
    causes = [each for each in newest_first if each.is_verdict and each.name in names]
    arrived = [each for each in reversed(about_it) if each in window.new]
    # A withdrawal travels ahead of what it withdraws.
    causes += [window.known.withdrawal_of(each.name) or each for each in arrived]
    return (causes or newest_first or window.events)[0]


def _link_moved_rows(
    connection: Connection, versions: NewVersions, replaces: Mapping[UUID | None, UUID]
) -> None:
    """Link each moved count to the row that it left, if this station has it."""
    if not replaces:
        return
    ids = versions.table.c.id
    for row, _ in versions.rows:
        named = replaces.get(row.get("entry_id"))
        if named and not row["empty"] and not row["replaces"]:
            row["replaces"] = connection.scalar(select(ids).where(ids == named))


def _why(cause: Event) -> str:
    if cause.source:
        return f"No longer in {cause.source.file_name}"
    if cause.compared:
        return f"In conflict: {' and '.join(each.source.file_name for each in cause.compared)}"
    what = {"withdrawal": "Withdrawn", "restoration": "Restored"}.get(cause.kind, "Changed")
    return f"{what}: {cause.reason}" if cause.reason else what


# The open conflicts are kept as rows, so that a poll can warn of them without reading the ledger.


def _conflict_rows(window: EventWindow, span: Span) -> tuple[Span, list[dict[str, Any]]]:
    # A conflict between overlapping counts is filed under the earlier, so the last may lack one.
    span = span[0], min(span[1], window.span[1] - window.kind.overlap_reach)
    span = joined([span, *((each.first, each.last) for each in window.events if each.compared)])
    span = max(span[0], window.span[0]), min(span[1], window.span[1])
    return span, [_conflict_row(window, each) for each in find_conflicts(window.known, span)]


def _conflict_row(window: EventWindow, conflict: LedgerConflict) -> dict[str, Any]:
    versions = [
        {
            "id": side.id,
            "says": side.says,
            "file": side.said_by.source.file_name if side.said_by.source else None,
            "recorded_by": side.said_by.recorded_by,
            "recorded_at": side.said_by.recorded_at.isoformat(),
            "in_use": side.in_use,
        }
        for side in conflict.sides
    ]
    return {
        "id": conflict.id,
        "site_id": window.site.id,
        "family": window.kind.kind,
        "about_time": conflict.time,
        "document": {"about": conflict.about, "versions": versions, "covers": conflict.covers},
    }


def _write_conflicts(
    window: EventWindow, span: Span, rows: list[dict[str, Any]], connection: Connection, _: datetime
) -> None:
    c = tables.conflicts.c
    chosen = c.site_id == window.site.id, c.family == window.kind.kind, c.about_time.between(*span)
    held = connection.execute(select(c.id, c.document).where(*chosen))
    if {row.id: row.document for row in held} != {row["id"]: row["document"] for row in rows}:
        connection.execute(delete(tables.conflicts).where(*chosen))
        if rows:
            connection.execute(insert(tables.conflicts), rows)
        _revise_site(connection, window.site)


def _revise_messaged_seasons(window: EventWindow, connection: Connection, now: datetime) -> None:
    """New events can overtake a message though no row changes, as when counts arrive withdrawn."""
    site = window.site
    years = site.settings.years
    first, last = (min(max(edge, ALL_TIME[0]), ALL_TIME[1]) for edge in window.span)
    days = years.days(years.of(first))[0], years.days(years.of(last))[1]
    messaged = {years.of(row.day) for row in messages.current(connection, site.id, *days)}
    touch_seasons(connection, site.id, messaged, window.kind.season_part or "other", now)


def _revise_if_set_aside(site: Site, connection: Connection, _: datetime) -> None:
    if ledger.has_faults(connection, site.id):
        _revise_site(connection, site)


def _revise_site(connection: Connection, site: Site) -> None:
    """Every season's warnings may have changed."""
    revised = update(tables.sites).where(tables.sites.c.id == site.id)
    connection.execute(revised.values(revision=new_revision()))
