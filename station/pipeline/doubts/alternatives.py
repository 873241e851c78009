"""What a total hangs on: the same days under other priors, or with the sonar preferred."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from station.expansion.daily import DailyPassage, with_gap_rules
from station.expansion.design import RULES
from station.pipeline.long_gaps import FilledDays
from station.pipeline.observations import Observations
from station.pipeline.priors import priors_sets
from station.pipeline.question import Question

if TYPE_CHECKING:
    from station.pipeline.steps import Pipeline


@dataclass(frozen=True)
class Alternative:
    """The total, in fish, under one choice. It is for comparison, and is never the official one."""

    varies: Literal["priors", "instrument"]
    #: Where the priors came from, or "sonar preferred".
    label: str
    fish: float
    #: Whether it is the choice that the official total made.
    official: bool = False


def alternatives(pipeline: "Pipeline", days: FilledDays, asked: Question) -> list[Alternative]:
    found = []
    if pipeline.split.mixture and _uses_sonar(days.daily, asked):
        found += _under_each_priors(pipeline, days, asked)
    # The hourly model has the total on the other instrument's scale instead.
    has_a_choice = days.daily.sonar.whole_river and not days.daily.hourly
    if pipeline.agreement.agrees is False and has_a_choice:
        cache = pipeline.cache.about("sonar preferred")
        daily = pipeline.days(asked.species, asked.rules)
        preferred = cache(
            _sonar_preferred, pipeline.observations, daily, asked.species, asked.rules
        )
        filled = pipeline._fill(preferred, asked, cache)
        found.append(Alternative("instrument", "sonar preferred", filled.fish(asked)))
    return found


def _uses_sonar(daily: DailyPassage, asked: Question) -> bool:
    days = daily.days(asked.first, asked.last)
    if daily.hourly:
        return any(day.date in daily.sonar.seen for day in days)
    return any(day.method == "sonar" for day in days)


def _under_each_priors(
    pipeline: "Pipeline", days: FilledDays, asked: Question
) -> list[Alternative]:
    official, *others = priors_sets(pipeline)
    found = [Alternative("priors", official.source, days.fish(asked), official=True)]
    for chosen in others:
        filled = pipeline._with_priors(chosen).filled_days(asked)
        found.append(Alternative("priors", chosen.source, filled.fish(asked)))
    return found


def _sonar_preferred(
    season: Observations, daily: DailyPassage, species: str, rules: str
) -> DailyPassage:
    """Every finished day that the sonar estimated for the whole river goes to the sonar."""
    sonar_days = {day for day in daily.sonar.whole_river if day < season.today}
    tower = {day: each for day, each in daily.tower_workings.items() if day not in sonar_days}
    reported = {
        day: choice.estimate.fish
        for day, choice in daily.choices.days.items()
        if choice.method == "reported"
    }
    return with_gap_rules(
        tower,
        daily.tower_seen,
        season.settings.design,
        replace(RULES[rules], sonar_in_short_gaps=True),
        sonar=daily.sonar,
        reported=reported,
        season=(daily.season[0], daily.season[-1]) if daily.season else None,
        today=season.today,
    )
