"""Find what an import's files were read as before, and which of their values are still in force."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ingest.problems import Fault, Problem, Remedy
from ingest.remedies import build_remedy, option
from station.field.importing.pending import PendingEvent
from station.ledger.corrected_files import FileRows
from station.ledger.event_window import EventWindow
from station.ledger.events import Event
from station.ledger.known_events import KnownEvents
from station.ledger.records.counts import CountRecord
from station.ledger.records.recordings import SonarRecord
from station.ledger.replaced_readings import FileReading, compare_readings
from station.phrases import count_text

_WITHDRAW = Remedy("withdraw it with `station imports withdraw`", "withdraw it on the Imports page")


class Replacement(NamedTuple):
    """The imports that a new reading replaces, and those about which a person must decide."""

    events: list[Event]
    problems: list[Problem]


class OtherReadings:
    """Finds the imports in force that read a file's bytes with another meaning.

    Recordings are left out. A new reading of one has the same key, and `--bank` moves it.
    """

    def __init__(self, windows: Mapping[str, EventWindow], arriving: set[str]) -> None:
        self._windows = windows
        self._by_bytes: dict[tuple[str, str | None], dict[str, list[Event]]] = defaultdict(dict)
        for window in windows.values():
            if window.kind is SonarRecord:
                continue
            for event in window.stored:
                source = event.source
                is_sound = not event.fault and window.known.counts(event)
                if source and is_sound and event.name not in arriving:
                    by_name = self._by_bytes[source.sha256, source.sheet]
                    by_name.setdefault(event.name, []).append(event)

    def replaced_by(self, pending: PendingEvent) -> Replacement:
        found = Replacement([], [])
        source = pending.events[0].source
        assert source is not None
        others = self._by_bytes.get((source.sha256, source.sheet))
        if not others:
            return found
        later = _new_reading(pending)
        for events in others.values():
            earlier = self._stored_reading(events)
            likeness = compare_readings(earlier, later)
            if likeness == "read again":
                found.events.extend(events)
                if earlier.subjects - later.subjects:
                    self._add_copies(found, events, earlier.subjects - later.subjects)
            elif likeness == "in doubt":
                found.problems.append(still_counts("same_file_twice", events[0], earlier.subjects))
            elif earlier.subjects & later.subjects and _where(events[0]) != pending.options.where:
                found.problems.append(_other_rows_count(events[0], earlier.subjects))
        return found

    def _stored_reading(self, events: list[Event]) -> FileReading:
        held = [(self._windows[event.family].known, event) for event in events]
        lines = {row.line for known, event in held for row in known.content(event).values()}
        return FileReading([known.file_rows(event) for known, event in held], frozenset(lines))

    def _add_copies(self, found: Replacement, events: list[Event], dropped: set[str]) -> None:
        """Replace the copies that a misread sheet grew from, unless they have rows of their own."""
        for event in events:
            known = self._windows[event.family].known
            keys = known.file_rows(event).filled
            for copy in (*known.earlier_copies(event), *known.copies.get(event.reference, ())):
                rows = known.file_rows(copy)
                if not known.counts(copy) or copy.name == event.name or not rows.subjects & dropped:
                    continue
                if copy.position < event.position and rows.filled <= keys:
                    found.events.append(copy)
                else:
                    found.problems.append(still_counts("copy_misread", copy, dropped))


def _new_reading(pending: PendingEvent) -> FileReading:
    rows = [
        FileRows(event.record_kind, event.source, {c.record.key: c.record for c in event.changes})
        for event in pending.events
        if event.source
    ]
    lines = {change.line for event in pending.events for change in event.changes}
    return FileReading(rows, frozenset(lines))


def still_counts(code: str, event: Event, subjects: set[str]) -> Problem:
    assert event.source is not None
    cause = (
        f"{event.source.file_name} has the same fish, as {' and '.join(sorted(subjects))} from "
        f"{event.first:%Y-%m-%d}, and they still count (import {event.import_id})"
    )
    return Problem.of(None, Fault.of(code, cause, build_remedy("if that is wrong, ", _WITHDRAW)))


def _where(event: Event) -> list[str]:
    return list(event.source.options.get("where", ())) if event.source else []


def _other_rows_count(event: Event, subjects: set[str]) -> Problem:
    chosen = " and ".join(_where(event)) or "as the site remembers"
    cause = (
        f"other rows of this file ({chosen}) still count as {' and '.join(sorted(subjects))}, "
        f"from {event.first:%Y-%m-%d} (import {event.import_id})"
    )
    remedy = build_remedy("if they are another series, ", _WITHDRAW)
    return Problem.of(None, Fault.of("other_rows_count", cause, remedy))


def with_minutes(record: Any, usual_minutes: float) -> Any:
    """Give a count the site's period, where its sheet does not say how long it ran."""
    if isinstance(record, CountRecord) and record.minutes is None and record.is_filled:
        return replace(record, minutes=float(usual_minutes))
    return record


def with_new_period(known: KnownEvents, event: Event, earlier: Event) -> Event:
    """State the site's period in a sheet's counts, where it was another when they were stored.

    Otherwise the first sheet to fill each hour would still decide. Minutes that a person typed, or
    that another sheet gave, are left.
    """
    assert event.source is not None and earlier.source is not None
    if known.kind is not CountRecord:
        return event
    held = known.file_rows(earlier).records
    has_changed = event.source.usual_minutes != earlier.source.usual_minutes
    changes = []
    for change in event.changes:
        key = change.record.key
        is_given = any(
            each.is_entry or (each.record.minutes and not each.event.rereads)
            for each in known.resolve(key).active
        )
        if key in held and (has_changed or held[key].minutes) and not is_given:
            timed = with_minutes(change.record, event.source.usual_minutes)
            changes.append(replace(change, record=timed))
        else:
            changes.append(change)
    return replace(event, changes=changes)


def replaced_since(known: KnownEvents, reading: Event) -> Iterator[tuple[Any, Event]]:
    """Find a file's records that a later file has changed or deleted, each with that file."""
    for key, row in known.content(reading).items():
        own = row.statement
        statements = known.statements[key]
        if len(statements) == 1 or own.action != "set" or not own.record.is_filled:
            continue
        resolved = known.resolve(key)
        if resolved.current is None:
            causes = [each for each in statements if each.action == "delete"]
        else:
            causes = [
                live[-1]
                for name, value in own.fields.items()
                if name not in known.kind.minor_fields and not known.kind.is_blank(value)
                if (live := resolved.live.get(name))
                if known.kind.is_blank(live[-1].value(name))
                or not known.kind.agree(value, live[-1].value(name))
            ]
        for cause in reversed(causes):
            if cause.event.source and cause.event.position > reading.position:
                yield own.record, cause.event
                break


def superseded_problem(replaced: list[tuple[Any, Event]]) -> Problem:
    record, _ = replaced[0]
    files = sorted({event.source.file_name for _, event in replaced if event.source})
    named = ", ".join(files[:3]) + (" and others" if len(files) > 3 else "")
    fault = Fault.of(
        "superseded",
        f"it was imported before, and later files ({named}) have replaced its values in "
        f"{count_text(len(replaced), 'row')}, such as {record.about()}",
        build_remedy(
            "to bring them back, withdraw the later files or import this with ", option("force")
        ),
    )
    return Problem.of(None, fault)
