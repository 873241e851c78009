"""Record the sections of boat surveys."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from sqlalchemy import Row

from station.ledger.records import limits
from station.ledger.records.base import Record, midnight
from station.store.tables import survey_sections


@dataclass(frozen=True)
class SurveyRecord(Record):
    """One section on one day. With `live` None, it was not surveyed."""

    day: date
    species: str
    section: str
    live: int | None
    dead: int | None

    kind = "survey_sections"
    table = survey_sections
    time_column = "day"
    spans_year = True

    @property
    def key(self) -> Hashable:
        return self.species, self.day, self.section

    @property
    def time(self) -> datetime:
        return midnight(self.day)

    @property
    def subjects(self) -> Iterable[str]:
        return (self.species,)

    def about(self) -> str:
        return f"{self.day} {self.species}, section {self.section}"

    @property
    def content(self) -> Any:
        return self.live, None if self.live is None else self.dead

    def shown(self) -> str:
        if self.live is None:
            return "not surveyed"
        if self.dead is None:
            return f"{self.live}"
        return f"{self.live} live and {self.dead} dead"

    def check(self) -> None:
        limits.check_times(self.day)
        limits.check_names(self.species)
        limits.check_texts(self.section)
        limits.check_whole_numbers(self.live, self.dead)

    def nonzero_values(self) -> Iterable[Hashable]:
        return [(self.species, self.live, self.dead)] if self.live or self.dead else []

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.day, row.species, row.section, row.live, row.dead)
