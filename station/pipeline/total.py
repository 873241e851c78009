"""Step 4. Days to the total: with what it leaves out, the goal, and warnings."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from station.expansion.agreement import Agreement
from station.expansion.daily import DailyPassage
from station.expansion.design import RuleName
from station.expansion.results import Day, Total
from station.expansion.standing import (
    Goal,
    StoppingRule,
    against_goal,
    days_lost,
    stopping_rule,
)
from station.pipeline import cautions
from station.pipeline.long_gaps import FilledDays
from station.pipeline.observations import Observations
from station.pipeline.question import Question
from station.pipeline.samples import Samples
from station.pipeline.split import SpeciesSplit
from station.settings import in_year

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


def total_up(
    season: Observations,
    samples: Samples,
    split: SpeciesSplit,
    filled: FilledDays,
    lead: DailyPassage,
    agreement: Agreement,
    asked: Question,
) -> Passage:
    """`lead` is the days of the site's first species, which say when to stop counting."""
    settings = season.settings
    days = filled.daily.days(asked.first, asked.last)
    peak_end = in_year(settings.peak_end, season.year)
    flag = mark_recapture_flag(season, lead)

    warnings = [
        *cautions.disagreement(agreement),
        *cautions.day_cautions(samples.tower, asked.species, days),
        *filled.warnings,
        *cautions.sonar_cautions(season, samples.sonar, split),
    ]
    if flag and flag.flag:
        warnings.append(
            f"The tower lost {flag.days_lost} days at the peak of the run, so a mark-recapture "
            "study may be due."
        )
    return Passage(
        site=season.site,
        year=season.year,
        species=asked.species,
        rules=asked.rules,
        gap_model=asked.gap_model,
        priors=split.priors_source,
        days=days,
        total=filled.daily.total(days, settings.precision_objective),
        goal=_goal(season, filled.daily, asked),
        stopping_rule=stopping_rule(lead.days(), settings.quiet_days_to_stop, peak_end),
        mark_recapture=flag,
        warnings=warnings,
    )


def mark_recapture_flag(season: Observations, daily: DailyPassage) -> MarkRecaptureFlag | None:
    settings = season.settings
    start = in_year(settings.peak_start, season.year)
    end = in_year(settings.peak_end, season.year)
    if not (start and end and daily.season):
        return None
    lost = days_lost(daily.days(start, min(end, season.today)))
    return MarkRecaptureFlag(lost, settings.peak_days_lost, lost >= settings.peak_days_lost)


def _goal(season: Observations, daily: DailyPassage, asked: Question) -> Goal | None:
    bounds = season.settings.goals.get(asked.species)
    # The goal is for the whole run, so days cut off by `first` still count toward it.
    first = asked.first
    if daily.season and (first is None or daily.season[0] < first):
        first = daily.season[0]
    to_date = daily.days(first, asked.last)
    if bounds is None or all(day.fish is None for day in to_date):
        return None
    return against_goal(to_date[-1].cumulative, bounds.low, bounds.high)
