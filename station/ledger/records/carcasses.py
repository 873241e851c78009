"""Record carcasses. A fish has no identity, so a survey's whole sample is one record."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Any, Self

from sqlalchemy import ColumnElement, Connection, Row, select

from ingest.records import Sex
from ingest.season_years import SeasonYears
from station.ledger.records import limits
from station.ledger.records.base import Record, midnight
from station.settings.protocol import Settings
from station.store.tables import carcass_samples, carcasses
from station.store.writes import Writes


@dataclass(frozen=True)
class CarcassFish:
    day: date | None
    sex: Sex | None
    length_mm: float | None
    age: str | None
    place: str | None
    line: int
    stratum: str | None = None


@dataclass(frozen=True)
class CarcassRecord(Record):
    year: int
    species: str
    #: A date and place, or `WHOLE_YEAR` for a table without dates.
    survey: str
    fish: list[CarcassFish]

    kind = "carcass_samples"
    table = carcass_samples
    child_tables = (carcasses,)
    time_column = "year"
    is_history = True
    spans_year = True

    @property
    def key(self) -> Hashable:
        return self.year, self.species, self.survey

    @property
    def _day(self) -> date | None:
        return self.fish[0].day if self.fish else None

    @property
    def time(self) -> datetime:
        return midnight(self._day or date(self.year, 1, 1))

    @property
    def subjects(self) -> Iterable[str]:
        return (self.species,)

    def season(self, years: SeasonYears) -> int:
        return years.of(self._day) if self._day else self.year

    def about(self) -> str:
        return f"{self.survey or self.year} {self.species}"

    @property
    def content(self) -> Counter[Any]:
        """What was recorded of the fish, whatever their order."""
        return Counter(
            (fish.day, fish.sex, fish.length_mm, fish.age, fish.place, fish.stratum)
            for fish in self.fish
        )

    def rows_in_file(self, file_kind: str | None) -> int:
        return len(self.fish)

    def shown(self) -> str:
        return f"{len(self.fish)} carcasses"

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        return [] if self.content == old.content else [f": {old.shown()} -> {len(self.fish)}"]

    def check(self) -> None:
        limits.check_year(self.year)
        limits.check_names(self.species)
        limits.check_texts(self.survey)
        for fish in self.fish:
            limits.check_texts(fish.age, fish.place, fish.stratum)
            limits.check_lengths(fish.length_mm)
            limits.check_whole_numbers(fish.line)
            is_of_the_year = fish.day is None or fish.day.year == self.year
            limits.require(is_of_the_year, "a carcass is of another year")

    def nonzero_values(self) -> Iterable[Hashable]:
        measured = [fish for fish in self.fish if fish.length_mm]
        return [(self.year, self.species, each.sex, each.length_mm, each.age) for each in measured]

    def columns(self) -> dict[str, Any]:
        return {"year": self.year, "species": self.species, "survey": self.survey, "removed": None}

    @classmethod
    def from_rows(
        cls, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Self]:
        samples = {row.id: cls(row.year, row.species, row.survey, []) for row in rows}
        columns = [carcasses.c[field.name] for field in fields(CarcassFish)]
        query = select(carcasses.c.sample_id, *columns).join_from(carcass_samples, carcasses)
        for sample_id, *values in connection.execute(
            query.where(*chosen).order_by(carcasses.c.number)
        ):
            samples[sample_id].fish.append(CarcassFish(*values))
        return list(samples.values())

    @classmethod
    def add_child_rows(cls, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        fish_rows = [
            {"sample_id": row["id"], "number": number} | vars(fish)
            for row, sample in rows
            if sample
            for number, fish in enumerate(sample.fish, 1)
        ]
        writes.insert_unseen(carcasses, fish_rows)
