"""What follows from one family's events: each thing's value, claim by claim."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable
from typing import Any, NamedTuple

from station.ledger.corrected_files import FileRows, carries_on, leftovers
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes
from station.settings import Settings

_LISTED_LEFTOVERS = 20


class Claimed(NamedTuple):
    event: Event
    claim: Any


class Book:
    """The same events in the same order give the same book, at any station."""

    def __init__(
        self,
        family: Family,
        settings: Settings,
        events: Iterable[Event],
        new: Container[Event] = (),
    ) -> None:
        """`events` are those that stand, in order. The `new` ones have no rows yet."""
        self.family = family
        #: The events taken, in order.
        self.events: dict[Event, None] = {}
        self.held: dict[Hashable, Held] = {}
        #: Every claim that stands, in order, whether or not it had any effect.
        self.claims: dict[Hashable, list[Claimed]] = defaultdict(list)
        #: The values that each thing went through under the new events.
        self.steps: dict[Hashable, list[Held]] = defaultdict(list)
        #: For a thing that a corrected file no longer has, that file.
        self.deleted_by: dict[Hashable, Event] = {}
        self._settings = settings
        self._prepared: dict[Event, Any] = {}
        self._files: dict[str, FileRows] = {}
        for event in events:
            self.take(event, is_new=event in new)

    def take(self, event: Event, *, is_new: bool = True) -> Notes:
        """Apply an event that comes after all those about the same time."""
        family = self.family
        self.events[event] = None
        notes = Notes(self._settings)
        if event.source:
            self._replace_earlier_versions(event, notes)
        prepared = self._prepared[event] = family.prepare(event, self.held)
        for claim in event.claims:
            key = family.key(claim)
            self.claims[key].append(Claimed(event, claim))
            changed = family.apply(self.held.get(key), claim, event, prepared, notes)
            if changed:
                self.held[key] = changed
                notes.has_effect = True
                if is_new:
                    self.steps[key].append(changed)
        return notes

    def _replace_earlier_versions(self, event: Event, notes: Notes) -> None:
        later = self._files[event.name] = FileRows(self.family, event)
        if event.adopted:
            return
        lacking: list[tuple[FileRows, list[Any]]] = []
        for name in event.saw:
            earlier = self._files.get(name)
            if earlier is None or earlier.source.batch == later.source.batch:
                continue
            deleted, kept = leftovers(earlier, later)
            deleted = [claim for claim in deleted if self._is_from(claim, earlier.event)]
            copies = self._with_its_copies(earlier, deleted)
            for claim in deleted:
                self._delete(claim, copies, event, notes)
            lacking.append((earlier, kept))

        listed: set[Hashable] = set()
        for earlier, kept in lacking:
            stand = [claim for claim in kept if self._is_from(claim, earlier.event)]
            stand = [claim for claim in stand if self.family.key(claim) not in listed]
            listed.update(map(self.family.key, stand))
            if stand:
                notes.report(None, self._still_stand(stand, earlier))

    def _is_from(self, claim: Any, event: Event) -> bool:
        return any(each.event is event for each in self.claims[self.family.key(claim)])

    def _with_its_copies(self, file: FileRows, claims: list[Any]) -> set[Event]:
        """A file that grew under changing names has these rows in its early copies too."""
        others = {each.event for claim in claims for each in self.claims[self.family.key(claim)]}
        earlier = [each for each in others if each.source and file.event.knew_of(each)]
        return {file.event, *(each for each in earlier if carries_on(file, self._files[each.name]))}

    def _delete(self, claim: Any, earlier: set[Event], later: Event, notes: Notes) -> None:
        """Work the thing out again without the earlier files' claims."""
        key = self.family.key(claim)
        before = self.held.pop(key, None)
        self.claims[key] = [each for each in self.claims[key] if each.event not in earlier]
        self.steps.pop(key, None)
        unheard = Notes(self._settings)
        for event, other in self.claims[key]:
            changed = self.family.apply(
                self.held.get(key), other, event, self._prepared[event], unheard
            )
            if changed:
                self.held[key] = changed

        after = self.held.get(key)
        content = self.family.content
        if before and (after is None or content(after.value) != content(before.value)):
            self.deleted_by[key] = later
            notes.removed.append(f"{self.family.about(claim)}: {self.family.shown(claim)}")

    def _still_stand(self, claims: list[Any], earlier: FileRows) -> str:
        things = [self.family.about(claim) for claim in claims[:_LISTED_LEFTOVERS]]
        if len(claims) > _LISTED_LEFTOVERS:
            things.append(f"and {len(claims) - _LISTED_LEFTOVERS:,} more")
        return (
            f"an earlier version, {earlier.source.file_name}, has rows that this one lacks, "
            f"which still count ({'; '.join(things)}); if they were meant to go, import this "
            "again with --force, or withdraw that import"
        )
