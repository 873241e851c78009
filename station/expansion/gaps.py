"""Choosing each day's method: tower first, then the gap rules."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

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
        return Estimate(fish, None if self.mean_cv is None else (self.mean_cv * fish) ** 2)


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
    choices = _tower_days(season, set(finished), tower, design, rules)
    chosen = choices.days

    counted = chosen.keys() & set(finished)
    for gap in _gaps(finished, counted):
        if rules.sonar_in_short_gaps or not _is_short(gap, counted):
            chosen.update({day: Choice("sonar", sonar[day]) for day in gap if day in sonar})

    seen = {day: chosen[day].estimate.fish for day in finished if day in chosen}
    for gap in _gaps(finished, set(chosen)):
        for day in gap:
            if _is_short(gap, seen):
                window = (day + step * _DAY for step in range(-len(gap), len(gap) + 1))
                near = tuple(other for other in window if other in seen)
                mean = sum(seen[other] for other in near) / len(near)
                chosen[day] = Choice("moving_average", choices.from_mean_cv(mean), near)
            elif day in sonar:
                chosen[day] = Choice("sonar", sonar[day])
    # Last, so that importing a series never costs another day its estimate.
    for day in season:
        is_counted = day in sonar or day in choices.tower
        if day in reported and not is_counted:
            chosen[day] = Choice("reported", Estimate(reported[day], None))
    return choices


def _tower_days(
    season: Sequence[date],
    finished: Container[date],
    tower: Mapping[date, ExpandedDay],
    design: Design,
    rules: Rules,
) -> Choices:
    cvs = [
        expanded.variance**0.5 / expanded.fish
        for day, expanded in tower.items()
        if day in finished and expanded.variance is not None and expanded.fish and expanded.fish > 0
    ]
    choices = Choices(mean_cv=sum(cvs) / len(cvs) if cvs else None)
    in_season = set(season)
    for day, expanded in tower.items():
        if expanded.fish is None:
            continue
        if expanded.variance is not None:
            choice = Choice("tower", Estimate(expanded.fish, expanded.variance))
        elif rules.one_shift_days and expanded.complete_shifts[0].periods >= design.hours_per_shift:
            choice = Choice("tower_one_shift", choices.from_mean_cv(expanded.fish))
        else:
            continue
        choices.tower[day] = choice.estimate
        if day in in_season:
            choices.days[day] = choice
    return choices


def _gaps(days: Sequence[date], estimated: Container[date]) -> list[list[date]]:
    return [list(run) for known, run in groupby(days, lambda day: day in estimated) if not known]


def _is_short(gap: list[date], estimated: Container[date]) -> bool:
    return (
        len(gap) <= _SHORT_GAP_DAYS and gap[0] - _DAY in estimated and gap[-1] + _DAY in estimated
    )
