"""Recognise a file that is read again with another meaning, and undo such a replacement.

Its new reading has another name, since a name holds the species and dates. The earlier reading is
withdrawn by an event that says which import replaced it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ingest.records import CLARITY
from station.ledger.corrected_files import FileRows
from station.ledger.events import Event, in_order, withdrawn_names

Likeness = Literal["read again", "in doubt", "both right"]


class FileReading(NamedTuple):
    """What one reading of a file's bytes gave, for each kind of record."""

    rows: Sequence[FileRows]
    lines: frozenset[int | None]

    @property
    def records(self) -> list[Any]:
        return [each.records[key] for each in self.rows for key in each.filled]

    @property
    def subjects(self) -> set[str]:
        return {name for each in self.rows for name in each.subjects} - {CLARITY}

    @property
    def explained_as(self) -> set[str]:
        """The meanings that a person gave to its headings and codes."""
        options = self.rows[0].source.options
        said = [*options.get("column", ()), *options.get("value", ())]
        return {each.rpartition("=")[2].strip().casefold() for each in said}


def compare_readings(earlier: FileReading, later: FileReading) -> Likeness:
    """Say whether the later reading of the same bytes replaces the earlier one.

    Early in a season, two species' or two years' sheets can be the same to the byte.
    """
    shares_times = not {r.time for r in earlier.records}.isdisjoint(r.time for r in later.records)
    shares_subjects = not earlier.subjects.isdisjoint(later.subjects)
    if shares_times and shares_subjects:
        return "read again"
    if earlier.lines.isdisjoint(later.lines):
        return "both right"
    is_explained = any(each.explained_as & each.subjects for each in (earlier, later))
    has_one_name = earlier.rows[0].title == later.rows[0].title
    has_fish = any(each.nonzero_values for each in earlier.rows)
    is_beyond_chance = any(each.is_beyond_chance(each.nonzero_values) for each in earlier.rows)
    if has_one_name:
        if is_beyond_chance or (shares_times and (has_fish or is_explained)):
            return "read again"
    elif is_beyond_chance and is_explained:
        return "read again"
    return "in doubt" if is_beyond_chance else "both right"


def following_verdicts(
    verdicts: Iterable[Event], names: set[str], is_withdrawal: bool
) -> Iterator[tuple[str, str]]:
    """Pair each reading that must change with the one of `names` that is withdrawn or restored.

    Withdrawing a reading brings back those that it replaced. Restoring one withdraws the others.
    """
    verdicts = list(verdicts)
    withdrawn = withdrawn_names(verdicts)
    if is_withdrawal:
        for name, withdrawal in withdrawn.items():
            by = withdrawal.replaced_by
            if by in names and by not in withdrawn and name not in names:
                yield name, by
        return
    linked: dict[str, set[str]] = defaultdict(set)
    for verdict in verdicts:
        if verdict.replaced_by:
            linked[verdict.name].add(verdict.replaced_by)
            linked[verdict.replaced_by].add(verdict.name)
    for name in sorted(names & withdrawn.keys()):
        reached = [name]
        for each in reached:
            reached += sorted(linked[each].difference(reached))
        for other in reached:
            if other not in names and other not in withdrawn:
                yield other, name


def replaced_by_each_other(events: Iterable[Event]) -> Iterator[Event]:
    """Find each circle of readings that replaced one another, so that none of them counts.

    Gives the withdrawal to undo: that of the reading which the circle's last withdrawal chose.
    """
    withdrawn = withdrawn_names(events)
    for start in withdrawn.values():
        circle = [start]
        following = withdrawn.get(start.replaced_by or "")
        while following and following not in circle:
            circle.append(following)
            following = withdrawn.get(following.replaced_by or "")
        if following is not start or len(circle) == 1:
            continue
        # Only events about the same time have an order.
        are_ordered = all(each.overlaps(start.first, start.last) for each in circle)
        if are_ordered and start is max(circle, key=in_order):
            yield circle[1]
