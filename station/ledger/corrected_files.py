"""Recognise a corrected file, and judge which rows of its earlier version it deletes."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from propcache import cached_property

from ingest.files.names import path_parts
from station.ledger.events import ImportedFile
from station.ledger.records.base import Record


@dataclass(frozen=True)
class ImportRules:
    """The judgements by which files are compared. An import stores what they decide."""

    #: What people add to a file's name when they save it again, and what they call an old one.
    resaved_pattern: str
    old_pattern: str
    #: Under the same name, over this share of the smaller file must come again.
    share_under_one_name: float
    #: Under another name, this share of both must, in at least this many rows that are not zero.
    share_under_another: float
    rows_under_another: int
    #: More rows than this missing from an end look like an older copy, and not like a correction.
    few_rows: int
    #: A row further than this before the rest was no part of a window that has rolled on.
    stray: timedelta
    #: By record kind, how many different values two files would hardly share by chance.
    values_beyond_chance: Mapping[str, int]
    #: Days with fewer fish than this often have the same count.
    small_day_fish: float
    #: Decide as that format did: an older copy may undo a later one, and what is withdrawn at the
    #: upgrade is taken never to have been imported.
    as_in_0006: bool = False


RULES = ImportRules(
    resaved_pattern=r"\(\d+\)|(?<![a-z])(v|rev|version) ?\d+|(?<![a-z])(copy|corrected|edited|"
    r"final|fixed|new|old|revised|updated)(?![a-z])",
    old_pattern=r"(?<![a-z])(old|backup|bak)(?![a-z])",
    share_under_one_name=1 / 2,
    share_under_another=2 / 3,
    rows_under_another=3,
    few_rows=3,
    stray=timedelta(days=7),
    values_beyond_chance={"counts": 3, "reported_days": 3, "timing_counts": 3, "recordings": 1},
    small_day_fish=10,
)
_USUALLY_BEYOND_CHANCE = 2


class FileRows:
    """A file's records of one kind, arranged for comparing it with another file."""

    def __init__(
        self,
        kind: type[Record],
        source: ImportedFile,
        records: Mapping[Hashable, Any],
        rules: ImportRules | None = None,
    ) -> None:
        self.kind = kind
        self.source = source
        self.records = records
        self.rules = rules or RULES

    @cached_property
    def filled(self) -> set[Hashable]:
        return {key for key, record in self.records.items() if record.is_filled}

    @cached_property
    def filled_span(self) -> tuple[datetime, datetime]:
        times = [self.records[key].time for key in self.filled]
        return min(times, default=datetime.max), max(times, default=datetime.min)

    @cached_property
    def end(self) -> datetime:
        """How far it has grown. A few days far beyond the rest are taken to be misdated."""
        end = self.filled_span[1]
        times = [self.records[key].time for key in self.filled]
        days = sorted({time.date() for time in times}, reverse=True)
        for beyond, (later, earlier) in enumerate(pairwise(days[: self.rules.few_rows + 1]), 1):
            if later - earlier > self.rules.stray and beyond < len(days) - beyond:
                end = max(time for time in times if time.date() == earlier)
        return end

    @cached_property
    def subjects(self) -> set[str]:
        return {name for record in self.records.values() for name in record.subjects}

    @cached_property
    def _stem(self) -> str:
        return path_parts(self.source.file_name)[-1].casefold().rsplit(".", 1)[0]

    @cached_property
    def title(self) -> tuple[str, str | None]:
        plain = re.sub(self.rules.resaved_pattern, "", self._stem)
        return re.sub(r"[\W_]+", "", plain), self.source.sheet

    @property
    def is_called_old(self) -> bool:
        return bool(re.search(self.rules.old_pattern, self._stem))

    @cached_property
    def nonzero_values(self) -> Counter[Hashable]:
        return self.nonzero_values_of(self.filled)

    def nonzero_values_of(self, keys: Iterable[Hashable]) -> Counter[Hashable]:
        return Counter(each for key in keys for each in self.records[key].nonzero_values())

    def is_beyond_chance(self, values: Iterable[Hashable]) -> bool:
        needed = self.rules.values_beyond_chance.get(self.kind.kind, _USUALLY_BEYOND_CHANCE)
        return len(self.kind.distinctive(values, self.rules.small_day_fish)) >= needed


class MissingRows(NamedTuple):
    """An earlier version's records that the later one lacks."""

    deleted: list[Any]
    #: The later file may be an older copy or an excerpt, so these stay.
    kept: list[Any]


def records_differ(one: Record, other: Record) -> bool:
    """Say whether two files' records of one key disagree, with no rule to choose between them."""
    if one == other or not one.may_conflict:
        return False
    theirs = other.fields()
    for name, value in one.fields().items():
        if name in theirs and name not in one.minor_fields and not one.is_blank(value):
            is_as_strong = one.strength(value) == one.strength(theirs[name])
            if is_as_strong and not one.agree(value, theirs[name]):
                return True
    return False


def missing_rows(earlier: FileRows, later: FileRows) -> MissingRows:
    """Sort the rows that `later` lacks. There are none unless it may be a version of `earlier`."""
    if later.source.options.get("excerpt"):
        return MissingRows([], [])
    if earlier.source.kind != later.source.kind or not later.filled:
        return MissingRows([], [])
    if earlier.subjects and earlier.subjects.isdisjoint(later.subjects):
        return MissingRows([], [])
    lacking = [earlier.records[key] for key in earlier.filled.difference(later.records)]
    lacking = [record for record in lacking if set(record.subjects) <= later.subjects]
    if not lacking:
        return MissingRows([], [])
    # The order of a set differs from one process to the next.
    lacking.sort(key=lambda record: (record.time, record.about()))
    if not is_version(earlier, later):
        return MissingRows([], lacking if _may_be_version(earlier, later) else [])
    is_forced = later.source.forced
    if later.is_called_old and not earlier.is_called_old and not is_forced:
        return MissingRows([], lacking)
    # A few corrected rows, sent by themselves, are not the whole file again.
    is_excerpt = len(lacking) >= max(len(later.filled), 2)
    if is_excerpt and not is_forced and not were_moved(lacking, earlier, later):
        return MissingRows([], lacking)

    first, last = later.filled_span
    before = [record for record in lacking if record.time < first]
    after = [record for record in lacking if record.time > last]
    deleted = [record for record in lacking if first <= record.time <= last]
    kept = []

    # A file of the latest days, sent again and again, loses its oldest day each time.
    goes_on_later = last > earlier.filled_span[1]
    is_stray = bool(before) and first - before[-1].time > later.rules.stray
    for beyond, may_have_rolled_off in ((before, goes_on_later), (after, False)):
        rows = sum(record.rows_in_file(later.source.kind) for record in beyond)
        is_few = rows <= later.rules.few_rows and not may_have_rolled_off
        # The day that a window gains may well have the count of the day that it loses.
        beyond_chance = may_have_rolled_off and not is_stray and not _all_differ(earlier, later)
        if is_forced or is_few or were_moved(beyond, earlier, later, beyond_chance):
            deleted += beyond
        else:
            kept += beyond
    return MissingRows(deleted, kept)


def blanked_records(earlier: FileRows, later: FileRows) -> list[Any]:
    """List the records of `earlier` that have a value where `later` has the row, left blank."""
    found = []
    for key in earlier.filled.intersection(later.records):
        record = earlier.records[key]
        if record == later.records[key]:
            continue
        values = record.fields()
        for name, cell in later.records[key].fields().items():
            value = values.get(name)
            is_lost = record.is_blank(cell) and not record.is_blank(value)
            if is_lost and not record.keeps(cell, value, forced=False, same_import=False):
                found.append(record)
                break
    return sorted(found, key=lambda record: (record.time, record.about()))


def missing_from_either(one: FileRows, other: FileRows) -> tuple[list[Any], list[Any]]:
    """Compare two files of which neither is known to be the newer.

    Gives each one's rows that the other would delete as its correction. Both lists are empty where
    the longer file has only gone on, or filled a gap.
    """
    reaches = [(each.end, each.filled_span[1]) for each in (one, other)]
    if reaches[0] > reaches[1]:
        only_other, only_one = missing_from_either(other, one)
        return only_one, only_other
    only_shorter = _would_delete(one, other) + _may_have_moved(one, other)
    if not only_shorter and reaches[0] < reaches[1]:
        return [], []
    lost = one.nonzero_values_of(record.key for record in only_shorter)
    only_longer = [record for record in _would_delete(other, one) if record.time <= one.end]
    if lost and were_moved(only_shorter, one, other, beyond_chance=False):
        only_longer += _beyond_the_end(other, one, only_shorter)
    return only_shorter, only_longer


def in_two_places(one: FileRows, other: FileRows) -> tuple[list[Any], list[Any]]:
    """Give each file's rows of the times that both have, if one has the other's fish elsewhere.

    That is one sonar's file, imported on a different bank at each station.
    """
    theirs: dict[datetime, list[Any]] = defaultdict(list)
    for key in other.filled.difference(one.records):
        theirs[other.records[key].time].append(other.records[key])
    ours = [one.records[key] for key in one.filled.difference(other.records)]
    ours.sort(key=lambda record: (record.time, record.about()))
    pairs = [(own, each) for own in ours for each in theirs.get(own.time, ())]
    places = {(a.subjects, b.subjects) for a, b in pairs if a.is_same_in_other_place(b)}
    pairs = [(a, b) for a, b in pairs if places and (a.subjects, b.subjects) in places]
    return [a for a, _ in pairs], [b for _, b in pairs]


def _would_delete(earlier: FileRows, later: FileRows) -> list[Any]:
    first = later.filled_span[0]
    erased = [
        record for record in blanked_records(earlier, later) if first <= record.time <= later.end
    ]
    erased = erased if erased and is_version(earlier, later) else []
    return missing_rows(earlier, later).deleted + erased


def _may_have_moved(shorter: FileRows, longer: FileRows) -> list[Any]:
    """List a few first rows that may have rolled off a window, or been given a later date.

    An import leaves them and says so. At a meeting there is nobody to tell, except by a conflict.
    """
    kept = missing_rows(shorter, longer).kept
    rules = longer.rules
    if not kept or len(kept) > rules.few_rows or not is_version(shorter, longer):
        return []
    lost = shorter.nonzero_values_of(record.key for record in kept)
    is_distinctive = bool(shorter.kind.distinctive(lost, rules.small_day_fish))
    is_moved = is_distinctive and were_moved(kept, shorter, longer, beyond_chance=False)
    return kept if is_moved else []


def _beyond_the_end(longer: FileRows, shorter: FileRows, moved: list[Any]) -> list[Any]:
    """List the longer file's days past the shorter one's end to which these rows were moved."""
    lost = shorter.nonzero_values_of(record.key for record in moved)
    by_day: dict[Any, list[Any]] = {}
    for record in sorted((longer.records[key] for key in longer.filled), key=lambda r: r.about()):
        if record.time > shorter.end and record.key not in shorter.filled:
            by_day.setdefault(record.time.date(), []).append(record)
    found = []
    for records in by_day.values():
        values = longer.nonzero_values_of(record.key for record in records)
        if values and values <= lost:
            found += records
            lost -= values
    return found


def extends_earlier_file(later: FileRows, earlier: FileRows) -> bool:
    """Say whether a file repeats most of an earlier one, however much it has grown since."""
    if earlier.source.kind != later.source.kind or not earlier.subjects <= later.subjects:
        return False
    shared = earlier.filled & later.filled
    same = [key for key in shared if not records_differ(earlier.records[key], later.records[key])]
    return len(same) > later.rules.share_under_one_name * len(earlier.filled)


def is_same_on_other_dates(earlier: FileRows, later: FileRows) -> bool:
    """Say whether two files have no row in common, and yet the same fish, beyond chance."""
    return (
        earlier.filled.isdisjoint(later.filled)
        and earlier.nonzero_values == later.nonzero_values
        and later.is_beyond_chance(later.nonzero_values)
    )


def is_version(earlier: FileRows, later: FileRows) -> bool:
    if not earlier.subjects & later.subjects and earlier.subjects | later.subjects:
        return False
    rules = later.rules
    shared_keys = earlier.filled & later.filled
    has_one_name = earlier.title == later.title
    smaller, larger = sorted((len(earlier.filled), len(later.filled)))
    if has_one_name and len(shared_keys) > rules.share_under_one_name * smaller:
        return True
    in_both = earlier.nonzero_values & later.nonzero_values
    repeated = in_both.total()
    is_beyond_chance = later.is_beyond_chance(in_both)
    fewer, more = sorted((earlier.nonzero_values.total(), later.nonzero_values.total()))
    if has_one_name:
        return is_beyond_chance and repeated >= rules.share_under_one_name * more
    is_near_copy = repeated >= max(rules.share_under_another * more, rules.rows_under_another)
    if len(shared_keys) >= rules.share_under_another * larger:
        return is_near_copy
    return is_near_copy and is_beyond_chance and (repeated == fewer == more or bool(shared_keys))


def were_moved(
    records: list[Any], earlier: FileRows, later: FileRows, beyond_chance: bool = True
) -> bool:
    """Say whether these rows come again under dates or places that are new in the later file."""
    lost = earlier.nonzero_values_of(record.key for record in records)
    if not lost or (beyond_chance and not later.is_beyond_chance(lost)):
        return False
    changed = [
        key
        for key in later.filled
        if key not in earlier.filled or records_differ(earlier.records[key], later.records[key])
    ]
    return lost <= later.nonzero_values_of(changed)


def _may_be_version(earlier: FileRows, later: FileRows) -> bool:
    """Too little is repeated to delete anything, but enough to list what is left."""
    if earlier.title == later.title:
        shares_rows = not earlier.filled.isdisjoint(later.filled)
        values = later.nonzero_values
        return shares_rows or (bool(values) and earlier.nonzero_values == values)
    shared = len(earlier.filled & later.filled)
    return shared > later.rules.share_under_one_name * max(len(earlier.filled), len(later.filled))


def _all_differ(earlier: FileRows, later: FileRows) -> bool:
    """As when every date is out by a day. A window that rolls on repeats its rows."""
    shared = earlier.filled & later.filled
    return all(records_differ(earlier.records[key], later.records[key]) for key in shared)
