"""Whether one file is a corrected version of another, and which rows the correction deletes."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import timedelta
from typing import Any, NamedTuple

from propcache import cached_property

from ingest.names import path_parts
from station.ledger.events import Event
from station.ledger.families.family import Family

# What people add to a file's name when they save it again.
_AFTERTHOUGHT = re.compile(
    r"\(\d+\)|(?<![a-z])(v|rev|version) ?\d+|(?<![a-z])(copy|corrected|edited|final|fixed|new|old|"
    r"revised|updated)(?![a-z])"
)
_CALLED_OLD = re.compile(r"(?<![a-z])(old|backup|bak)(?![a-z])")
# Under the same name, over this share of the smaller file must come again. Under another name, this
# share of both must, in at least this many rows that are not zero.
_SHARE_UNDER_ONE_NAME = 1 / 2
_SHARE_UNDER_ANOTHER = 2 / 3
_ROWS_UNDER_ANOTHER = 3
# More rows than this missing from an end look like an older copy, and not like a correction.
_FEW_ROWS = 3
# A row further than this before the rest was no part of a window that has rolled on.
_STRAY = timedelta(days=7)


class FileRows:
    """An import's claims, arranged for comparing it with another's."""

    def __init__(self, family: Family, event: Event) -> None:
        assert event.source is not None
        self.family = family
        self.event = event
        self.source = event.source
        self.by_key = {family.key(claim): claim for claim in event.claims}

    @cached_property
    def filled(self) -> set[Hashable]:
        return {key for key, claim in self.by_key.items() if self.family.is_filled(claim)}

    @cached_property
    def subjects(self) -> set[str]:
        return {name for claim in self.by_key.values() for name in self.family.subjects(claim)}

    @cached_property
    def _stem(self) -> str:
        return path_parts(self.source.file_name)[-1].casefold().rsplit(".", 1)[0]

    @cached_property
    def title(self) -> tuple[str, str | None]:
        return re.sub(r"[\W_]+", "", _AFTERTHOUGHT.sub("", self._stem)), self.source.sheet

    def is_called_older_than(self, other: "FileRows") -> bool:
        return bool(_CALLED_OLD.search(self._stem)) and not _CALLED_OLD.search(other._stem)

    @cached_property
    def telltales(self) -> Counter[Hashable]:
        return self.telltales_of(self.filled)

    def telltales_of(self, keys: Iterable[Hashable]) -> Counter[Hashable]:
        return Counter(each for key in keys for each in self.family.telltales(self.by_key[key]))


class Leftovers(NamedTuple):
    """An earlier version's claims that the later one lacks."""

    deleted: list[Any]
    #: The later file may be an older copy or an excerpt, so these stay.
    kept: list[Any]


def leftovers(earlier: FileRows, later: FileRows) -> Leftovers:
    """Nothing is left over unless `later` is a version of `earlier`."""
    family = later.family
    if later.source.options.get("excerpt"):
        return Leftovers([], [])
    if earlier.source.kind != later.source.kind or not later.filled:
        return Leftovers([], [])
    if earlier.subjects and earlier.subjects.isdisjoint(later.subjects):
        return Leftovers([], [])
    lacking = [earlier.by_key[key] for key in earlier.filled.difference(later.by_key)]
    lacking = [claim for claim in lacking if set(family.subjects(claim)) <= later.subjects]
    if not lacking:
        return Leftovers([], [])
    # The order of a set differs from one process to the next.
    lacking.sort(key=lambda claim: (family.when(claim), family.about(claim)))
    if not _is_version(earlier, later):
        return Leftovers([], lacking if _may_be_version(earlier, later) else [])
    if later.is_called_older_than(earlier) and not later.source.forced:
        return Leftovers([], lacking)
    # A few corrected rows, sent by themselves, are not the whole file again.
    is_excerpt = len(lacking) >= max(len(later.filled), 2)
    if is_excerpt and not later.source.forced and not _were_moved(lacking, earlier, later):
        return Leftovers([], lacking)

    times = [family.when(later.by_key[key]) for key in later.filled]
    first = min(times)
    last = max(times)
    before = [claim for claim in lacking if family.when(claim) < first]
    after = [claim for claim in lacking if family.when(claim) > last]
    deleted = [claim for claim in lacking if first <= family.when(claim) <= last]
    kept = []

    # A file of the latest days, sent again and again, loses its oldest day each time.
    goes_on_later = last > max(family.when(earlier.by_key[key]) for key in earlier.filled)
    is_stray = bool(before) and first - family.when(before[-1]) > _STRAY
    for beyond, may_have_rolled_off in ((before, goes_on_later), (after, False)):
        is_few = sum(map(family.size, beyond)) <= _FEW_ROWS and not may_have_rolled_off
        # The day that a window gains may well have the count of the day that it loses.
        beyond_chance = may_have_rolled_off and not is_stray and not _all_differ(earlier, later)
        if later.source.forced or is_few or _were_moved(beyond, earlier, later, beyond_chance):
            deleted += beyond
        else:
            kept += beyond
    return Leftovers(deleted, kept)


def carries_on(later: FileRows, earlier: FileRows) -> bool:
    """Whether a file repeats most of an earlier one, however much it has grown since."""
    if earlier.source.kind != later.source.kind or not earlier.subjects <= later.subjects:
        return False
    shared = earlier.filled & later.filled
    same = [
        key for key in shared if not later.family.differ(earlier.by_key[key], later.by_key[key])
    ]
    return len(same) > _SHARE_UNDER_ONE_NAME * len(earlier.filled)


def is_same_on_other_dates(earlier: FileRows, later: FileRows) -> bool:
    """Whether two files have no row in common, and yet the same fish, beyond chance."""
    return (
        earlier.filled.isdisjoint(later.filled)
        and earlier.telltales == later.telltales
        and later.family.is_beyond_chance(later.telltales)
    )


def _is_version(earlier: FileRows, later: FileRows) -> bool:
    if not earlier.subjects & later.subjects and earlier.subjects | later.subjects:
        return False
    in_both = earlier.telltales & later.telltales
    repeated = in_both.total()
    is_beyond_chance = later.family.is_beyond_chance(in_both)
    fewer, more = sorted((earlier.telltales.total(), later.telltales.total()))
    shared_keys = earlier.filled & later.filled
    if earlier.title == later.title:
        smaller = min(len(earlier.filled), len(later.filled))
        same_things = len(shared_keys) > _SHARE_UNDER_ONE_NAME * smaller
        return same_things or (is_beyond_chance and repeated >= _SHARE_UNDER_ONE_NAME * more)
    is_near_copy = repeated >= max(_SHARE_UNDER_ANOTHER * more, _ROWS_UNDER_ANOTHER)
    if len(shared_keys) >= _SHARE_UNDER_ANOTHER * max(len(earlier.filled), len(later.filled)):
        return is_near_copy
    return is_near_copy and is_beyond_chance and (repeated == fewer == more or bool(shared_keys))


def _may_be_version(earlier: FileRows, later: FileRows) -> bool:
    """Too little is repeated to delete anything, but enough to list what is left."""
    if earlier.title == later.title:
        shares_rows = not earlier.filled.isdisjoint(later.filled)
        return shares_rows or (bool(later.telltales) and earlier.telltales == later.telltales)
    shared = len(earlier.filled & later.filled)
    return shared > _SHARE_UNDER_ONE_NAME * max(len(earlier.filled), len(later.filled))


def _all_differ(earlier: FileRows, later: FileRows) -> bool:
    """As when every date is out by a day. A window that rolls on repeats its rows."""
    shared = earlier.filled & later.filled
    return all(later.family.differ(earlier.by_key[key], later.by_key[key]) for key in shared)


def _were_moved(
    claims: list[Any], earlier: FileRows, later: FileRows, beyond_chance: bool = True
) -> bool:
    """Whether these rows come again under dates or places that are new in the later file."""
    lost = earlier.telltales_of(map(earlier.family.key, claims))
    if not lost or (beyond_chance and not later.family.is_beyond_chance(lost)):
        return False
    changed = [
        key
        for key in later.filled
        if key not in earlier.filled or later.family.differ(earlier.by_key[key], later.by_key[key])
    ]
    return lost <= later.telltales_of(changed)
