"""Pairing a season's tower counts with the sonar's periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from station.expansion.agreement import Agreement, Pair, compare
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import fish_by_period
from station.pipeline.samples import TowerSamples


@dataclass(frozen=True)
class SonarPeriods:
    """Net fish of every species together, in each period that all banks in use watched."""

    fish: dict[datetime, float]
    sonar: SonarSamples


def sonar_periods(sonar: SonarSamples) -> SonarPeriods:
    return SonarPeriods(fish_by_period(sonar, np.ones(len(sonar.marks))), sonar)


def paired_periods(
    tower: TowerSamples, periods: SonarPeriods, species: Sequence[str]
) -> list[Pair]:
    """Each rated count of every species, with the sonar period that it mostly overlaps."""
    if not periods.fish:
        return []
    design = periods.sonar.design
    # A count that starts exactly halfway belongs to the earlier period.
    almost_half = design.period * 0.499
    earliest = min(periods.fish) - design.period
    latest = max(periods.fish) + design.period
    every_species = set(species)
    pairs = []
    for sample in tower.usable:
        if not earliest <= sample.start <= latest:
            continue
        period = design.period_start(sample.start + almost_half)
        is_rated = sample.clarity is not None
        if period in periods.fish and is_rated and sample.fish.keys() >= every_species:
            tower_fish = sum(tower.in_a_period(sample, name) for name in species)
            pairs.append(Pair(period, tower_fish, periods.fish[period]))
    return pairs


def agreement_of(tower: TowerSamples, periods: SonarPeriods, species: Sequence[str]) -> Agreement:
    return compare(paired_periods(tower, periods, species))
