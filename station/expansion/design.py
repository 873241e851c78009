"""How a day is sampled, and the two rule sets for turning samples into passage."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

RuleName = Literal["plan", "department"]
Method = Literal[
    "tower",
    "tower_one_shift",
    "sonar",
    "moving_average",
    "run_timing",
    "reported",
    "message",
    "missing",
]
#: The methods that rest on fish seen that day.
OBSERVED: frozenset[Method] = frozenset({"tower", "tower_one_shift", "sonar"})


@dataclass(frozen=True)
class Design:
    """Equal shifts from midnight, each a whole number of hours, split into equal periods.

    Parameters
    ----------
    period_minutes
        The length of a period, in minutes. One is counted in each hour.
    shifts
        The shifts in a day.
    min_periods
        The usable periods that make a shift complete.
    """

    period_minutes: int = 20
    shifts: int = 3
    min_periods: int = 4

    def __post_init__(self) -> None:
        if self.period_minutes < 1 or 60 % self.period_minutes:
            raise ValueError("period_minutes must divide an hour")
        if self.shifts < 1 or 24 % self.shifts:
            raise ValueError("shifts must divide 24 hours")
        if not 2 <= self.min_periods <= self.hours_per_shift:
            raise ValueError("min_periods must be from 2 to the number of hours in a shift")

    @property
    def hours_per_shift(self) -> int:
        return 24 // self.shifts

    @property
    def periods_per_shift(self) -> int:
        return self.hours_per_shift * 60 // self.period_minutes

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.period_minutes)

    def period_start(self, when: datetime) -> datetime:
        minute = when.minute - when.minute % self.period_minutes
        return datetime(when.year, when.month, when.day, when.hour, minute)


@dataclass(frozen=True)
class Rules:
    """The points on which the operational plan and the department's own scripts differ."""

    name: RuleName
    one_shift_days: bool
    sonar_in_short_gaps: bool
    gap_model_by_default: bool
    hourly_differences_only: bool
    median_sonar_fish: bool
    #: Whether a day's estimate is raised to the fish that were seen on it.
    at_least_seen: bool = True


RULES: dict[str, Rules] = {
    "plan": Rules(
        "plan",
        one_shift_days=True,
        sonar_in_short_gaps=False,
        gap_model_by_default=False,
        hourly_differences_only=False,
        median_sonar_fish=False,
    ),
    "department": Rules(
        "department",
        one_shift_days=False,
        sonar_in_short_gaps=True,
        gap_model_by_default=True,
        hourly_differences_only=True,
        median_sonar_fish=True,
        at_least_seen=False,
    ),
}


def days_from(first: date, last: date) -> list[date]:
    """Every day from `first` to `last`, both included."""
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]
