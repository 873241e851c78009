"""Compare a total with the same days under other priors, or with the sonar preferred."""

from dataclasses import dataclass, replace
from typing import Literal

from station.expansion.daily import DailyPassage, with_gap_rules
from station.expansion.design import RULES, SplitName
from station.pipeline.observations import Observations


@dataclass(frozen=True)
class Alternative:
    """The total, in fish, under one choice. It is for comparison, and is never the official one."""

    varies: Literal["priors", "instrument"]
    #: Where the priors came from, or "sonar preferred".
    label: str
    fish: float
    #: Whether it is the choice that the official total made.
    official: bool = False


@dataclass(frozen=True)
class OtherSplit:
    """The total, in fish, under the species split that was not used. It changes no verdict."""

    split: SplitName
    fish: float


def sonar_preferred(
    season: Observations, daily: DailyPassage, species: str, rules: str
) -> DailyPassage:
    """Redo the days, using the sonar on each finished day that it covered the whole river."""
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
