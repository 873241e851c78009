"""Claims that were made apart and disagree. Both stay in the ledger until a person settles them."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from station.ledger.book import Book, Claimed
from station.ledger.chapter import Chapter
from station.ledger.events import Event
from station.ledger.families.family import Family, Held
from station.ledger.names import entry_name


@dataclass(frozen=True)
class Dispute:
    family: Family
    key: Hashable
    #: The part of the thing that is disputed, where a thing has parts that are settled apart.
    part: str | None
    #: One claim for each thing that was said, in order.
    sides: list[Claimed]
    #: What counts meanwhile.
    value: Any

    @property
    def id(self) -> str:
        """The same at every station."""
        names = sorted(side.event.name for side in self.sides)
        return entry_name(self.family.name, self.key, self.part, *names)


def disputes(chapter: Chapter, book: Book) -> list[Dispute]:
    family = chapter.family
    found = []
    for key in sorted(_keys_claimed_apart(chapter, book), key=repr):
        claims = book.claims[key]
        parts = dict.fromkeys(part for each in claims for part in family.parts(each.claim))
        for part in parts:
            about_it = [each for each in claims if part in family.parts(each.claim)]
            sides = _sides(family, part, about_it, book.held[key])
            if sides:
                found.append(Dispute(family, key, part, sides, book.held[key].value))
    return found


def _keys_claimed_apart(chapter: Chapter, book: Book) -> set[Hashable]:
    """At a station that has met no other, every event knew of all before it, so there are none."""
    keys: set[Hashable] = set()
    for event in book.events:
        if any(
            other in book.events and _apart(event, other) for other in chapter.overlapping(event)
        ):
            keys.update(map(chapter.family.key, event.claims))
    return {key for key in keys if len(book.claims[key]) > 1 and key in book.held}


def _sides(family: Family, part: str | None, claims: list[Claimed], held: Held) -> list[Claimed]:
    overruled = [
        each for at, each in enumerate(claims) if _is_overruled(family, each, claims[at + 1 :])
    ]
    live = [each for each in claims if not any(each is gone for gone in overruled)]
    # The same count was entered at two stations, and one of them has corrected it since.
    live = [
        each
        for each in live
        if not _repeats_what_was_corrected(family, part, each, overruled, claims)
    ]

    sides: list[Claimed] = []
    for one, other in _pairs(live):
        if _apart(one.event, other.event) and family.differ_on(part, one.claim, other.claim):
            sides += [one, other]
    instead = family.in_place_of(part, live[-1].claim, held.value) if live and not sides else None
    if instead:
        return [Claimed(held.event, instead), live[-1]]

    # Of several claims that say the same, the last speaks for all.
    distinct: list[Claimed] = []
    for each in reversed(live):
        is_side = any(each is side for side in sides)
        if is_side and all(family.differ_on(part, each.claim, kept.claim) for kept in distinct):
            distinct.insert(0, each)
    return distinct if len(distinct) > 1 else []


def _is_overruled(family: Family, claimed: Claimed, later: list[Claimed]) -> bool:
    return any(
        not _apart(claimed.event, other.event) and family.overrules(*other, *claimed)
        for other in later
    )


def _repeats_what_was_corrected(
    family: Family,
    part: str | None,
    claimed: Claimed,
    overruled: list[Claimed],
    claims: list[Claimed],
) -> bool:
    corrects_nothing = not any(
        claimed.event.knew_of(other.event) and family.differ_on(part, claimed.claim, other.claim)
        for other in claims
    )
    return corrects_nothing and any(
        _apart(claimed.event, gone.event)
        and gone.event.kind == claimed.event.kind
        and gone.event.position >= claimed.event.position
        and family.says_the_same(part, claimed.claim, gone.claim)
        for gone in overruled
    )


def _pairs(claims: list[Claimed]) -> Iterator[tuple[Claimed, Claimed]]:
    for at, one in enumerate(claims):
        for other in claims[at + 1 :]:
            yield one, other


def _apart(one: Event, other: Event) -> bool:
    return one.name != other.name and not one.knew_of(other) and not other.knew_of(one)
