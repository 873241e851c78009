"""Scoring the `hourly` rules beside the plan's, by hiding hours of wholly counted days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from station.cache.steps import Cache
from station.expansion.daily import DailyPassage
from station.pipeline.observations import (
    CountedDay,
    Observations,
    OutsideFigures,
    SonarLog,
    TowerLog,
)
from station.pipeline.steps import Pipeline


@dataclass(frozen=True)
class HiddenHoursScore:
    """Errors are Σ |estimate - truth| / Σ truth, where the truth is the whole day's expansion."""

    hidden: str
    trials: int
    plan_error: float
    hourly_error: float


def score_hidden_hours(season: Observations, species: str) -> list[HiddenHoursScore]:
    """One day at a time is cut, and both rule sets are run afresh on the tower's counts alone."""
    season = replace(season, sonar=SonarLog(), outside=OutsideFigures(), neighbour=None)
    cache = Cache()
    whole_days = _whole_days(season, Pipeline(season, cache).days(species, "plan"))
    hours = season.settings.design.hours
    half = len(hours) // 2
    kinds = {"half a day": [hours[:half], hours[half:]], "a whole day": [hours]}

    scores = []
    for kind, spans in kinds.items():
        trials = []
        for day, truth in whole_days.items():
            for hidden in spans:
                pipeline = Pipeline(_without(season, day, hidden), cache)
                chosen = [
                    pipeline.days(species, rules).choices.days.get(day)
                    for rules in ("plan", "hourly")
                ]
                # A day at the edge of the season or of a long gap has no estimate to score.
                misses = [abs(each.estimate.fish - truth) for each in chosen if each]
                if len(misses) == 2:
                    trials.append((abs(truth), *misses))
        true_fish, by_plan, by_hour = map(sum, zip(*trials, strict=True)) if trials else (0, 0, 0)
        if true_fish:
            scores.append(
                HiddenHoursScore(kind, len(trials), by_plan / true_fish, by_hour / true_fish)
            )
    return scores


def _whole_days(season: Observations, by_plan: DailyPassage) -> dict[date, float]:
    design = season.settings.design
    return {
        day: expanded.fish
        for day, expanded in by_plan.tower_workings.items()
        if expanded.fish is not None
        and day < season.today
        and all(shift.periods >= design.hours_per_shift for shift in expanded.shifts)
    }


def _without(season: Observations, day: date, hours: Sequence[int]) -> Observations:
    kept = [count for count in season.tower.days[day].counts if count.start.hour not in hours]
    return replace(season, tower=TowerLog({**season.tower.days, day: CountedDay(kept)}))
