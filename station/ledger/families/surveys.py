"""The sections of boat surveys."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Row

from ingest.problems import Unreadable
from ingest.records import WHOLE_RIVER, SectionCount
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, Span, midnight, whole_year
from station.store.tables import survey_sections


class SurveySections(Family):
    name = "survey_sections"
    table = survey_sections
    part = "other"
    imported = SectionCount
    time_column = "day"

    def key(self, claim: SectionCount) -> Hashable:
        return claim.species, claim.day, claim.section

    def when(self, claim: SectionCount) -> datetime:
        return midnight(claim.day)

    def span(self, claim: SectionCount) -> Span:
        # A corrected file may give the whole survey another date.
        return whole_year(claim.day.year)

    def about(self, claim: SectionCount) -> str:
        return f"{claim.day} {claim.species}, section {claim.section}"

    def content(self, value: SectionCount) -> Any:
        return value.live, None if value.live is None else value.dead

    def shown(self, value: SectionCount) -> str:
        if value.live is None:
            return "not surveyed"
        if value.dead is None:
            return f"{value.live}"
        return f"{value.live} live and {value.dead} dead"

    def telltales(self, claim: SectionCount) -> Iterable[Hashable]:
        return [(claim.species, claim.live, claim.dead)] if claim.live or claim.dead else []

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        return [replace(each, river=None) for each in records if isinstance(each, SectionCount)]

    def prepare(self, event: Event, held: Mapping[Hashable, Held]) -> set[tuple[str, Any]]:
        """The surveys that were there before this file."""
        return {(each.value.species, each.value.day) for each in held.values()}

    def apply(
        self, held: Held | None, claim: SectionCount, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        if held is None and (claim.species, claim.day) in prepared:
            notes.changes.append(f"{self.about(claim)}: added to the day's earlier sections")
        return super().apply(held, claim, event, prepared, notes)

    def check(self, held: Mapping[Hashable, Held]) -> None:
        counts = [each.value for each in held.values() if each.value.live is not None]
        whole = {(each.species, each.day) for each in counts if each.section == WHOLE_RIVER}
        for each in counts:
            if each.section != WHOLE_RIVER and (each.species, each.day) in whole:
                raise Unreadable(
                    f"{each.day} would have both a whole river's count and its sections', which "
                    "are the same fish; first take one back, with `station imports withdraw`"
                )

    def columns(self, value: SectionCount) -> dict[str, Any]:
        about = {"species": value.species, "day": value.day, "section": value.section}
        return about | {"live": value.live, "dead": value.dead, "removed": None}

    def value_of(self, row: Row[Any]) -> SectionCount:
        return SectionCount(row.day, row.species, row.section, row.live, row.dead, row.line or 0)
