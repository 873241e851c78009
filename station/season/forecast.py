"""Where a stored season is heading, and whether that calls for a mark-recapture study."""

from dataclasses import dataclass
from datetime import date

from station.abundance.trigger import mark_recapture_trigger
from station.errors import Invalid
from station.escapement.recording import recorded_fish
from station.expansion.daily import DailyPassage
from station.expansion.design import RuleName
from station.expansion.timing import Forecast, complete_past_runs, forecast_run
from station.season.cautions import disagreement, spans_of
from station.season.estimates import daily_estimates, rules_called
from station.season.passage import Passage, mark_recapture_flag
from station.season.run_timing import observed_days, run_timing
from station.season.snapshot import Season, open_season
from station.settings import GoalRange
from station.store.database import Database

_STALE_DAYS, _LONG_OVER_DAYS = 3, 30


@dataclass(frozen=True)
class Study:
    """Whether a mark-recapture study is called for, and why."""

    triggered: bool
    reasons: list[str]


@dataclass(frozen=True)
class SeasonForecast(Forecast):
    site: str
    species: str
    rules: RuleName
    goal: GoalRange | None
    #: Given for the site's first species, where the site sets peak dates.
    mark_recapture: Study | None
    warnings: list[str]


def season_forecast(
    db: Database,
    site: str,
    year: int,
    species: str,
    on: date | None = None,
    *,
    rules: str | None = None,
) -> SeasonForecast:
    """Forecast the final escapement from data up to `on`; by default the last day with any."""
    with open_season(db, site, year) as season:
        return forecast_of(season, species, on, rules)


def forecast_of(season: Season, species: str, on: date | None, rules: str | None) -> SeasonForecast:
    species, rule_set = season.site.species_called(species), rules_called(season, rules)
    if on is None:
        counted = observed_days(season, species, daily_estimates(season, species, rule_set))
        on = max(counted, default=min(season.today, date(season.year, 12, 31)))
    if on.year != season.year or on > season.today:
        raise Invalid(f"on must be a date in {season.year} that has come")
    then = season.as_of(on)
    return then.cached(
        ("forecast", species, rule_set.name),
        then.version,
        lambda: _forecast(then, species, on, rules),
    )


def telling_day(season: Season, passage: Passage) -> date | None:
    """For a run that is long over, the day when half of it had passed; otherwise the latest."""
    if (season.today - passage.days[-1].date).days < _LONG_OVER_DAYS:
        return None
    return next((d.date for d in passage.days if d.cumulative >= passage.total.fish / 2), None)


def _forecast(season: Season, species: str, on: date, rules: str | None) -> SeasonForecast:
    if isinstance(model := run_timing(season, species), str):
        raise Invalid(f"there is too little history for a forecast. {model}")
    past = season.learnt(("past runs", species), lambda: complete_past_runs(model))
    rule_set, goal = rules_called(season, rules), season.site.settings.goals.get(species)
    daily = daily_estimates(season, species, rule_set)
    observed = observed_days(season, species, daily)
    days = [day for day in daily.days() if day.date in observed]
    made = forecast_run(
        past,
        observed,
        on,
        variance=max(float(daily.covariance(days).sum()), 0.0),
        goal=(goal.low, goal.high) if goal else None,
    )
    warnings = disagreement(season)
    if not observed:
        warnings.append("Nothing has been counted yet, so this rests on past seasons alone.")
    elif (on - max(observed)).days >= _STALE_DAYS:
        warnings.append(f"The last day counted is {spans_of([max(observed)])}.")
    is_lead = species == season.site.settings.species[0]
    return SeasonForecast(
        **vars(made),
        site=season.site.name,
        species=species,
        rules=rule_set.name,
        goal=goal,
        mark_recapture=_study(season, daily, made) if is_lead else None,
        warnings=warnings,
    )


def _study(season: Season, daily: DailyPassage, made: Forecast) -> Study | None:
    if not (flag := mark_recapture_flag(season, daily)):
        return None
    totals = {curve.year: curve.cumulative[-1] for curve in made.past_curves}
    totals |= recorded_fish(season, season.site.settings.species[0])
    large_fish = season.site.settings.large_run_fish
    found = mark_recapture_trigger(
        flag.days_lost,
        made.fish,
        [season.year - back in totals for back in (1, 2)],
        totals.get(season.year - 5),
        flag.days_needed,
        float("inf") if large_fish is None else large_fish,
    )
    return Study(found.triggered, [*found.reasons, *found.warnings])
