"""Carcasses. A fish has no identity, so it is a survey's sample of them that has versions."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, select

from ingest.records import Carcass, Sex
from ingest.season_years import SeasonYears
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, Span, midnight, whole_year
from station.store.carcasses import WHOLE_YEAR
from station.store.tables import carcass_samples, carcasses
from station.store.writes import Writes


class Fish(NamedTuple):
    day: date | None
    sex: Sex | None
    length_mm: float | None
    age: str | None
    place: str | None
    line: int
    stratum: str | None = None


class CarcassSample(NamedTuple):
    year: int
    species: str
    #: A date and place, or `WHOLE_YEAR` for a table without dates.
    survey: str
    fish: list[Fish]


class CarcassSamples(Family):
    name = "carcass_samples"
    table = carcass_samples
    part = "other"
    imported = CarcassSample
    time_column = "year"

    def key(self, claim: CarcassSample) -> Hashable:
        return claim.year, claim.species, claim.survey

    def when(self, claim: CarcassSample) -> datetime:
        day = claim.fish[0].day if claim.fish else None
        return midnight(day or date(claim.year, 1, 1))

    def season(self, claim: CarcassSample, years: SeasonYears) -> int:
        day = claim.fish[0].day if claim.fish else None
        return years.of(day) if day else claim.year

    def span(self, claim: CarcassSample) -> Span:
        return whole_year(claim.year)

    def line(self, claim: CarcassSample) -> int | None:
        return claim.fish[0].line if claim.fish else None

    def about(self, claim: CarcassSample) -> str:
        return f"{claim.survey or claim.year} {claim.species}"

    def content(self, value: CarcassSample) -> Any:
        """What was recorded of the fish, whatever their order."""
        return Counter(fish._replace(line=0) for fish in value.fish)

    def shown(self, value: CarcassSample) -> str:
        return f"{len(value.fish)} carcasses"

    def change(self, old: CarcassSample, new: CarcassSample) -> str:
        return f": {self.shown(old)} -> {len(new.fish)}"

    def size(self, claim: CarcassSample) -> int:
        return len(claim.fish)

    def telltales(self, claim: CarcassSample) -> Iterable[Hashable]:
        measured = [fish for fish in claim.fish if fish.length_mm]
        return [
            (claim.year, claim.species, each.sex, each.length_mm, each.age) for each in measured
        ]

    def replaces(self, claim: CarcassSample, event: Event, held: Held, notes: Notes) -> bool:
        before = self.content(held.value)
        now = self.content(claim)
        if held.event.source and not before & now:
            notes.report(
                self.line(claim),
                f"{self.about(claim)}: these replace the {self.shown(held.value)} of "
                f"{held.event.source.file_name}, though no fish is the same; if they are two "
                "crews' samples, put them in one file or give each its place",
            )
        return bool(before != now)

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        """Where any of a year's fish have dates, a survey is a day and a place."""
        fish = [each for each in records if isinstance(each, Carcass)]
        dated = {(each.year, each.species) for each in fish if each.day}
        samples: dict[tuple[int, str, str], list[Fish]] = defaultdict(list)
        for each in fish:
            survey = WHOLE_YEAR
            if (each.year, each.species) in dated:
                place = (each.place or "").casefold()[:100]
                survey = f"{each.day or each.year} {place}".strip()
            one = Fish(
                each.day, each.sex, each.length_mm, each.age, each.place, each.line, each.stratum
            )
            samples[each.year, each.species, survey].append(one)
        return [CarcassSample(*key, sample) for key, sample in samples.items()]

    def columns(self, value: CarcassSample) -> dict[str, Any]:
        about = {"year": value.year, "species": value.species, "survey": value.survey}
        return about | {"removed": None}

    def values_of(
        self, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Any]:
        samples = {row.id: CarcassSample(row.year, row.species, row.survey, []) for row in rows}
        query = select(carcasses.c.sample_id, *carcasses.c[Fish._fields])
        query = query.join_from(carcass_samples, carcasses).where(*chosen)
        for sample_id, *fields in connection.execute(query.order_by(carcasses.c.number)):
            samples[sample_id].fish.append(Fish(*fields))
        return list(samples.values())

    def add_rows(self, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        super().add_rows(writes, rows)
        fish_rows = [
            {"sample_id": row["id"], "number": number} | fish._asdict()
            for row, sample in rows
            if sample
            for number, fish in enumerate(sample.fish, 1)
        ]
        writes.insert_unseen(carcasses, fish_rows)
