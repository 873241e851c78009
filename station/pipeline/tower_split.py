"""Step 2, under `split=tower`: correct the species split by the fish that the tower named."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mixture.posterior import TargetColumns
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import Array
from station.expansion.species_shift import (
    LogOddsShift,
    NamedFish,
    ShiftedOdds,
    TargetOdds,
    bank_departure,
    fit_shift,
)
from station.expansion.tower_detection import (
    Indexes,
    PairedMarks,
    bank_classes,
    detection_by_class,
    fish_by_class,
)
from station.pipeline.paired_counts import PairedDay, all_pairs
from station.pipeline.split import SpeciesSplit, TargetTable

#: With fewer net fish than this, by either instrument, a share says less than the priors do.
FEWEST_PAIRED_FISH = 10
_LEAST_CHANCE = 1e-12  # keeps log odds finite


@dataclass(frozen=True)
class CannotCheck:
    """Why the tower's counts say nothing of the split."""

    why: Literal["no_pairs", "too_few_fish", "species_not_seen", "net_downstream"]
    #: For the last two, the species in question.
    species: str | None = None


@dataclass(frozen=True)
class SpeciesCheck:
    """The split by priors, beside the species that the tower named in the same periods."""

    #: The species whose shares are compared.
    species: str
    paired_periods: int
    days: int
    shift: LogOddsShift


@dataclass(frozen=True, eq=False)
class MarkBanks:
    """The number of banks that have marks, and the index of each mark's bank."""

    count: int
    of_mark: Indexes


def mark_banks(sonar: SonarSamples) -> MarkBanks:
    names, of_mark = bank_classes(sonar.marks)
    return MarkBanks(len(names), of_mark)


def named_fish(
    days: Sequence[PairedDay], banks: MarkBanks, first: str, second: str
) -> NamedFish | CannotCheck:
    """Gather two species' paired fish, and weight each target by how well the tower sees it."""
    pairs = all_pairs(days)
    if not pairs:
        return CannotCheck("no_pairs")
    by_tower = {
        name: np.array([pair.tower_by_species[name] for pair in pairs]) for name in (first, second)
    }
    both = by_tower[first] + by_tower[second]
    marks = PairedMarks.of(pairs)
    for name, fish in by_tower.items():
        if fish.sum() < 0:
            return CannotCheck("net_downstream", name)
    if min(both.sum(), marks.fish.sum()) < FEWEST_PAIRED_FISH:
        return CannotCheck("too_few_fish")
    for name, fish in by_tower.items():
        # A crew that does not count a species often writes 0 for it.
        if not fish.any():
            return CannotCheck("species_not_seen", name)

    detection = detection_by_class(both, fish_by_class(pairs, banks.of_mark, banks.count))
    weight = marks.fish * np.nan_to_num(detection)[banks.of_mark[marks.mark]]
    if weight.sum() <= 0:
        # The two instruments' fish never came in the same periods, so no bank is known to differ.
        weight = marks.fish

    weight = weight * both.sum() / weight.sum()

    day = np.repeat(np.arange(len(days)), [len(each.pairs) for each in days])
    return NamedFish(by_tower[first], both, day, marks.pair, marks.mark, weight)


def check_species(split: SpeciesSplit, named: NamedFish) -> SpeciesCheck:
    """Compare a split's share of its first species with the tower's."""
    (species, first), (_, second) = split.probability.items()
    log_odds = _log_odds(first, second)
    return SpeciesCheck(species, len(named.day), named.days, fit_shift(log_odds, named))


def target_odds(split: SpeciesSplit, targets: TargetTable, banks: MarkBanks) -> TargetOdds:
    """Give each mark's log odds by the mixture, with their errors, to be shifted by any pairs."""
    mixture = split.mixture
    assert mixture is not None
    posterior = mixture.posterior
    marks = TargetColumns.of(targets.design_matrix)
    counted = TargetColumns.of(targets.design_matrix[targets.counted])

    def log_odds(free: Array) -> Array:
        first = posterior.first_species_probability(free, marks)
        return _log_odds(first, 1 - first)

    def long_enough_log_ratio(free: Array) -> Array:
        return _log_odds(*posterior.share_long_enough(free, counted))

    # A bank's lengths may differ by its mix of species or by its sonar's measuring, so they move
    # no estimate. They count as an error, which delta takes back only for a bank that it sees.
    at_mode = log_odds(mixture.mode)
    by_date = posterior.log_odds_by_date(mixture.mode, marks)
    departures = np.zeros(banks.count)
    if banks.count > 1:
        for bank in range(banks.count):
            on_bank = targets.counted & (banks.of_mark == bank)
            departures[bank] = bank_departure(at_mode[on_bank], by_date[on_bank])

    return TargetOdds(
        at_mode,
        np.vstack([mixture.errors_of(log_odds), departures[banks.of_mark]]),
        posterior.share_long_enough(mixture.mode, counted),
        np.append(mixture.errors_of(long_enough_log_ratio), 0),
    )


def _log_odds(first: Array, second: Array) -> Array:
    return np.asarray(np.log(first + _LEAST_CHANCE) - np.log(second + _LEAST_CHANCE))


def corrected_split(split: SpeciesSplit, odds: TargetOdds, named: NamedFish) -> SpeciesSplit:
    """Shift every target's log odds, so that the paired targets have the tower's shares."""
    shifted = ShiftedOdds.fit(odds, named)
    first, second = split.probability
    chances = shifted.first_species
    return replace(split, probability={first: chances, second: 1 - chances}, shifted=shifted)
