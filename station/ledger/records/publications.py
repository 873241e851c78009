"""Record published versions. None is changed or lost, even if two have the same number."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Self
from uuid import UUID

from station.ledger.records import limits
from station.ledger.records.base import Record


@dataclass(frozen=True)
class PublicationRecord(Record):
    year: int
    number: int
    id: UUID
    recorded_by: str
    recorded_at: datetime
    #: JSON kept as text, byte for byte.
    document: str

    kind = "publications"
    comes_in_files = False

    @property
    def key(self) -> Hashable:
        return self.year, self.number

    @property
    def time(self) -> datetime:
        return datetime(self.year, 1, 1)

    def about(self) -> str:
        return f"{self.year} publication {self.number}"

    @property
    def content(self) -> Any:
        return self.id

    def renumbered(self, number: int) -> Self:
        return replace(self, number=number)

    def shown(self) -> str:
        totals = [
            f"no estimate of {species}" if fish is None else f"{fish:,.0f} {species}"
            for species, fish in _published_fish(json.loads(self.document)).items()
        ]
        return f"{', '.join(totals)}, published by {self.recorded_by}"

    def check(self) -> None:
        limits.check_year(self.year)
        limits.require(self.recorded_at.tzinfo is None, "a time of recording has no time zone")
        limits.check_texts(self.recorded_by)
        limits.require(0 < self.number < 2**20, "a publication's number starts at 1")
        limits.check_characters(self.document)
        document = json.loads(self.document)
        needed = {"number", "published_by", "published_at", "rules", "gap_model", "inputs_version"}
        limits.require(needed <= document.keys(), "a publication lacks its heading")
        datetime.fromisoformat(document["published_at"])
        for passage in document["passage"].values():
            limits.require(
                {"rules", "gap_model"} <= passage.keys(), "a publication lacks its rules"
            )
            days = passage["days"]
            limits.check_numbers(float(passage["total"]["fish"]), *(day["fish"] for day in days))
            limits.check_times(*(date.fromisoformat(day["date"]) for day in days))
        figures = _published_fish(document).values()
        limits.check_numbers(*(fish for fish in figures if fish is not None))


def _published_fish(document: dict[str, Any]) -> dict[str, float | None]:
    """Give each species' published figure, which need not be its total of daily passage."""
    fish = {}
    for species, passage in document["passage"].items():
        if "assessment" in document:
            figure = document["assessment"][species]["figure"]
        else:
            # Earlier releases kept no assessment. A recorded estimate came before passage.
            total = passage["total"] if passage["total"]["by_method"] else None
            figure = document.get("escapement", {}).get(species) or total
        fish[species] = float(figure["fish"]) if figure else None
    return fish
