"""Fit species lengths, species shares by date, and run timing to earlier seasons."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from ingest.season_years import SeasonYears
from mixture.priors import Component, Timing
from station.cache.steps import Cache, cached_on_disk
from station.pipeline.history import BySpecies, CarcassLengths, FishByDay, History, days_of_run
from station.pipeline.observations import Observations
from station.settings.values import Run

if TYPE_CHECKING:
    from mixture.learning import TimingHistory
    from station.expansion.timing import PastRuns, RunTiming

# Only a label for the line's intercept; any day gives the same line.
_REFERENCE_DAY = 205

#: The season, the day, and that day's counts of the first and the second species.
_CountRow = tuple[int, date, float, float]


@dataclass(frozen=True)
class NoRunTiming:
    """Why the run's timing could not be learnt."""

    why: str


class HistoryModels:
    """Fits models to earlier seasons. Each is slow, so it is fitted on first use."""

    def __init__(self, observations: Observations, cache: Cache) -> None:
        self._observations = observations
        # One cache for fits to earlier seasons alone, and one for fits that use this season too.
        self._cache = cache
        self._season_cache = cache

    def as_of(self, earlier: Observations, cache: Cache) -> "HistoryModels":
        """Learn for the same season at an earlier date, without learning its history again."""
        then = HistoryModels(earlier, self._cache)
        then._season_cache = cache
        return then

    def lengths(self, species: tuple[str, str]) -> tuple[Component, ...]:
        """Fit lengths of both sexes of both species; empty if any has too few carcasses."""
        season = self._observations
        carcasses = self._season_cache(
            CarcassLengths.known_in, season.carcasses, season.year, season.until
        )
        return self._season_cache(_lengths, carcasses, *species, season.year)

    def share_by_date(
        self, species: tuple[str, str], counts: BySpecies, neighbour_counts: BySpecies
    ) -> Timing | None:
        """Fit earlier seasons' shares, updated by this one's counts. None with too few seasons."""
        past = self._cache(_past_shares, self._observations.history, *species)
        if past is None:
            return None
        years = self._observations.settings.years
        here = _finished_days(_count_rows(counts, *species, years))
        there = _finished_days(_count_rows(neighbour_counts, *species, years))
        return self._season_cache(_present_shares, past, species[0], here, there)

    def run_timing(self, species: str) -> "RunTiming | NoRunTiming":
        past = self._cache(_past_passage, self._observations.history, species)
        return self._cache(_run_timing, past, species)

    def timing_of_one_run(self, run: Run) -> "RunTiming | NoRunTiming":
        """Fit run timing to the days of one run, where a species has several."""
        cache = self._cache.about(run.species, run.name)
        past = cache(_past_of_one_run, self._observations.history, run)
        return cache(_run_timing, past, run.species)

    def past_runs(self, species: str, model: "RunTiming") -> "PastRuns":
        return self._cache.about(species)(_past_runs, model)


@dataclass(frozen=True)
class _PastPassage:
    site: FishByDay
    neighbour: FishByDay


def _past_passage(history: History, species: str) -> _PastPassage:
    """Extract one species' history, so that changes to other species cause no refit."""
    site = history.site.passage.get(species, {})
    return _PastPassage(site, history.neighbour.passage.get(species, {}))


def _past_of_one_run(history: History, run: Run) -> _PastPassage:
    days = history.site.passage.get(run.species, {})
    return _PastPassage(days_of_run(days, run, history.years), {})


@cached_on_disk
def _run_timing(past: _PastPassage, species: str) -> "RunTiming | NoRunTiming":
    from station.expansion.timing import TooLittleHistory, learn_run_timing

    try:
        return learn_run_timing(past.site, past.neighbour)
    except TooLittleHistory as error:
        return NoRunTiming(f"{error} Import earlier years' daily counts of {species}")


@cached_on_disk
def _past_runs(model: "RunTiming") -> "PastRuns":
    from station.expansion.timing import complete_past_runs

    return complete_past_runs(model)


@cached_on_disk
def _lengths(
    carcasses: CarcassLengths, first: str, second: str, year: int
) -> tuple[Component, ...]:
    columns = (
        carcasses.year,
        carcasses.species.astype(str),
        carcasses.is_female,
        carcasses.length_mm,
    )
    rows = [
        (season, species, "female" if is_female else "male", length_mm)
        for season, species, is_female, length_mm in zip(
            *(column.tolist() for column in columns), strict=True
        )
        if species in (first, second)
    ]
    if not rows:
        return ()
    from mixture import learning

    age_modes = learning.learn_age_modes(rows)
    components = learning.length_priors(rows, year, age_modes)
    has_both_sexes_of_both = len(components) == 4
    return components if has_both_sexes_of_both else ()


@cached_on_disk
def _past_shares(history: History, first: str, second: str) -> "TimingHistory | None":
    here = _count_rows(history.site.counts, first, second, history.years)
    if not here:
        return None
    from mixture import learning

    return learning.learn_timing(
        here, _count_rows(history.neighbour.counts, first, second, history.years)
    )


@cached_on_disk
def _present_shares(
    past: "TimingHistory", first: str, here: list[_CountRow], there: list[_CountRow]
) -> Timing:
    from mixture import learning

    return learning.timing_prior(past, _REFERENCE_DAY, here, there).for_species(first)


def _count_rows(counts: BySpecies, first: str, second: str, years: SeasonYears) -> list[_CountRow]:
    of_first = counts.get(first, {})
    of_second = counts.get(second, {})
    both_counted = sorted(of_first.keys() & of_second.keys())
    return [(years.of(day), day, of_first[day], of_second[day]) for day in both_counted]


def _finished_days(rows: list[_CountRow]) -> list[_CountRow]:
    """Zero the newest day, which the prior ignores, so that a new count causes no refit."""
    if not rows:
        return []
    year, newest_day, _, _ = rows[-1]
    return [*rows[:-1], (year, newest_day, 0.0, 0.0)]
