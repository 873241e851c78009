"""Define how a day is sampled, and the rule sets for turning samples into passage."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

RuleName = Literal["plan", "department", "hourly"]
#: Whether the tower's species correct the sonar's split, or it rests on its priors alone.
SplitName = Literal["priors", "tower"]
Sampling = Literal["systematic", "random", "census"]
Method = Literal[
    "tower",
    "tower_one_shift",
    "sonar",
    "moving_average",
    "run_timing",
    "reported",
    "message",
    "hourly",
    "hourly_gap",
    "missing",
]
#: The methods that rest on fish seen that day.
OBSERVED: frozenset[Method] = frozenset({"tower", "tower_one_shift", "sonar", "hourly"})
#: The methods that stand in for a day which nobody watched.
FILLED: frozenset[Method] = frozenset({"moving_average", "run_timing", "hourly_gap"})
BY_THE_HOUR: frozenset[Method] = frozenset({"hourly", "hourly_gap"})


@dataclass(frozen=True)
class Design:
    """Equal shifts over the counting hours, each a whole number of hours, split into equal periods.

    Parameters
    ----------
    period_minutes
        The length of a period, in minutes. One is counted in each hour.
    shifts
        The shifts in a day.
    min_periods
        The usable periods that make a shift complete.
    counting_hours
        The hours at which a day's counting starts and ends. Passage is of those hours.
    sampling
        How counts are placed in a shift: one in each hour, at random, or without a break.
    """

    period_minutes: int = 20
    shifts: int = 3
    min_periods: int = 4
    counting_hours: tuple[int, int] = (0, 24)
    sampling: Sampling = "systematic"

    def __post_init__(self) -> None:
        if self.period_minutes < 1 or 60 % self.period_minutes:
            raise ValueError("period_minutes must divide an hour")
        if not 0 <= self.counting_hours[0] < self.counting_hours[1] <= 24:
            raise ValueError("counting_hours is a start and a later end from 0 to 24, as [4, 24]")
        hours = len(self.hours)
        if self.shifts < 1 or hours % self.shifts:
            fitting = ", ".join(str(n) for n in range(1, min(hours, 12) + 1) if hours % n == 0)
            raise ValueError(f"shifts must divide {hours} hours; set shifts to one of {fitting}")
        if self.sampling == "systematic" and not 2 <= self.min_periods <= self.hours_per_shift:
            raise ValueError(
                "min_periods must be from 2 to the number of hours in a shift; 1 needs "
                "sampling=random or sampling=census"
            )
        if not 1 <= self.min_periods <= self.periods_per_shift:
            raise ValueError(f"min_periods must be from 1 to {self.periods_per_shift}")

    @property
    def hours(self) -> range:
        """The hours of the day in which fish are counted."""
        return range(*self.counting_hours)

    @property
    def hours_per_shift(self) -> int:
        return len(self.hours) // self.shifts

    @property
    def periods_per_shift(self) -> int:
        return self.hours_per_shift * 60 // self.period_minutes

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.period_minutes)

    def shift_of(self, when: datetime) -> int:
        """Number the shift that a time in the counting hours lies in, from 1."""
        return (when.hour - self.hours.start) // self.hours_per_shift + 1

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
    #: Whether a day of a two-day gap is averaged only if the three other days of its window were
    #: all counted.
    whole_windows_only: bool = False
    #: Whether the days come from one model of the season's hours.
    by_the_hour: bool = False
    #: The species split, unless the site or a request names one.
    split_by_default: SplitName = "priors"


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
        whole_windows_only=True,
    ),
    # These points are the plan's, for the days' workings and for where the model cannot be fitted.
    "hourly": Rules(
        "hourly",
        one_shift_days=True,
        sonar_in_short_gaps=False,
        gap_model_by_default=True,
        hourly_differences_only=False,
        median_sonar_fish=False,
        by_the_hour=True,
        split_by_default="tower",
    ),
}


def days_from(first: date, last: date) -> list[date]:
    """Return every day from `first` to `last`, both included."""
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]
