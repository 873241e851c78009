"""Expanding sampled periods to a day: equations 1 to 8 of Savereide (2015)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise

from station.expansion.design import Design, Rules

_HOUR = timedelta(hours=1)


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

    Shifts are the first stage of the sample and periods the second. Periods are systematic,
    so their variance comes from successive differences (Wolter 1985).

    References
    ----------
    Savereide, J. W. (2015). ADF&G Regional Operational Plan ROP.SF.3F.2014.04.

    Examples
    --------
    >>> from station.expansion import RULES
    >>> two_an_hour = {datetime(2024, 7, 20, hour): 2 for hour in range(24)}
    >>> expand_days(two_an_hour, Design(), RULES["plan"])[date(2024, 7, 20)].fish
    144.0
    """
    days: dict[date, list[dict[datetime, float]]] = {}
    for start, fish in sorted(net_fish.items()):
        day = start.date()
        if day not in days:
            days[day] = [{} for _ in range(design.shifts)]
        days[day][start.hour // design.hours_per_shift][start] = fish
    return {day: _expand_day(shifts, design, rules) for day, shifts in days.items()}


def _expand_day(samples: list[dict[datetime, float]], design: Design, rules: Rules) -> ExpandedDay:
    H, M = design.shifts, design.periods_per_shift
    shifts = tuple(
        Shift(
            number,
            len(y),
            sum(y.values()),
            M / len(y) * sum(y.values()) if len(y) >= design.min_periods else None,
        )
        for number, y in enumerate(samples, 1)
    )
    complete = [y for y in samples if len(y) >= design.min_periods]
    totals = [shift.fish for shift in shifts if shift.fish is not None]
    h = len(totals)
    if h == 0:
        return ExpandedDay(shifts, None, None, {})
    mean = sum(totals) / h
    weights = {start: H / h * M / len(y) for y in complete for start in y}
    if h < min(2, H):
        return ExpandedDay(shifts, H * mean, None, weights)
    between = sum((total - mean) ** 2 for total in totals) / max(h - 1, 1)
    within = sum((1 - len(y) / M) * M**2 * _period_variance(y, rules) / len(y) for y in complete)
    return ExpandedDay(shifts, H * mean, (1 - h / H) * H**2 * between / h + H / h * within, weights)


def _period_variance(y: dict[datetime, float], rules: Rules) -> float:
    if rules.hourly_differences_only:
        pairs = [(start - _HOUR, start) for start in y if start - _HOUR in y]
    else:
        pairs = list(pairwise(y))
    return sum((y[later] - y[earlier]) ** 2 for earlier, later in pairs) / (2 * (len(y) - 1))
