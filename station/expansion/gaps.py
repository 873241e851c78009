"""Choose each day's method: the tower first, then the gap rules."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

from station.expansion import equations
from station.expansion.design import OBSERVED, Design, Method, Rules
from station.expansion.results import Estimate
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar_days import SonarPassage

_SHORT_GAP_DAYS = 2
_DAY = timedelta(1)


@dataclass(frozen=True)
class Choice:
    method: Method
    estimate: Estimate
    averaged_days: tuple[date, ...] = ()
    #: It rests on a sonar that watched only part of the river.
    partial: bool = False
    #: Its low and high in fish, where they were worked out elsewhere.
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Choices:
    """The days that have an estimate; any other is missing."""

    days: dict[date, Choice] = field(default_factory=dict)
    tower: dict[date, Estimate] = field(default_factory=dict)
    #: The average CV of the season's tower days (equation 11).
    mean_cv: float | None = None

    def from_mean_cv(self, fish: float) -> Estimate:
        """Make an estimate whose variance comes from the season's mean CV."""
        return _with_mean_cv(fish, self.mean_cv)


def choose_methods(
    season: Sequence[date],
    tower: Mapping[date, ExpandedDay],
    sonar: SonarPassage,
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

    # 2. The sonar, in the tower's gaps. Some rule sets keep short gaps for the moving average.
    tower_days = {day for day in finished if day in chosen}
    for gap in _gaps(finished, tower_days):
        if rules.sonar_in_short_gaps or not _is_short(gap, tower_days):
            every_bank_ran = [day for day in gap if day not in sonar.bank_down]
            chosen |= _sonar_days(every_bank_ran, sonar)

    # 3. The moving average, in the short gaps that are left.
    chosen |= _moving_averages(finished, chosen, mean_cv, rules)

    # 4. The working sonars, on a day when one bank's was down. A moving average covers the whole
    # river, so it is replaced only if those sonars alone give more fish.
    bank_down = [day for day in finished if day in sonar.bank_down and day not in tower_days]
    if bank_down:
        for day, choice in _sonar_days(bank_down, sonar).items():
            if day not in chosen or chosen[day].estimate.fish < choice.estimate.fish:
                chosen[day] = choice
        chosen |= _moving_averages(finished, chosen, mean_cv, rules)

    # 5. Somebody else's figure, on a day that no rule could fill.
    for day, fish in reported.items():
        chosen.setdefault(day, Choice("reported", Estimate(fish, None)))

    return Choices(chosen, {day: choice.estimate for day, choice in from_tower.items()}, mean_cv)


def _mean_cv(finished: Sequence[date], tower: Mapping[date, ExpandedDay]) -> float | None:
    fish = []
    variances = []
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
        is_full = design.sampling == "random" or only_shift.periods >= design.hours_per_shift
        if rules.one_shift_days and is_full:
            days[day] = Choice("tower_one_shift", _with_mean_cv(expanded.fish, mean_cv))
    return days


def _sonar_days(days: Sequence[date], sonar: SonarPassage) -> dict[date, Choice]:
    return {
        day: Choice("sonar", sonar.days[day], partial=day in sonar.banks_missing)
        for day in days
        if day in sonar.days
    }


def _moving_averages(
    finished: Sequence[date], chosen: Mapping[date, Choice], mean_cv: float | None, rules: Rules
) -> dict[date, Choice]:
    """Fill each short gap that has no estimate from the counted days around it."""
    counted = {day: chosen[day] for day in finished if day in chosen}
    counted = {day: choice for day, choice in counted.items() if choice.method in OBSERVED}
    averages = {}
    for gap in short_gaps(finished, counted):
        for day in gap:
            window = [day + step * _DAY for step in range(-len(gap), len(gap) + 1)]
            is_whole = all(other in counted or other in gap for other in window)
            if day not in chosen and (is_whole or not rules.whole_windows_only):
                averages[day] = _moving_average(window, counted, mean_cv)
    return averages


def short_gaps(days: Sequence[date], estimated: Container[date]) -> list[list[date]]:
    """Return each run of one or two days without an estimate, between days that have one."""
    return [gap for gap in _gaps(days, estimated) if _is_short(gap, estimated)]


def _moving_average(
    window: Sequence[date], counted: Mapping[date, Choice], mean_cv: float | None
) -> Choice:
    nearby_fish = [counted[other].estimate.fish if other in counted else None for other in window]
    fish = equations.moving_average(nearby_fish)
    averaged_days = tuple(other for other in window if other in counted)
    partial = any(counted[other].partial for other in averaged_days)
    return Choice("moving_average", _with_mean_cv(fish, mean_cv), averaged_days, partial)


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
