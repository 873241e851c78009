"""Pair a season's tower counts with the sonar's periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from station.expansion.agreement import Agreement, Pair, compare
from station.expansion.design import Design
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import fish_by_period
from station.pipeline.samples import SampledDay

#: What a count is taken for where the site does not go by the water.
_CLEAREST = 1.0


@dataclass(frozen=True)
class SonarPeriods:
    """Net fish of every species together, in each period that all banks in use watched."""

    fish: dict[datetime, float]
    design: Design


@dataclass(frozen=True)
class PairedDay:
    pairs: Sequence[Pair]
    #: The tower's rating in each.
    clarity: Sequence[float] = ()


def sonar_periods(sonar: SonarSamples) -> SonarPeriods:
    return SonarPeriods(fish_by_period(sonar, np.ones(len(sonar.marks))), sonar.design)


def paired_periods(
    day: date, tower: SampledDay, periods: SonarPeriods, species: Sequence[str]
) -> PairedDay:
    """Pair each rated count with the sonar period that it mostly overlaps.

    A count must hold all of `species`, which the sonar is known to see. Others are added too.
    """
    # A count that starts exactly halfway belongs to the earlier period.
    almost_half = periods.design.period * 0.499
    pairs = []
    clarity = []
    for sample in tower.usable:
        period = periods.design.period_start(sample.start + almost_half)
        rating = sample.clarity if tower.rates_clarity else _CLEAREST
        if period in periods.fish and rating and sample.fish.keys() >= set(species):
            tower_fish = sum(tower.in_a_period(sample, name) for name in sample.fish)
            pairs.append(Pair(period, tower_fish, periods.fish[period]))
            clarity.append(rating)
    return PairedDay(pairs, clarity)


def agreement_of(days: Sequence[PairedDay]) -> Agreement:
    return compare([pair for day in days for pair in day.pairs])
