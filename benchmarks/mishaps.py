"""Load real and simulated seasons, and put data faults into them."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from ingest.records import ReportedDay
from station import read_observations
from station.cache.steps import Cache
from station.demo.river import SimulatedSeason, simulate_season
from station.expansion.design import days_from
from station.pipeline import Pipeline
from station.pipeline.history import DailyFigures, History, observed_figures
from station.pipeline.notices.usual_run import usual_run
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    Observations,
    OutsideFigures,
    SonarLog,
    TowerCount,
    TowerLog,
)
from station.pipeline.split import split_by_mixture
from station.pipeline.total import Passage
from station.store.sites import site_from_preset

YEAR = 2024
_TOO_MUDDY = 5


class QuickCache(Cache):
    """Keeps only what is learnt and fitted. Hashing a whole season costs more than the rest."""

    def __call__(self, step: Callable[..., Any], *inputs: Any) -> Any:
        if step.__module__.endswith("learning") or step in (split_by_mixture, usual_run):
            return super().__call__(step, *inputs)
        return step(*inputs)

    def each_day(self, step: Callable[..., Any], days: Any, *inputs: Any) -> dict[date, Any]:
        return {day: step(day, item, *inputs) for day, item in days.items()}

    def about(self, *subject: object) -> Cache:
        return self


def passage(
    season: Observations, species: str = "chinook", cache: Cache | None = None, **choices: Any
) -> Passage:
    return Pipeline(season, cache or QuickCache()).passage(species, **choices)


def read_quietly(river: str, paths: Iterable[Path], **settings: Any) -> Observations:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return read_observations(river, YEAR, paths, settings=settings)


def real_paths(data: Path, river: str, *, history: bool = False, priors: bool = True) -> list[Path]:
    folder = data / "chena-salcha-2024"
    paths = sorted(folder.glob(f"tower/{river.title()}*_vis20min.csv"))
    if river == "salcha":
        paths += sorted(folder.glob("sonar/*.csv"))
    if river == "salcha" and priors:
        paths.append(folder / "salcha-priors.toml")
    if history:
        paths += sorted(folder.glob(f"history/{river.title()}*"))
        paths += folder.glob("history/AllCarcass*")
    return paths


@cache
def real_season(
    data: Path, river: str, *, history: bool = False, priors: bool = True
) -> Observations:
    return read_quietly(river, real_paths(data, river, history=history, priors=priors))


def clean_run(seed: int, fish: int, *, sonar: bool = False, year: int = YEAR) -> SimulatedSeason:
    """A simulated season of 46 clear days from 25 June, with 3% of its counts missed."""
    sonar_days = range(10, 30) if sonar else range(0)
    return simulate_season(year, seed, fish=fish, muddy_days=(), sonar_days=sonar_days)


def observed(run: SimulatedSeason, *, history: bool = False) -> Observations:
    counts = [TowerCount(start, 20, clarity, fish) for start, (clarity, fish) in run.tower.items()]
    recordings = [
        BankRecording(bank, each) for bank, on_bank in run.recordings.items() for each in on_bank
    ]
    return Observations(
        "salcha",
        YEAR,
        site_from_preset("salcha").settings,
        today=date(YEAR, 12, 1),
        tower=tower_log(counts),
        sonar=SonarLog(sorted(recordings, key=lambda each: each.recording.start)),
        history=simulated_history() if history else History(),
    )


@cache
def simulated_history() -> History:
    passage = defaultdict(dict)
    for year in range(YEAR - 12, YEAR):
        for species, days in clean_run(year, 6000, year=year).truth.items():
            passage[species] |= {day: float(fish) for day, fish in days.items()}
    return History(DailyFigures(dict(passage)))


def tower_log(counts: Iterable[TowerCount]) -> TowerLog:
    days = defaultdict(list)
    for count in sorted(counts, key=lambda each: each.start):
        days[count.start.date()].append(count)
    return TowerLog({day: CountedDay(of_day) for day, of_day in days.items()})


def counts_of(season: Observations) -> list[TowerCount]:
    return [count for day in season.tower.days.values() for count in day.counts]


def with_recordings(season: Observations, keep: Callable[[str, date], bool]) -> Observations:
    kept = [
        each for each in season.sonar.recordings if keep(each.bank, each.recording.start.date())
    ]
    return replace(season, sonar=replace(season.sonar, recordings=kept))


def muddied(season: Observations, first: date, last: date) -> Observations:
    """The crew rates the water and cannot count. The sonars run on."""
    counts = [
        TowerCount(count.start, count.minutes, _TOO_MUDDY, {})
        if first <= count.start.date() <= last
        else count
        for count in counts_of(season)
    ]
    return replace(season, tower=tower_log(counts))


def flooded(season: Observations, first: date, last: date) -> Observations:
    """The water is muddy, and the sonars are pulled out."""
    return with_recordings(muddied(season, first, last), lambda _, day: not first <= day <= last)


def staffed(season: Observations, first: date = date.min, last: date = date.max) -> Observations:
    """Nobody is there outside these days."""
    counts = [count for count in counts_of(season) if first <= count.start.date() <= last]
    season = replace(season, tower=tower_log(counts))
    return with_recordings(season, lambda _, day: first <= day <= last)


def without_bank(
    season: Observations, bank: str, first: date = date.min, last: date = date.max
) -> Observations:
    return with_recordings(season, lambda on, day: on != bank or not first <= day <= last)


def with_species(season: Observations, *species: str) -> Observations:
    settings = site_from_preset("river", season.settings.preset, species=list(species)).settings
    return replace(season, settings=settings)


def with_series(season: Observations, species: str, fish: dict[date, float]) -> Observations:
    """An outside series that, like Fish Counts, gives 0 for every other day of the summer."""
    summer = days_from(min(fish) - timedelta(20), max(fish) + timedelta(20))
    days = [ReportedDay(day, species, fish.get(day, 0.0), line=1) for day in summer]
    return replace(season, outside=OutsideFigures(days, observed_figures(days, ())))
