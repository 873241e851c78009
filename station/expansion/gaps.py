"""Choosing each day's method: the tower first, then the gap rules."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

from station.expansion import equations
from station.expansion.design import Design, Method, Rules
from station.expansion.results import Estimate
from station.expansion.shifts import ExpandedDay

_SHORT_GAP_DAYS = 2
_DAY = timedelta(1)


@dataclass(frozen=True)
class Choice:
    method: Method
    estimate: Estimate
    averaged_days: tuple[date, ...] = ()


@dataclass(frozen=True)
class Choices:
    """The days that have an estimate; any other is missing."""

    days: dict[date, Choice] = field(default_factory=dict)
    tower: dict[date, Estimate] = field(default_factory=dict)
    #: The average CV of the season's tower days (equation 11).
    mean_cv: float | None = None

    def from_mean_cv(self, fish: float) -> Estimate:
        """An estimate with the variance that a day without one of its own borrows."""
        return _with_mean_cv(fish, self.mean_cv)


def choose_methods(
    season: Sequence[date],
    tower: Mapping[date, ExpandedDay],
    sonar: Mapping[date, Estimate],
    reported: Mapping[date, float],
    design: Design,
    rules: Rules,
    today: date | None = None,
) -> Choices:
    """Apply a rule set to a season's days.

    A day from `today` on is unfinished, so it is never filled and never fills another.
    """
    finished = [day for day in season if today is None or day < today]
    mean_cv = _mean_cv(finished, tower)

    # 1. The tower, on every day that it counted enough of.
    from_tower = _tower_days(tower, mean_cv, design, rules)
    chosen = {day: from_tower[day] for day in season if day in from_tower}

    # 2. The sonar, in the tower's gaps. The plan keeps short gaps for the moving average.
    tower_days = {day for day in finished if day in chosen}
    for gap in _gaps(finished, tower_days):
        if rules.sonar_in_short_gaps or not _is_short(gap, tower_days):
            chosen |= _sonar_days(gap, sonar)

    # 3. The moving average, in the short gaps that are left.
    counted = {day: chosen[day].estimate.fish for day in finished if day in chosen}
    for gap in _gaps(finished, counted):
        if _is_short(gap, counted):
            chosen |= {day: _moving_average(day, len(gap), counted, mean_cv) for day in gap}

    # 4. Somebody else's figure, where neither instrument has one. It comes last, so that
    # importing a series never costs another day its estimate.
    for day in season:
        if day in reported and day not in from_tower and day not in sonar:
            chosen[day] = Choice("reported", Estimate(reported[day], None))

    return Choices(chosen, {day: choice.estimate for day, choice in from_tower.items()}, mean_cv)


def _mean_cv(finished: Sequence[date], tower: Mapping[date, ExpandedDay]) -> float | None:
    fish, variances = [], []
    for day in finished:
        expanded = tower.get(day)
        if expanded and expanded.fish is not None and expanded.variance is not None:
            fish.append(expanded.fish)
            variances.append(expanded.variance)
    return equations.mean_cv(fish, variances)


def _tower_days(
    tower: Mapping[date, ExpandedDay], mean_cv: float | None, design: Design, rules: Rules
) -> dict[date, Choice]:
    days = {}
    for day, expanded in tower.items():
        if expanded.fish is None:
            continue
        if expanded.variance is not None:
            days[day] = Choice("tower", Estimate(expanded.fish, expanded.variance))
            continue
        [only_shift] = expanded.complete_shifts
        if rules.one_shift_days and only_shift.periods >= design.hours_per_shift:
            days[day] = Choice("tower_one_shift", _with_mean_cv(expanded.fish, mean_cv))
    return days


def _sonar_days(gap: Sequence[date], sonar: Mapping[date, Estimate]) -> dict[date, Choice]:
    return {day: Choice("sonar", sonar[day]) for day in gap if day in sonar}


def _moving_average(
    day: date, gap_days: int, counted: Mapping[date, float], mean_cv: float | None
) -> Choice:
    window = [day + step * _DAY for step in range(-gap_days, gap_days + 1)]
    fish = equations.moving_average([counted.get(other) for other in window])
    averaged_days = tuple(other for other in window if other in counted)
    return Choice("moving_average", _with_mean_cv(fish, mean_cv), averaged_days)


def _with_mean_cv(fish: float, mean_cv: float | None) -> Estimate:
    if mean_cv is None:
        return Estimate(fish, None)
    return Estimate(fish, equations.variance_from_cv(fish, mean_cv))


def _gaps(days: Sequence[date], estimated: Container[date]) -> list[list[date]]:
    runs = groupby(days, lambda day: day in estimated)
    return [list(run) for is_estimated, run in runs if not is_estimated]


def _is_short(gap: list[date], estimated: Container[date]) -> bool:
    is_enclosed = gap[0] - _DAY in estimated and gap[-1] + _DAY in estimated
    return is_enclosed and len(gap) <= _SHORT_GAP_DAYS
