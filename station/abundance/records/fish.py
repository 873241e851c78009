"""Estimate the composition of strata from their sampled fish."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from station.abundance.composition import (
    Composition,
    MeanLengths,
    length_composition,
    stratified_composition,
)
from station.abundance.inputs import Day, Located, Millimetres, Text, not_more

Sex = Literal["female", "male"]


@dataclass(frozen=True, kw_only=True)
class SampledFish(Located):
    """One carcass or live fish. None means not recorded, or for an age, unreadable."""

    sex: Sex | None = None
    age: Text | None = None
    length_mm: Millimetres | None = None
    date: Day | None = None
    place: Text | None = None


@dataclass(frozen=True)
class FishStratum:
    name: str
    abundance: float
    se: float
    sample: Sequence[SampledFish]


def sex_and_age(fish: SampledFish) -> str | None:
    return f"{fish.sex} {fish.age}" if fish.sex and fish.age else None


def compose(
    strata: Sequence[FishStratum],
    by: str,
    class_of: Callable[[SampledFish], str | None],
    warnings: list[str],
) -> Composition | None:
    """Weight each stratum's sample by its abundance. None if a stratum has nothing to go on."""
    tallies = [Counter(filter(None, map(class_of, stratum.sample))) for stratum in strata]
    blank = [stratum.name for stratum, tally in zip(strata, tallies, strict=True) if not tally]
    if blank:
        warnings.append(f"No composition by {by}: it was not recorded for {', '.join(blank)}.")
        return None
    classes = sorted(set().union(*tallies))
    not_more(f"the number of classes of {by}", len(classes), "the limit", 500)
    result = stratified_composition(
        [stratum.abundance for stratum in strata],
        [stratum.se for stratum in strata],
        [[tally[name] for name in classes] for tally in tallies],
        classes=classes,
    )
    warnings.extend(result.warnings)
    return result


def mean_lengths(sample: Sequence[SampledFish]) -> MeanLengths | None:
    measured = [fish for fish in sample if fish.length_mm]
    if not measured:
        return None
    return length_composition(
        [fish.length_mm for fish in measured if fish.length_mm],
        [f"{fish.sex or 'unsexed'} {fish.age or 'unaged'}" for fish in measured],
    )
