"""Pair a season's tower counts with the sonar's periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from math import fsum

from station.expansion.agreement import Agreement, Pair, SpeciesFish, compare
from station.expansion.design import Design
from station.expansion.effort import SonarSamples
from station.expansion.tower_detection import PairedMarks
from station.pipeline.samples import SampledDay
from station.pipeline.split import NO_SPLIT, SpeciesSplit

#: What a count is taken for where the site does not go by the water.
_CLEAREST = 1.0


@dataclass(frozen=True)
class SonarPeriods:
    """The counted marks in each period that all banks in use watched."""

    #: For each period, the net fish that each mark stands for, by the mark's index.
    mark_fish: dict[datetime, dict[int, float]]
    design: Design


@dataclass(frozen=True)
class PairedDay:
    pairs: Sequence[Pair]
    #: The tower's rating in each.
    clarity: Sequence[float] = ()
    #: When the tower's count began in each.
    count_starts: Sequence[datetime] = ()


def sonar_periods(sonar: SonarSamples) -> SonarPeriods:
    mark_fish: dict[datetime, dict[int, float]] = {period: {} for period in sonar.sampled}
    for index, mark in enumerate(sonar.marks):
        if mark.sign and mark.period in mark_fish:
            share_watched = sonar.coverage[mark.part.name][mark.period]
            mark_fish[mark.period][index] = mark.sign / share_watched
    return SonarPeriods(mark_fish, sonar.design)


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
    count_starts = []
    for sample in tower.usable:
        period = periods.design.period_start(sample.start + almost_half)
        rating = sample.clarity if tower.rates_clarity else _CLEAREST
        if period in periods.mark_fish and rating and sample.fish.keys() >= set(species):
            by_species = {name: tower.in_a_period(sample, name) for name in sample.fish}
            marks = periods.mark_fish[period]
            totals = sum(by_species.values()), fsum(marks.values())
            pairs.append(Pair(period, *totals, by_species, tuple(marks), tuple(marks.values())))
            clarity.append(rating)
            count_starts.append(sample.start)
    return PairedDay(pairs, clarity, count_starts)


def all_pairs(days: Sequence[PairedDay]) -> list[Pair]:
    return [pair for day in days for pair in day.pairs]


def agreement_of(days: Sequence[PairedDay], split: SpeciesSplit = NO_SPLIT) -> Agreement:
    """Compare the two instruments over the season, in all and for each species of the split."""
    pairs = all_pairs(days)
    marks = PairedMarks.of(pairs)
    species = {
        name: SpeciesFish(
            fsum(pair.tower_by_species[name] for pair in pairs),
            float(marks.fish @ chances[marks.mark]),
        )
        for name, chances in split.probability.items()
    }
    return replace(compare(pairs), species=species)
