"""Add up a season's carcass samples, counting once the fish that two of them share.

A carcass has no identity, and two fish often have the same sex and length. So fish are taken to be
the same only where most of a sample agrees, and more of it than chance would explain.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import exp, lgamma, log
from typing import NamedTuple

from ingest.records import SampledCarcass

# Below 1, so that a slip of the pen does not make a copy count twice.
_LEAST_SHARE_ALIKE = 0.8
_MOST_CHANCE = 0.05
# Lengths moved this far belong to other fish, and are still rounded as the crew rounds them.
_SHIFTS_MM = (-40, -30, -20, -10, 10, 20, 30, 40)

Fish = list[SampledCarcass]


class CarcassSample(NamedTuple):
    """One species' fish of one day and place, or of a year's table that has no dates."""

    is_year_table: bool
    fish: Sequence[SampledCarcass]


@dataclass(frozen=True)
class CarcassesInUse:
    """How a season's samples of one species add up, in fish."""

    dated: int
    in_year_table: int
    #: Those that are in two samples, and count once.
    repeated: int
    total: int


class AddedSamples(NamedTuple):
    fish: Fish
    use: CarcassesInUse


def add_samples(samples: Iterable[CarcassSample]) -> dict[tuple[int, str], AddedSamples]:
    """Give the fish in use, by season and species."""
    seasons: dict[tuple[int, str], list[CarcassSample]] = defaultdict(list)
    for sample in samples:
        if sample.fish:
            seasons[sample.fish[0].year, sample.fish[0].species].append(sample)
    return {key: _add_season(of_season) for key, of_season in seasons.items()}


def fish_in_use(samples: Iterable[CarcassSample]) -> Fish:
    return [fish for season in add_samples(samples).values() for fish in season.fish]


def _add_season(samples: Sequence[CarcassSample]) -> AddedSamples:
    """Set a day's unplaced fish against its places, then the year's table against the days."""
    table = [fish for sample in samples if sample.is_year_table for fish in sample.fish]
    days: dict[date | None, list[Fish]] = defaultdict(list)
    for sample in samples:
        if not sample.is_year_table:
            days[sample.fish[0].day].append(list(sample.fish))
    dated = sum(len(sample) for of_day in days.values() for sample in of_day)
    by_day = []
    for of_day in days.values():
        unplaced = [fish for sample in of_day if not sample[0].place for fish in sample]
        by_day.append(_union(unplaced, [sample for sample in of_day if sample[0].place]))
    fish = _union(table, by_day)
    repeated = dated + len(table) - len(fish)
    return AddedSamples(fish, CarcassesInUse(dated, len(table), repeated, len(fish)))


def _union(summary: Fish, parts: Sequence[Fish]) -> Fish:
    """Join samples to a summary that may hold them. A repeated fish keeps its date and place."""
    every = [fish for part in parts for fish in part]
    if not summary or not every:
        return summary + every
    # Samples that are each too small to judge may be plain copies when taken together.
    if _are_same_fish(every, summary):
        parts = [every]
    joined: Fish = []
    for part in parts:
        pairs = _pairs(part, summary) if _are_same_fish(part, summary) else {}
        for index, fish in enumerate(part):
            is_aged_elsewhere = index in pairs and not fish.age
            joined.append(
                replace(fish, age=summary[pairs[index]].age) if is_aged_elsewhere else fish
            )
        paired = set(pairs.values())
        summary = [fish for index, fish in enumerate(summary) if index not in paired]
    return summary + joined


def _are_same_fish(sample: Fish, summary: Fish) -> bool:
    """Say whether one of two lists is, near enough, a copy of the other or of part of it."""
    if len(sample) == len(summary) == len(_pairs(sample, summary)):
        return True
    ours = [fish for fish in sample if fish.length_mm]
    theirs = [fish for fish in summary if fish.length_mm]
    most = min(len(ours), len(theirs))
    alike = len(_pairs(ours, theirs))
    if not alike or alike < _LEAST_SHARE_ALIKE * most:
        return False
    by_chance = sum(len(_pairs(ours, theirs, shift_mm)) for shift_mm in _SHIFTS_MM)
    # Laplace's rule, so that a few fish never make chance look impossible.
    chance_each = (by_chance + 1) / (most * len(_SHIFTS_MM) + 2)
    return _binomial_tail(alike, most, chance_each) < _MOST_CHANCE


def _pairs(sample: Fish, summary: Fish, shift_mm: int = 0) -> dict[int, int]:
    """Pair fish one to one, by index: alike in sex and length, and in age if both have one."""
    unpaired: dict[object, list[int]] = defaultdict(list)
    for index, fish in enumerate(summary):
        unpaired[fish.sex, fish.length_mm and round(fish.length_mm)].append(index)
    pairs: dict[int, int] = {}
    # Equal ages go first, so that an unaged fish does not take an aged one's match.
    for may_lack_age in (False, True):
        for index, fish in enumerate(sample):
            if index in pairs:
                continue
            alike = unpaired[fish.sex, fish.length_mm and round(fish.length_mm) + shift_mm]
            for other in alike:
                age = summary[other].age
                if age == fish.age or (may_lack_age and not (age and fish.age)):
                    pairs[index] = other
                    alike.remove(other)
                    break
    return pairs


def _binomial_tail(least: int, trials: int, p: float) -> float:
    """Compute the chance of at least so many successes.

    >>> round(_binomial_tail(2, 3, 0.5), 6)
    0.5
    """
    chance = 0.0
    for k in range(least, trials + 1):
        log_ways = lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1)
        chance += exp(log_ways + k * log(p) + (trials - k) * log(1 - p))
    return chance
