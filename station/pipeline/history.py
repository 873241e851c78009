"""Hold and merge daily figures from other seasons and rivers, which models are fitted to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ingest.records import OBSERVED_BASES, DayCount, SampledCarcass
from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.settings.values import Run

FishByDay = dict[date, float]
BySpecies = dict[str, FishByDay]


@dataclass(frozen=True)
class DailyFigures:
    """One river's days on which fish were really counted. No filled day is among them."""

    #: Net fish in the whole day, which run timing is learnt from.
    passage: BySpecies = field(default_factory=dict)
    #: Net fish before any expansion, which each species' share by date is learnt from.
    counts: BySpecies = field(default_factory=dict)

    def between(self, first: date, last: date) -> "DailyFigures":
        return DailyFigures(_between(self.passage, first, last), _between(self.counts, first, last))

    def before(self, year: int, years: SeasonYears) -> "DailyFigures":
        return self.between(date.min, years.last_day(year - 1))


@dataclass(frozen=True)
class History:
    """What was seen in the seasons before this one."""

    site: DailyFigures = field(default_factory=DailyFigures)
    neighbour: DailyFigures = field(default_factory=DailyFigures)
    #: Estimates recorded as an escapement, in fish, by species and year.
    escapements: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    years: SeasonYears = CALENDAR_YEARS


@dataclass(frozen=True, eq=False)
class CarcassLengths:
    """The sexed and measured carcasses of every season, a row each."""

    year: NDArray[np.int64]
    #: NaT where the table gave no date.
    day: NDArray[np.datetime64]
    species: NDArray[np.bytes_]
    is_female: NDArray[np.bool_]
    length_mm: NDArray[np.float64]

    @classmethod
    def of(cls, carcasses: Iterable[SampledCarcass] = ()) -> Self:
        measured = [fish for fish in carcasses if fish.sex and fish.length_mm]
        return cls(
            np.array([fish.year for fish in measured], np.int64),
            np.array([fish.day for fish in measured], "datetime64[D]"),
            np.array([fish.species for fish in measured], np.bytes_),
            np.array([fish.sex == "female" for fish in measured], np.bool_),
            np.array([fish.length_mm for fish in measured], np.float64),
        )

    def known_in(self, year: int, until: date | None) -> "CarcassLengths":
        """Keep the carcasses gathered by the end of a season, or by a day in it."""
        known = self.year <= year
        if until:
            # Carcasses without a date were gathered after the run, and NaT is before no day.
            known = (self.year < year) | (known & (self.day <= np.datetime64(until)))
        return CarcassLengths(*(column[known] for column in vars(self).values()))


def observed_figures(reported: Iterable[DayCount], for_timing: Iterable[DayCount]) -> DailyFigures:
    """Collect imported figures, without the days that their source interpolated."""
    return DailyFigures(_observed(reported), _observed(for_timing))


def merge_figures(*layers: DailyFigures) -> DailyFigures:
    """Join figures. Where two have the same day, the later one takes precedence."""
    return DailyFigures(
        merge_days(*(layer.passage for layer in layers)),
        merge_days(*(layer.counts for layer in layers)),
    )


def with_imported(own: DailyFigures, imported: DailyFigures, years: SeasonYears) -> DailyFigures:
    """Fill the days missing from the station's own figures with imported ones."""
    passage = {
        species: own_over_imported(
            own.passage.get(species, {}), imported.passage.get(species, {}), years
        )
        for species in {**imported.passage, **own.passage}
    }
    return DailyFigures(passage, merge_days(imported.counts, own.counts))


def own_over_imported(own: FishByDay, imported: FishByDay, years: SeasonYears) -> FishByDay:
    """Merge days, dropping imported zeros in counted seasons: they may mean "not counted"."""
    counted_years = {years.of(day) for day in own}
    trusted = {
        day: fish for day, fish in imported.items() if fish or years.of(day) not in counted_years
    }
    return trusted | own


def days_of_run(days: FishByDay, run: Run, years: SeasonYears) -> FishByDay:
    """Keep the days within a run's dates, in any season."""
    spans = {year: run.dates(year, years) for year in set(map(years.of, days))}
    kept = {}
    for day, fish in days.items():
        first, last = spans[years.of(day)]
        if first <= day <= last:
            kept[day] = fish
    return kept


def merge_days(*layers: BySpecies) -> BySpecies:
    joined: BySpecies = {}
    for layer in layers:
        for species, days in layer.items():
            if days:
                joined.setdefault(species, {}).update(days)
    return joined


def _observed(days: Iterable[DayCount]) -> BySpecies:
    figures: BySpecies = {}
    for each in days:
        if each.basis in OBSERVED_BASES:
            figures.setdefault(each.species, {})[each.day] = each.fish
    return figures


def _between(figures: BySpecies, first: date, last: date) -> BySpecies:
    chosen: BySpecies = {}
    for species, days in figures.items():
        within = {day: days[day] for day in sorted(days) if first <= day <= last}
        if within:
            chosen[species] = within
    return chosen
