"""Give one interface to a season's days and their covariance, whichever rule set made them.

`plan` and `department` expand each day by itself, and `hourly` fits all days together. Whatever
comes after the days asks their `DayModel`, and never which rule set it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np

from station.expansion.design import BY_THE_HOUR
from station.expansion.gaps import Choices
from station.expansion.hourly.results import Hour, HourlyDays
from station.expansion.hourly.scale import HourlyScale, scale_of
from station.expansion.intervals import Margins
from station.expansion.results import Day, Estimate, Total
from station.expansion.sonar_days import Array, SonarPassage


class DayModel(Protocol):
    """What differs between rule sets once the days are made."""

    def counted(self) -> dict[date, Estimate]:
        """Estimate each day that an instrument counted across the whole river."""

    def covariance(self, days: Sequence[Day]) -> Array:
        """Give the covariance, in fish², that the model puts between days."""

    def margins(self, days: Sequence[Day]) -> tuple[list[Margins], list[date]]:
        """Give the margins of the days that were fitted together, and list the other days."""

    def uses_sonar(self, days: Sequence[Day]) -> bool:
        """Tell whether any of the days rests on the sonar, and so on the species split."""

    def could_prefer_sonar(self) -> bool:
        """Tell whether some days could be given to the sonar alone."""

    def scale(self, total: Total) -> HourlyScale | None:
        """Say whose scale a total is on, if the instruments were put on one."""

    def hours(self, day: date) -> list[Hour]:
        """List a day's hours, if it was estimated by the hour."""


@dataclass(frozen=True)
class ExpandedDays:
    """Each day is one instrument's counts, expanded. Days covary only through the species split."""

    choices: Choices
    sonar: SonarPassage

    def counted(self) -> dict[date, Estimate]:
        estimates = {**self.sonar.whole_river, **self.choices.tower}
        # A message is used only where it is fuller or newer than these.
        return estimates | {
            day: choice.estimate
            for day, choice in self.choices.days.items()
            if choice.method == "message" and day in estimates
        }

    def covariance(self, days: Sequence[Day]) -> Array:
        by_sonar = [day.date for day in days if day.method == "sonar"]
        return embed_covariance(days, by_sonar, list(self.sonar.days), self.sonar.split_covariance)

    def margins(self, days: Sequence[Day]) -> tuple[list[Margins], list[date]]:
        return [], [day.date for day in days]

    def uses_sonar(self, days: Sequence[Day]) -> bool:
        return any(day.method == "sonar" for day in days)

    def could_prefer_sonar(self) -> bool:
        return bool(self.sonar.whole_river)

    def scale(self, total: Total) -> HourlyScale | None:
        return None

    def hours(self, day: date) -> list[Hour]:
        return []


@dataclass(frozen=True)
class FittedDays:
    """Every sample of both instruments went into one fit of the season's hours."""

    choices: Choices
    sonar: SonarPassage
    fit: HourlyDays

    def counted(self) -> dict[date, Estimate]:
        # The same days as by expansion, as the fit has them, and so all on one scale.
        chosen = self.choices.days
        days = ExpandedDays(self.choices, self.sonar).counted()
        return {day: chosen[day].estimate for day in days if day in chosen}

    def covariance(self, days: Sequence[Day]) -> Array:
        fitted = [day.date for day in days if day.method in BY_THE_HOUR]
        return embed_covariance(days, fitted, fitted, self.fit.covariance(fitted))

    def margins(self, days: Sequence[Day]) -> tuple[list[Margins], list[date]]:
        fitted = [day.date for day in days if day.method in BY_THE_HOUR]
        others = [day.date for day in days if day.method not in BY_THE_HOUR]
        return [self.fit.margins(fitted)] if fitted else [], others

    def uses_sonar(self, days: Sequence[Day]) -> bool:
        return any(day.date in self.sonar.seen for day in days)

    def could_prefer_sonar(self) -> bool:
        # It has the total on the other instrument's scale instead.
        return False

    def scale(self, total: Total) -> HourlyScale | None:
        return scale_of(self.fit, total)

    def hours(self, day: date) -> list[Hour]:
        choice = self.choices.days.get(day)
        return self.fit.hours(day) if choice and choice.method in BY_THE_HOUR else []


def embed_covariance(
    days: Sequence[Day], chosen: Sequence[date], block_dates: Sequence[date], block: Array
) -> Array:
    """Copy the `chosen` days' part of a covariance block into a matrix over `days`."""
    matrix = np.zeros((len(days), len(days)))
    if chosen:
        matrix_row = {day.date: row for row, day in enumerate(days)}
        block_row = {day: row for row, day in enumerate(block_dates)}
        in_matrix = [matrix_row[day] for day in chosen]
        in_block = [block_row[day] for day in chosen]
        matrix[np.ix_(in_matrix, in_matrix)] = block[np.ix_(in_block, in_block)]
    return matrix
