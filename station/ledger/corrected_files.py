"""Whether one file is a corrected version of another, and which rows the correction deletes."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

from ingest.names import path_parts
from station.ledger.events import Event
from station.ledger.families.family import Family

# What people add to a file's name when they save it again.
_AFTERTHOUGHT = re.compile(
    r"\(\d+\)|(?<![a-z])(v|rev|version) ?\d+|(?<![a-z])(copy|corrected|edited|final|fixed|new|old|"
    r"revised|updated)(?![a-z])"
)
# Under the same name, over this share of the smaller file must come again. Under another name, this
# share of both must, in at least this many rows that are not zero.
_SHARE_UNDER_ONE_NAME = 1 / 2
_SHARE_UNDER_ANOTHER = 2 / 3
_ROWS_UNDER_ANOTHER = 3
# More rows than this missing from an end look like an older copy, and not like a correction.
_FEW_ROWS = 3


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
    def title(self) -> tuple[str, str | None]:
        stem = path_parts(self.source.file_name)[-1].casefold().rsplit(".", 1)[0]
        return re.sub(r"[\W_]+", "", _AFTERTHOUGHT.sub("", stem)), self.source.sheet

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
    if earlier.source.kind != later.source.kind or not later.filled:
        return Leftovers([], [])
    lacking = [earlier.by_key[key] for key in earlier.filled - later.by_key.keys()]
    lacking = [claim for claim in lacking if set(family.subjects(claim)) <= later.subjects]
    if not lacking or not _is_version(earlier, later):
        return Leftovers([], [])
    lacking.sort(key=family.when)
    # A few corrected rows, sent by themselves, are not the whole file again.
    is_excerpt = len(lacking) > max(len(later.filled), _FEW_ROWS)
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
    for beyond, has_rolled_off in ((before, goes_on_later), (after, False)):
        is_few = sum(map(family.size, beyond)) <= _FEW_ROWS and not has_rolled_off
        if later.source.forced or is_few or _were_moved(beyond, earlier, later):
            deleted += beyond
        else:
            kept += beyond
    return Leftovers(deleted, kept)


def _is_version(earlier: FileRows, later: FileRows) -> bool:
    if not earlier.subjects & later.subjects and earlier.subjects | later.subjects:
        return False
    repeated = (earlier.telltales & later.telltales).total()
    fewer, more = sorted((earlier.telltales.total(), later.telltales.total()))
    shared_keys = earlier.filled & later.filled
    if earlier.title == later.title:
        smaller = min(len(earlier.filled), len(later.filled))
        same_things = len(shared_keys) > _SHARE_UNDER_ONE_NAME * smaller
        # One count can match another day's by chance, so a re-dated file must repeat several.
        return same_things or (repeated >= max(_SHARE_UNDER_ONE_NAME * more, min(more, 2)) > 0)
    is_near_copy = repeated >= max(_SHARE_UNDER_ANOTHER * more, _ROWS_UNDER_ANOTHER)
    return is_near_copy and (repeated == fewer == more or bool(shared_keys))


def _were_moved(claims: list[Any], earlier: FileRows, later: FileRows) -> bool:
    """Whether these rows come again under dates or places that are new in the later file."""
    lost = earlier.telltales_of(map(earlier.family.key, claims))
    changed = [
        key
        for key in later.filled
        if key not in earlier.filled or later.family.differ(earlier.by_key[key], later.by_key[key])
    ]
    return bool(lost) and lost <= later.telltales_of(changed)
