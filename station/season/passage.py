"""Daily passage as the office reads it."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from station.errors import Invalid
from station.expansion.daily import DailyPassage
from station.expansion.design import RuleName, Rules
from station.expansion.results import Day, Total
from station.expansion.standing import (
    Goal,
    StoppingRule,
    against_goal,
    days_lost,
    stopping_rule,
)
from station.season import cautions
from station.season.estimates import daily_estimates, rules_called
from station.season.run_timing import with_run_timing
from station.season.snapshot import Season, open_season
from station.season.sonar import species_split
from station.settings import in_year
from station.store.database import Database

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MarkRecaptureFlag:
    """Raised when the tower lost so many days at the peak that a study may be due."""

    days_lost: int
    days_needed: int
    flag: bool


@dataclass(frozen=True)
class Passage:
    site: str
    year: int
    species: str
    rules: RuleName
    gap_model: bool
    #: Where the species split's priors came from, if there is one.
    priors: str | None
    days: list[Day]
    total: Total
    goal: Goal | None
    #: Follows the site's first species, as does `mark_recapture`.
    stopping_rule: StoppingRule
    mark_recapture: MarkRecaptureFlag | None
    warnings: list[str]

    def to_frame(self) -> "pd.DataFrame":
        """The days as a table, with the tower's and the sonar's estimates in columns."""
        import pandas as pd

        return pd.DataFrame([flat_day(day) for day in self.days])


def flat_day(day: Day) -> dict[str, object]:
    flat = {name: value for name, value in vars(day).items() if name not in ("tower", "sonar")}
    for name, estimate in (("tower", day.tower), ("sonar", day.sonar)):
        flat[f"{name}_fish"] = estimate.fish if estimate else None
        flat[f"{name}_variance"] = estimate.variance if estimate else None
    return flat


def season_passage(
    db: Database,
    site: str,
    year: int,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Passage:
    """Daily passage and its total. `first` and `last` choose days; they change no estimate."""
    with open_season(db, site, year) as season:
        return passage_of(season, species, rules=rules, gap_model=gap_model, first=first, last=last)


def passage_of(
    season: Season,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Passage:
    species, rule_set = season.site.species_called(species), rules_called(season, rules)
    gap_model = rule_set.gap_model_by_default if gap_model is None else gap_model
    if any(day and day.year != season.year for day in (first, last)):
        raise Invalid(f"from and to must be dates in {season.year}")
    if first and last and first > last:
        raise Invalid(f"from ({first}) is after to ({last})")
    return season.cached(
        ("passage", species, rule_set.name, gap_model, first, last),
        season.version,
        lambda: _report(season, species, rule_set, gap_model, first, last),
    )


def _report(
    season: Season,
    species: str,
    rules: Rules,
    gap_model: bool,
    first: date | None,
    last: date | None,
) -> Passage:
    settings = season.site.settings
    daily = daily_estimates(season, species, rules)
    model_cautions: list[str] = []
    if gap_model:
        daily, model_cautions = with_run_timing(season, species, rules, first, last)
    days = daily.days(first, last)

    # The goal is for the whole run, so days cut off by `first` still count toward it.
    to_date = daily.days(min(filter(None, [first, *daily.season[:1]]), default=None), last)
    goal = None
    if species in settings.goals and any(day.fish is not None for day in to_date):
        bounds = settings.goals[species]
        goal = against_goal(to_date[-1].cumulative, bounds.low, bounds.high)

    lead = daily_estimates(season, settings.species[0], rules)
    flag = mark_recapture_flag(season, lead)
    warnings = [
        *cautions.disagreement(season),
        *cautions.day_cautions(season, species, days),
        *model_cautions,
        *cautions.sonar_cautions(season),
    ]
    if flag and flag.flag:
        warnings.append(
            f"The tower lost {flag.days_lost} days at the peak of the run, so a mark-recapture "
            "study may be due."
        )
    return Passage(
        season.site.name,
        season.year,
        species,
        rules.name,
        gap_model,
        species_split(season).priors_source,
        days,
        daily.total(days, settings.precision_objective),
        goal,
        stopping_rule(
            lead.days(), settings.quiet_days_to_stop, in_year(settings.peak_end, season.year)
        ),
        flag,
        warnings,
    )


def mark_recapture_flag(season: Season, daily: DailyPassage) -> MarkRecaptureFlag | None:
    settings = season.site.settings
    start, end = (in_year(day, season.year) for day in (settings.peak_start, settings.peak_end))
    if not (start and end and daily.season):
        return None
    lost = days_lost(daily.days(start, min(end, season.today)))
    return MarkRecaptureFlag(lost, settings.peak_days_lost, lost >= settings.peak_days_lost)
