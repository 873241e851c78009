"""Estimate daily sonar passage of one species."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from station.expansion.design import Rules
from station.expansion.effort import SonarSamples
from station.expansion.results import Estimate
from station.expansion.shifts import ExpandedDay, expand_days, watch_of_banks

Array = NDArray[np.float64]
#: Given each mark's day (an index, or -1) and weight, the covariance of the days' sums.
SplitCovariance = Callable[[NDArray[np.intp], Array], Array]
#: For each day, the expansion that each bank's fish went into.
_ByBank = dict[date, dict[str, ExpandedDay]]

# Past this many fish in a period, the median and the rounded mean agree to within one.
_EXACT_MEDIAN_FISH = 500


@dataclass(frozen=True)
class SonarPassage:
    """Days with an estimate. Each variance holds both sampling and the species split."""

    days: Mapping[date, Estimate] = field(default_factory=dict)
    #: How each day's samples were expanded, shift by shift.
    workings: Mapping[date, ExpandedDay] = field(default_factory=dict)
    #: The species split's covariance, in the order of `days`.
    split_covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    #: Net fish among each day's counted targets, before expansion.
    seen: Mapping[date, float] = field(default_factory=dict)
    #: For each day whose estimate covers only part of the river, the banks that it lacks.
    banks_missing: Mapping[date, tuple[str, ...]] = field(default_factory=dict)
    #: The days in `banks_missing` that lack a bank whose sonar ran on other days.
    bank_down: frozenset[date] = frozenset()

    @property
    def whole_river(self) -> dict[date, Estimate]:
        return {day: each for day, each in self.days.items() if day not in self.banks_missing}


def fish_by_period(
    sonar: SonarSamples,
    probability: Array,
    *,
    median: bool = False,
    bank: str | None = None,
    days: Set[date] | None = None,
) -> dict[datetime, float]:
    """Sum net fish in each sampled period, given each mark's chance of being of the species.

    That is for all the banks in use together or, if one is named, for it alone. `days`
    limits it to some days.
    """
    sampled = sonar.sampled if bank is None else sonar.sampled_on(bank)
    if days is not None:
        sampled = frozenset(start for start in sampled if start.date() in days)
    signed_chances: dict[tuple[str, datetime], list[float]] = defaultdict(list)
    for mark, chance in zip(sonar.marks, probability.tolist(), strict=True):
        if mark.period in sampled and mark.sign:
            on_bank = mark.part.name
            if bank in (None, on_bank):
                signed_chances[on_bank, mark.period].append(mark.sign * chance)
    fish = dict.fromkeys(sampled, 0.0)
    for (on_bank, period), chances in signed_chances.items():
        seen = median_net_fish(chances) if median else sum(chances)
        share_watched = sonar.coverage[on_bank][period]
        fish[period] += seen / share_watched
    return fish


def sonar_passage(
    sonar: SonarSamples,
    probability: Array,
    rules: Rules,
    split_covariance: SplitCovariance | None = None,
    banks: Sequence[str] = (),
) -> SonarPassage:
    """Expand the sonar's periods like the tower's, and add the variance of the species split.

    `banks` are all of the river's, so that a day which lacks one is known to be partial.
    """
    periods = fish_by_period(sonar, probability, median=rules.median_sonar_fish)
    workings = expand_days(periods, sonar.design, rules, _share_watched(sonar))
    by_bank: _ByBank = {
        day: dict.fromkeys(sonar.coverage, expanded)
        for day, expanded in workings.items()
        if expanded.variance is not None
    }
    for day, per_bank in _expand_each_bank(
        sonar, probability, rules, sonar.days - by_bank.keys()
    ).items():
        by_bank[day] = per_bank
        workings[day] = added_banks(list(per_bank.values()))
    by_bank = dict(sorted(by_bank.items()))

    covariance = np.zeros((len(by_bank), len(by_bank)))
    rows, weights = _mark_weights(sonar, by_bank)
    if split_covariance and weights.any():
        # Days after the last fish have no row.
        with_fish = split_covariance(rows, weights)
        covariance[: len(with_fish), : len(with_fish)] = with_fish

    days = {}
    banks_missing = {}
    for row, (day, on_banks) in enumerate(by_bank.items()):
        expanded = workings[day]
        assert expanded.fish is not None and expanded.variance is not None
        split_variance = float(covariance[row, row])
        days[day] = Estimate(expanded.fish, expanded.variance + split_variance)
        lacking = tuple(bank for bank in banks or sonar.coverage if bank not in on_banks)
        if lacking:
            banks_missing[day] = lacking
    bank_down = frozenset(day for day in by_bank if len(by_bank[day]) < len(sonar.coverage))
    seen = _net_fish_seen_by_day(sonar, probability)
    return SonarPassage(days, workings, covariance, seen, banks_missing, bank_down)


def _share_watched(sonar: SonarSamples) -> dict[datetime, float]:
    """Find the share of each sampled period that every bank watched."""
    return {start: min(bank[start] for bank in sonar.coverage.values()) for start in sonar.sampled}


def _expand_each_bank(
    sonar: SonarSamples, probability: Array, rules: Rules, days: Set[date]
) -> _ByBank:
    """Expand each bank alone, on days when the banks did not watch enough periods together."""
    per_bank: _ByBank = defaultdict(dict)
    if len(sonar.coverage) < 2 or not days:
        return per_bank
    for bank in sonar.coverage:
        periods = fish_by_period(
            sonar, probability, median=rules.median_sonar_fish, bank=bank, days=days
        )
        for day, expanded in expand_days(
            periods, sonar.design, rules, sonar.coverage[bank]
        ).items():
            if expanded.variance is not None:
                per_bank[day][bank] = expanded
    return per_bank


def added_banks(banks: Sequence[ExpandedDay]) -> ExpandedDay:
    """Add banks' days. Banks sampled at different times are independent, so variances add."""
    if len(banks) == 1:
        return banks[0]
    shifts = []
    for on_banks in zip(*(bank.shifts for bank in banks), strict=True):
        expanded = [shift.fish for shift in on_banks if shift.fish is not None]
        shifts.append(
            replace(
                on_banks[0],
                periods=min(shift.periods for shift in on_banks),
                net_fish=sum(shift.net_fish for shift in on_banks),
                fish=sum(expanded) if len(expanded) == len(banks) else None,
            )
        )
    return replace(
        banks[0],
        shifts=tuple(shifts),
        fish=sum(bank.fish or 0 for bank in banks),
        variance=sum(bank.variance or 0 for bank in banks),
        watch=watch_of_banks([bank.watch for bank in banks if bank.watch]),
    )


def _mark_weights(sonar: SonarSamples, days: _ByBank) -> tuple[NDArray[np.intp], Array]:
    """Find each mark's index in `days`, or -1, and the net fish that it expands to."""
    row_of = {day: row for row, day in enumerate(days)}
    rows = np.full(len(sonar.marks), -1, np.intp)
    weights = np.zeros(len(sonar.marks))
    for index, mark in enumerate(sonar.marks):
        day = mark.period.date()
        bank = mark.part.name
        expanded = days.get(day, {}).get(bank)
        if mark.sign and expanded and mark.period in expanded.weights:
            expansion = expanded.weights[mark.period]
            share_watched = sonar.coverage[bank][mark.period]
            rows[index] = row_of[day]
            weights[index] = mark.sign * expansion / share_watched
    return rows, weights


def _net_fish_seen_by_day(sonar: SonarSamples, probability: Array) -> dict[date, float]:
    seen: dict[date, float] = defaultdict(float)
    hours = sonar.design.hours
    for mark, chance in zip(sonar.marks, probability.tolist(), strict=True):
        if mark.period.hour in hours:
            seen[mark.period.date()] += mark.sign * chance
    return dict(seen)


def median_net_fish(signed_chances: list[float]) -> float:
    """Return the median of a sum of Bernoulli trials, in which a negative chance subtracts.

    >>> median_net_fish([0.4, 0.4]), median_net_fish([0.4]), median_net_fish([0.9, -0.9, -0.9])
    (1.0, 0.0, -1.0)
    """
    if len(signed_chances) > _EXACT_MEDIAN_FISH:
        return float(round(sum(signed_chances)))
    # mass[i] is the chance that the net number is lowest + i.
    mass = np.ones(1)
    lowest = 0
    for signed_chance in signed_chances:
        chance_of_one_more = signed_chance
        if signed_chance < 0:
            # Take the fish away, and give it back if it is not of this species.
            lowest -= 1
            chance_of_one_more = 1 + signed_chance
        mass = np.convolve(mass, [1 - chance_of_one_more, chance_of_one_more])
    return float(lowest + np.searchsorted(np.cumsum(mass), 0.5))
