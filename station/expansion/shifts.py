"""Expand sampled periods to shifts and days, by equations 1 to 8."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from math import inf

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
class Watch:
    """What a day's interval needs to know of its complete shifts."""

    complete_shifts: int
    #: The day's fish, from the periods whose net passage was upstream, and downstream.
    up: float
    down: float
    #: The time that was not watched, over the time that was.
    unseen_per_fish: float
    #: The variance among periods over their mean: 1 for single fish, and more for schools.
    dispersion: float
    degrees_of_freedom: float
    #: Whether fish came, but in no more than half of the periods.
    is_sparse: bool
    #: Equation 5, in fish²; None for one shift.
    between_shifts: float | None

    @property
    def net(self) -> float:
        return self.up - self.down

    @property
    def either_way(self) -> float:
        return self.up + self.down


def watch_of_banks(banks: Sequence[Watch]) -> Watch:
    """Combine separate banks: add their fish, and take the rest from the least watched."""
    return replace(
        max(banks, key=lambda bank: bank.unseen_per_fish),
        up=sum(bank.up for bank in banks),
        down=sum(bank.down for bank in banks),
        between_shifts=None,
    )


@dataclass(frozen=True)
class ExpandedDay:
    """A day's samples, expanded. `fish` needs one complete shift, and `variance` two."""

    shifts: tuple[Shift, ...]
    fish: float | None
    variance: float | None
    #: How many of the day's fish each fish in a period stands for.
    weights: Mapping[datetime, float]
    watch: Watch | None = None

    @property
    def complete_shifts(self) -> list[Shift]:
        return [shift for shift in self.shifts if shift.fish is not None]


def expand_days(
    net_fish: Mapping[datetime, float],
    design: Design,
    rules: Rules,
    share_watched: Mapping[datetime, float] | None = None,
) -> dict[date, ExpandedDay]:
    """Expand net fish, keyed by the start of each usable period, to days.

    `share_watched` names the periods that were cut short, and whose fish were scaled up.

    >>> from station.expansion import RULES
    >>> two_an_hour = {datetime(2024, 7, 20, hour): 2 for hour in range(24)}
    >>> expand_days(two_an_hour, Design(), RULES["plan"])[date(2024, 7, 20)].fish
    144.0
    """
    hours_per_shift = design.hours_per_shift
    days: dict[date, list[_Periods]] = {}
    hours = design.hours
    for start in sorted(net_fish):
        if start.hour not in hours:
            continue
        day = start.date()
        if day not in days:
            days[day] = [{} for _ in range(design.shifts)]
        shift = (start.hour - hours.start) // hours_per_shift
        days[day][shift][start] = net_fish[start]
    shares = share_watched or {}
    return {day: _expand_day(shifts, design, rules, shares) for day, shifts in days.items()}


def _expand_day(
    sampled: list[_Periods], design: Design, rules: Rules, share_watched: Mapping[datetime, float]
) -> ExpandedDay:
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

    watch = _watch(complete, shift_fish, weights, share_watched, design)

    # One shift of several says nothing of how shifts differ.
    period_variances = _period_variances(complete, design, rules)
    if (h == 1 and H > 1) or period_variances is None:
        return ExpandedDay(tuple(shifts), fish, None, weights, watch)
    periods_counted = [len(periods) for periods in complete]
    variance = equations.day_variance(shift_fish, periods_counted, period_variances, H, M)
    return ExpandedDay(tuple(shifts), fish, variance, weights, watch)


def _watch(
    complete: list[_Periods],
    shift_fish: list[float],
    weights: Mapping[datetime, float],
    share_watched: Mapping[datetime, float],
    design: Design,
) -> Watch:
    periods_per_day = design.shifts * design.periods_per_shift
    # A systematic count stands for one period, however long it ran.
    most_watched = 1.0 if design.sampling == "systematic" else inf
    up = down = periods_watched = fish_in_periods = among_periods = 0.0
    periods_with_fish = 0
    for periods in complete:
        if len(periods) > 1:
            among_periods += len(periods) * _variance_among_periods(list(periods.values()), design)
        for start, y in periods.items():
            periods_watched += min(share_watched.get(start, 1.0), most_watched)
            if y > 0:
                up += weights[start] * y
            elif y < 0:
                down -= weights[start] * y
            fish_in_periods += abs(y)
            # A sonar's periods hold fractions of fish that were probably another species.
            if abs(y) >= 0.5:
                periods_with_fish += 1

    h = len(complete)
    return Watch(
        complete_shifts=h,
        up=up,
        down=down,
        unseen_per_fish=max(periods_per_day / periods_watched - 1, 0.0),
        dispersion=among_periods / fish_in_periods if fish_in_periods else 0.0,
        # Successive differences overlap, so each is worth two thirds of a degree of freedom.
        degrees_of_freedom=max(2 / 3 * (len(weights) - h), 1.0),
        is_sparse=0 < periods_with_fish <= len(weights) / 2,
        between_shifts=equations.between_shift_variance(shift_fish) if h > 1 else None,
    )


def _period_variances(complete: list[_Periods], design: Design, rules: Rules) -> list[float] | None:
    """Estimate each shift's variance, pooled for a shift of one count. None if a day has one."""
    own = {
        number: _period_variance(periods, design, rules)
        for number, periods in enumerate(complete)
        if len(periods) > 1
    }
    if own:
        degrees = {number: len(complete[number]) - 1 for number in own}
        borrowed = sum(own[number] * degrees[number] for number in own) / sum(degrees.values())
    elif len(complete) > 1:
        # The shifts are collapsed into one stratum, which errs on the wide side (Cochran 1977).
        borrowed = equations.sample_variance([y for each in complete for y in each.values()])
    else:
        return None
    return [own.get(number, borrowed) for number in range(len(complete))]


def _variance_among_periods(y: list[float], design: Design) -> float:
    if design.sampling == "random":
        return equations.sample_variance(y)
    return equations.successive_difference_variance(y)


def _period_variance(periods: _Periods, design: Design, rules: Rules) -> float:
    y = list(periods.values())
    if design.sampling == "random" or not rules.hourly_differences_only:
        return _variance_among_periods(y, design)
    position = {start: index for index, start in enumerate(periods)}
    an_hour_apart = [
        (position[start - _HOUR], position[start]) for start in periods if start - _HOUR in position
    ]
    return equations.successive_difference_variance(y, an_hour_apart)
