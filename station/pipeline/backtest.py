"""Score the hourly rules, the gap model and the forecast on a site's own past counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from station.cache.steps import Cache
from station.errors import Invalid
from station.expansion import timing
from station.expansion.daily import DailyPassage
from station.expansion.tower_detection import PairedMarks
from station.pipeline.observations import (
    CountedDay,
    Observations,
    OutsideFigures,
    SonarLog,
    TowerLog,
)
from station.pipeline.paired_counts import PairedDay, all_pairs
from station.pipeline.split import SpeciesSplit
from station.pipeline.steps import Pipeline


@dataclass(frozen=True)
class HiddenHoursScore:
    """Errors are Σ |estimate - truth| / Σ truth, where the truth is the whole day's expansion."""

    hidden: str
    trials: int
    plan_error: float
    hourly_error: float


def score_hidden_hours(season: Observations, species: str) -> list[HiddenHoursScore]:
    """Hide hours of one day at a time, and score both rule sets on the remaining tower counts."""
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


@dataclass(frozen=True)
class SplitScore:
    """Errors are Σ |predicted - counted| / Σ counted over left-out days; biases keep the sign."""

    year: int
    days: int
    priors_error: float
    priors_bias: float
    tower_error: float
    tower_bias: float


def score_split(pipeline: Pipeline, species: str) -> SplitScore | None:
    """Leave out each paired day, and predict the tower's fish of a species on it from the sonar.

    The other days give the ratio of tower to sonar and, for the corrected split, the shift.
    """
    if pipeline.split.mixture is None or species not in pipeline.split.probability:
        return None
    trials = []
    for left_out in pipeline.pairs:
        others = [day for day in pipeline.pairs if day is not left_out]
        tower_fish = sum(pair.tower_fish for pair in all_pairs(others))
        sonar_fish = sum(pair.sonar_fish for pair in all_pairs(others))
        if min(tower_fish, sonar_fish) > 0:
            splits = pipeline.split, pipeline.split_corrected_by(others)
            by_sonar = [_paired_fish(left_out, split, species) for split in splits]
            counted = sum(pair.tower_by_species[species] for pair in left_out.pairs)
            trials.append([counted, *(fish * tower_fish / sonar_fish for fish in by_sonar)])
    counted_fish, by_priors, by_tower = np.array(trials).reshape(-1, 3).T
    total = counted_fish.sum()
    if total <= 0:
        return None
    return SplitScore(
        pipeline.observations.year,
        len(trials),
        priors_error=float(np.abs(by_priors - counted_fish).sum() / total),
        priors_bias=float(by_priors.sum() / total - 1),
        tower_error=float(np.abs(by_tower - counted_fish).sum() / total),
        tower_bias=float(by_tower.sum() / total - 1),
    )


def _paired_fish(day: PairedDay, split: SpeciesSplit, species: str) -> float:
    """Sum a species' paired targets, allowing for the cut-off as the hourly rules do."""
    marks = PairedMarks.of(day.pairs)
    counted = float(marks.fish @ split.probability[species][marks.mark])
    return counted / split.relative_long_enough(species)


@dataclass(frozen=True)
class Backtest:
    site: str
    species: str
    gaps: tuple[timing.GapScore, ...]
    forecasts: tuple[timing.ForecastScore, ...]
    warnings: list[str]
    #: The hourly rules beside the plan's, on the season `hours_year`.
    hours: list[HiddenHoursScore] = field(default_factory=list)
    hours_year: int | None = None
    #: The tower's correction of the species split, on each season that has paired days.
    splits: list[SplitScore] = field(default_factory=list)


def backtest_history(
    season: Observations,
    species: str,
    *,
    earlier_only: bool,
    counted: Observations | None = None,
    with_sonar: Iterable[Pipeline] = (),
) -> Backtest:
    """Hide days and whole seasons before this one, and score the models that never saw them.

    `counted` is a season with tower counts, in which hours are hidden. In each season of
    `with_sonar`, paired days are left out.
    """
    species = season.settings.species_called(species, season.site)
    hours = score_hidden_hours(counted, species) if counted else []
    hours_year = counted.year if counted and hours else None
    scores = (score_split(pipeline, species) for pipeline in with_sonar)
    splits = [score for score in scores if score]
    history = season.history.site.passage.get(species, {})
    theirs = season.history.neighbour.passage.get(species, {})
    try:
        gaps = timing.backtest_gaps(history, theirs).scores
    except timing.TooLittleHistory as error:
        if hours or splits:
            return Backtest(season.site, species, (), (), [str(error)], hours, hours_year, splits)
        raise Invalid(f"there is too little history for a backtest. {error}") from None
    try:
        forecasts = timing.backtest_forecast(history, earlier_only=earlier_only).scores
    except timing.TooLittleHistory as error:
        return Backtest(season.site, species, gaps, (), [str(error)], hours, hours_year, splits)
    return Backtest(season.site, species, gaps, forecasts, [], hours, hours_year, splits)
