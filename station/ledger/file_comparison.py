"""Compare the files that two stations imported apart, once they meet.

Neither import could judge the other, so that is done here, once, and written in an event.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import combinations

from station.ledger.corrected_files import (
    in_two_places,
    is_same_on_other_dates,
    missing_from_either,
)
from station.ledger.event_names import entry_name
from station.ledger.event_window import EventWindow
from station.ledger.events import FORMAT, ComparedFile, Event, RecordChange, in_order, span_of
from station.ledger.import_decisions import rows_of_copies
from station.ledger.known_events import KnownEvents
from station.ledger.records.base import ALL_TIME
from station.ledger.records.settings import ALWAYS


def add_comparisons(window: EventWindow) -> None:
    """Add an event for each two versions of a file that disagree on which rows there are."""
    known = window.known
    if not known.kind.may_conflict:
        return
    files = known.files_overlapping(*ALL_TIME)
    continued = {each.name for each in files if known.has_later_copy(each)}
    latest = {
        each.name: each for each in files if known.counts(each) and each.name not in continued
    }
    done = {event.name for event in known.events.values() if event.compared}
    knowledge = _Knowledge(known)
    for one, other in _pairs(latest.values()):
        assert one.source and other.source
        name = entry_name("comparison", *sorted([one.name, other.name]))
        if one.source.kind != other.source.kind:
            continue
        if not (one.overlaps(other.first, other.last) or _is_redated_whole(known, one, other)):
            continue
        if name not in done and knowledge.are_apart(one.name, other.name):
            comparison = _compared(known, name, one, other)
            if comparison:
                window.add(comparison, position=comparison.position)


def _pairs(files: Iterable[Event]) -> Iterator[tuple[Event, Event]]:
    """Pair the files. A season has thousands of one instant, and each meets only its instant's."""
    groups: dict[datetime | None, list[Event]] = defaultdict(list)
    for file in sorted(files, key=in_order):
        groups[file.first if file.first == file.last else None].append(file)
    for group in groups.values():
        yield from combinations(group, 2)


def _is_redated_whole(known: KnownEvents, one: Event, other: Event) -> bool:
    """Say whether two files of one name have the same fish, and no date in common."""
    assert one.source and other.source
    if one.source.file_name != other.source.file_name:
        return False
    # An importer who had both was warned then. Format 6 does not say who had both.
    was_warned = one.name in other.follows or other.name in one.follows
    if was_warned or max(one.format, other.format) < FORMAT:
        return False
    return is_same_on_other_dates(known.file_rows(one), known.file_rows(other))


def _compared(known: KnownEvents, name: str, one: Event, other: Event) -> Event | None:
    rows = known.file_rows(one), known.file_rows(other)
    only_one, only_other = in_two_places(*rows)
    if not one.overlaps(other.first, other.last):
        only_one, only_other = (
            sorted((r.records[k] for k in r.filled), key=known.kind.about) for r in rows
        )
    elif not only_one and one.first < one.last:
        only_one, only_other = missing_from_either(*rows)
    changes = []
    for records, file, lacking_in in ((only_one, one, other), (only_other, other, one)):
        theirs = {lacking_in, *known.earlier_copies(lacking_in)}
        for record in records:
            said = [each for each in rows_of_copies(known, file, record.key) if each.event.source]
            said = [each for each in said if each.event not in theirs]
            if set(said) & set(known.resolve(record.key).all_live()):
                targets = sorted(each.reference for each in said)
                changes.append(RecordChange(record, None, "dispute", {}, targets, lacking_in.name))
    changes = list({change.record.key: change for change in changes}.values())
    if not changes:
        return None
    # The one that goes further is used meanwhile. Both stations write this same event.
    files = sorted((one, other), key=lambda e: (known.file_rows(e).end, in_order(e)))
    first, last = span_of(changes)
    return Event(
        kind="comparison",
        family=one.family,
        name=name,
        first=first,
        last=last,
        recorded_by="sync",
        recorded_at=ALWAYS,
        position=1 + max(one.position, other.position),
        compared=[
            ComparedFile(each.name, each.source, each.recorded_by, each.recorded_at)
            for each in reversed(files)
            if each.source
        ],
        changes=changes,
    )


class _Knowledge:
    """Which files each file's importer had, directly or through the files that it knew."""

    def __init__(self, known: KnownEvents) -> None:
        self._known = known
        self._readings: dict[str, list[Event]] = defaultdict(list)
        for event in known.events.values():
            if event.source:
                self._readings[event.name].append(event)
        self._set_aside = {each.reference for each in known.overlapping(*ALL_TIME) if each.fault}
        self._names: dict[str, set[str] | None] = {}

    def are_apart(self, one: str, other: str) -> bool:
        """False too while some event that would tell has yet to arrive."""
        for name, other_name in ((other, one), (one, other)):
            names = self._known_to(name)
            if names is None or other_name in names:
                return False
        return True

    def _known_to(self, name: str) -> set[str] | None:
        if name not in self._names:
            self._names[name] = self._walk(name)
        return self._names[name]

    def _walk(self, name: str) -> set[str] | None:
        names = {name}
        waiting = [name]
        for each in waiting:
            for event in self._readings[each]:
                for reference in (*event.knew, *filter(None, [event.continues])):
                    earlier = self._known.events.get(reference)
                    if earlier is None and reference not in self._set_aside:
                        return None
                    if earlier and earlier.source and earlier.name not in names:
                        names.add(earlier.name)
                        waiting.append(earlier.name)
        return names
