"""How a file stands to the imports that a site already has."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal
from uuid import UUID

from station.importing.offers import Occasion, Offer, OfferedFile
from station.ledger.chapter import Chapter
from station.ledger.events import Event, latest_readings, withdrawn_names
from station.ledger.families import FAMILIES, RECORDINGS
from station.ledger.names import file_part

Standing = Literal["new", "forced", "unchanged", "read anew", "restored", "left withdrawn"]


class Earlier:
    def __init__(self, chapters: Iterable[Chapter]) -> None:
        self._readings: dict[tuple[str, str], Event] = {}
        self._withdrawals: dict[str, Event] = {}
        self._import_ids: dict[str, UUID | None] = {}
        self._sonar_files: dict[str, list[Event]] = defaultdict(list)
        for chapter in chapters:
            self._withdrawals |= withdrawn_names(chapter.events)
            for name, event in latest_readings(chapter.events).items():
                self._readings[event.family, name] = event
                self._import_ids[name] = event.import_id
                if chapter.family is RECORDINGS and event.source:
                    self._sonar_files[file_part(name)].append(event)

    def standing(self, file: OfferedFile, offer: Offer, occasion: Occasion) -> Standing:
        if offer.name not in self._import_ids:
            return "new"
        if occasion.options.force and not (offer.name in self._withdrawals and file.parsed.found):
            return "forced"
        if offer.name in self._withdrawals:
            # A folder that is imported every day must not bring a mistake back every day.
            return "left withdrawn" if file.parsed.found else "restored"
        if all(self.says_the_same(event) for event in offer.events):
            return "unchanged"
        return "read anew"

    def says_the_same(self, event: Event) -> bool:
        """A file reads differently once a species is added, or a heading is explained."""
        held = self.reading(event)
        if held is None:
            return False
        family = FAMILIES[event.family]
        before = {family.key(claim): family.content(claim) for claim in held.claims}
        now = {family.key(claim): family.content(claim) for claim in event.claims}
        if family is RECORDINGS:
            # A count file's path is its own name, which changes when its folder does.
            return {key: each[:2] for key, each in before.items()} == {
                key: each[:2] for key, each in now.items()
            }
        return before == now

    def reading(self, event: Event) -> Event | None:
        return self._readings.get((event.family, event.name))

    def import_id(self, name: str) -> UUID | None:
        return self._import_ids.get(name)

    def withdrawal(self, name: str) -> Event | None:
        return self._withdrawals.get(name)

    def on_another_bank(self, offer: Offer, occasion: Occasion) -> list[Event]:
        """The same file's imports on other banks, which `--bank` corrects.

        Two banks' files without fish can be the same to the byte, so those are left alone.
        """
        if occasion.options.bank is None or not offer.summary.read.get("targets"):
            return []
        same_file = self._sonar_files.get(file_part(offer.name), [])
        return [
            event
            for event in same_file
            if event.name != offer.name and event.name not in self._withdrawals
        ]
