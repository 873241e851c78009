"""Score the hourly rules, the gap model and the forecast on a site's own past counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from station.cache.steps import Cache
from station.errors import Invalid
from station.expansion import timing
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
class Backtest:
    site: str
    species: str
    gaps: tuple[timing.GapScore, ...]
    forecasts: tuple[timing.ForecastScore, ...]
    warnings: list[str]
    #: The hourly rules beside the plan's, on the season `hours_year`.
    hours: list[HiddenHoursScore] = field(default_factory=list)
    hours_year: int | None = None


def backtest_history(
    season: Observations, species: str, *, earlier_only: bool, counted: Observations | None = None
) -> Backtest:
    """Hide days and whole seasons before this one, and score the models that never saw them.

    `counted` is a season with tower counts, in which hours are hidden.
    """
    species = season.settings.species_called(species, season.site)
    hours = score_hidden_hours(counted, species) if counted else []
    hours_year = counted.year if counted and hours else None
    history = season.history.site.passage.get(species, {})
    theirs = season.history.neighbour.passage.get(species, {})
    try:
        gaps = timing.backtest_gaps(history, theirs).scores
    except timing.TooLittleHistory as error:
        if hours:
            return Backtest(season.site, species, (), (), [str(error)], hours, hours_year)
        raise Invalid(f"there is too little history for a backtest. {error}") from None
    try:
        forecasts = timing.backtest_forecast(history, earlier_only=earlier_only).scores
    except timing.TooLittleHistory as error:
        return Backtest(season.site, species, gaps, (), [str(error)], hours, hours_year)
    return Backtest(season.site, species, gaps, forecasts, [], hours, hours_year)
