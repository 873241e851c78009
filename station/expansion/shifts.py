"""Expanding sampled periods to shifts and days, by equations 1 to 8."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from station.expansion import equations
from station.expansion.design import Design, Rules

_HOUR = timedelta(hours=1)
#: Net fish in a shift's usable periods, by each one's start, in time order.
_Periods = dict[datetime, float]


@dataclass(frozen=True)
class Shift:
    """One shift's usable periods. `fish` is their expansion, or None if it is incomplete."""

    number: int
    periods: int
    net_fish: float
    fish: float | None


@dataclass(frozen=True)
class ExpandedDay:
    """A day's samples, expanded. `fish` needs one complete shift, and `variance` two."""

    shifts: tuple[Shift, ...]
    fish: float | None
    variance: float | None
    #: How many of the day's fish each fish in a period stands for.
    weights: Mapping[datetime, float]

    @property
    def complete_shifts(self) -> list[Shift]:
        return [shift for shift in self.shifts if shift.fish is not None]


def expand_days(
    net_fish: Mapping[datetime, float], design: Design, rules: Rules
) -> dict[date, ExpandedDay]:
    """Expand net fish, keyed by the start of each usable period, to days.

    >>> from station.expansion import RULES
    >>> two_an_hour = {datetime(2024, 7, 20, hour): 2 for hour in range(24)}
    >>> expand_days(two_an_hour, Design(), RULES["plan"])[date(2024, 7, 20)].fish
    144.0
    """
    hours_per_shift = design.hours_per_shift
    days: dict[date, list[_Periods]] = {}
    for start in sorted(net_fish):
        day = start.date()
        if day not in days:
            days[day] = [{} for _ in range(design.shifts)]
        shift = start.hour // hours_per_shift
        days[day][shift][start] = net_fish[start]
    return {day: _expand_day(shifts, design, rules) for day, shifts in days.items()}


def _expand_day(sampled: list[_Periods], design: Design, rules: Rules) -> ExpandedDay:
    H = design.shifts
    M = design.periods_per_shift

    shifts: list[Shift] = []
    complete: list[_Periods] = []
    shift_fish: list[float] = []
    for number, periods in enumerate(sampled, 1):
        y = list(periods.values())
        Y = None
        if len(y) >= design.min_periods:
            Y = equations.shift_passage(y, M)
            complete.append(periods)
            shift_fish.append(Y)
        shifts.append(Shift(number, len(y), sum(y), Y))

    h = len(complete)
    if h == 0:
        return ExpandedDay(tuple(shifts), None, None, {})
    fish = equations.day_passage(shift_fish, H)

    weights: dict[datetime, float] = {}
    for periods in complete:
        m = len(periods)
        weights |= dict.fromkeys(periods, H / h * M / m)

    # One shift of several says nothing of how shifts differ.
    if h == 1 and H > 1:
        return ExpandedDay(tuple(shifts), fish, None, weights)
    periods_counted = [len(periods) for periods in complete]
    period_variances = [_period_variance(periods, rules) for periods in complete]
    variance = equations.day_variance(shift_fish, periods_counted, period_variances, H, M)
    return ExpandedDay(tuple(shifts), fish, variance, weights)


def _period_variance(periods: _Periods, rules: Rules) -> float:
    y = list(periods.values())
    if not rules.hourly_differences_only:
        return equations.successive_difference_variance(y)
    position = {start: index for index, start in enumerate(periods)}
    an_hour_apart = [
        (position[start - _HOUR], position[start]) for start in periods if start - _HOUR in position
    ]
    return equations.successive_difference_variance(y, an_hour_apart)
