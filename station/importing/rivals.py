"""Files of one import that disagree. Their order says nothing, so a person must choose."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from ingest.problems import Unreadable
from station.importing.offers import Offer, OfferedFile
from station.ledger.corrected_files import FileRows, leftovers
from station.ledger.families import FAMILIES
from station.ledger.families.family import Family


class _Side(NamedTuple):
    file: OfferedFile
    offer: Offer
    rows: FileRows


def refuse_rivals(new: Sequence[tuple[OfferedFile, Offer]]) -> None:
    """Refuse both of any two files that say different things of the same hour, day or recording."""
    by_family: dict[Family, list[_Side]] = defaultdict(list)
    for file, offer in new:
        for event in offer.events:
            family = FAMILIES[event.family]
            by_family[family].append(_Side(file, offer, FileRows(family, event)))
    for family, sides in by_family.items():
        for one, other, claim, theirs in _disagreements(family, sides):
            _refuse(family, one, claim, other, theirs)
            _refuse(family, other, theirs, one, claim)


def _disagreements(family: Family, sides: list[_Side]) -> Iterator[tuple[_Side, _Side, Any, Any]]:
    """A claim is None where that file lacks a row which the other has."""
    claimants: dict[Hashable, list[_Side]] = defaultdict(list)
    for side in sides:
        for key, claim in side.rows.by_key.items():
            for earlier in claimants[key]:
                theirs = earlier.rows.by_key[key]
                if family.differ(theirs, claim):
                    yield earlier, side, theirs, claim
            claimants[key].append(side)

    # A re-dated row is in both versions, and under no shared key.
    tables = [side for side in sides if side.rows.event.first < side.rows.event.last]
    for one, other in combinations(tables, 2):
        ours = one.rows.event
        others = other.rows.event
        if ours.last < others.first or others.last < ours.first:
            continue
        only_ours = leftovers(one.rows, other.rows).deleted
        only_theirs = leftovers(other.rows, one.rows).deleted
        if only_ours and not _only_goes_on(family, only_ours, other, only_theirs):
            yield one, other, only_ours[0], None
        elif only_theirs and not _only_goes_on(family, only_theirs, one, only_ours):
            yield one, other, None, only_theirs[0]


def _only_goes_on(family: Family, extra: list[Any], shorter: _Side, its_own: list[Any]) -> bool:
    """Whether a file is just the shorter one with later rows added."""
    last = max(family.when(shorter.rows.by_key[key]) for key in shorter.rows.filled)
    return not its_own and all(family.when(claim) > last for claim in extra)


def _refuse(family: Family, side: _Side, claim: Any, other: _Side, theirs: Any) -> None:
    if side.file.refusal:
        return
    about = family.about(theirs if claim is None else claim)
    here = "no row" if claim is None else family.shown(claim)
    there = "no row" if theirs is None else family.shown(theirs)
    if here == there:
        there = "other values"
    choose = "import only the right one"
    if side.file is other.file:
        choose = "name the right one with --sheet"
    why = (
        f"{about}: this has {here}, but {other.offer.summary.name} has {there}. Nothing says which "
        f"is the newer, so neither was stored; {choose}"
    )
    side.file.refuse(side.offer, Unreadable(why, None if claim is None else family.line(claim)))
