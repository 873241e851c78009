"""Step 2: estimate each sonar target's chance of being each species."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from ingest.season_years import CALENDAR_YEARS, SeasonYears
from mixture.priors import Priors
from station.cache.steps import cached_on_disk
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import Array
from station.expansion.species_shift import ShiftedOdds

if TYPE_CHECKING:
    from mixture.fit import MixtureFit

SONAR_MODELS = ("aris", "didson")
PriorsKind = Literal["file", "learnt", "partly learnt", "preset"]


@dataclass(frozen=True)
class ChosenPriors:
    priors: Priors
    kind: PriorsKind
    #: Where they came from, in words.
    source: str


@dataclass(frozen=True, eq=False)
class TargetTable:
    """The sonar's marks as the mixture takes them, a row each."""

    #: Length in mm (NaN if unmeasured), day of year, and position in `SONAR_MODELS`.
    design_matrix: Array
    counted: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SpeciesSplit:
    """Each mark's chance of being each species; no species where the split cannot be made."""

    probability: dict[str, Array] = field(default_factory=dict)
    mixture: "MixtureFit | None" = None
    design_matrix: Array = field(default_factory=lambda: np.empty((0, 3)))
    priors_source: str | None = None
    priors_kind: PriorsKind | None = None
    #: How the tower corrected the mixture's chances, if it did.
    shifted: ShiftedOdds | None = None

    @property
    def converged(self) -> bool:
        return self.mixture is None or self.mixture.converged

    @property
    def priors(self) -> ChosenPriors:
        """The priors of the mixture, which the split must have."""
        assert self.mixture and self.priors_kind and self.priors_source is not None
        return ChosenPriors(self.mixture.priors, self.priors_kind, self.priors_source)

    def relative_long_enough(self, species: str) -> float:
        """Give a species' share that is long enough to count, over both species'; 1 if unknown."""
        if self.shifted is None or species not in self.probability:
            return 1.0
        return float(self.shifted.relative_long_enough[list(self.probability).index(species)])

    def covariance(self, rows: NDArray[np.intp], weights: Array) -> Array:
        """Return the covariance of sums of weighted marks, given the sum that each belongs to."""
        sums = int(rows.max(initial=0)) + 1
        used = np.flatnonzero(weights)
        if self.mixture is None or not len(used):
            return np.zeros((sums, sums))
        if self.shifted:
            return self.shifted.covariance(used, rows[used], weights[used], sums)
        targets = self.design_matrix[used]
        return self.mixture.grouped_covariance(targets, rows[used], weights[used], sums)


NO_SPLIT = SpeciesSplit()


def target_table(sonar: SonarSamples, years: SeasonYears = CALENDAR_YEARS) -> TargetTable:
    rows = []
    for mark in sonar.marks:
        length_mm = mark.target.length_mm or np.nan
        day_of_year = years.day_number(mark.target.time.date())
        rows.append((length_mm, day_of_year, SONAR_MODELS.index(mark.recording.model)))
    counted = np.array([mark.sign != 0 for mark in sonar.marks], dtype=bool)
    return TargetTable(np.array(rows, dtype=float).reshape(-1, 3), counted)


def all_one_species(targets: TargetTable, species: str) -> SpeciesSplit:
    return SpeciesSplit({species: np.ones(len(targets.counted))})


def same_split(targets: TargetTable, split: SpeciesSplit) -> SpeciesSplit:
    """Give some of a season's targets the chances that its whole mixture gives them."""
    assert split.mixture is not None
    chances = split.mixture.probability(targets.design_matrix)
    probability = _by_species(chances, split.probability)
    return replace(split, probability=probability, design_matrix=targets.design_matrix)


@cached_on_disk
def split_by_mixture(
    targets: TargetTable, chosen: ChosenPriors, min_length_mm: float = 0
) -> SpeciesSplit:
    """Fit the mixture to the counted targets, and give every target its chances.

    With `min_length_mm`, the fit allows for shorter salmon not being among the counted ones.
    """
    from mixture.fit import fit_mixture

    counted = targets.design_matrix[targets.counted]
    mixture = fit_mixture(chosen.priors, counted, min_length_mm)
    chances = mixture.probability(targets.design_matrix)
    probability = _by_species(chances, chosen.priors.species)
    return SpeciesSplit(probability, mixture, targets.design_matrix, chosen.source, chosen.kind)


def _by_species(chances: Array, species: Iterable[str]) -> dict[str, Array]:
    # Copied, so that sums round the same as they do for a split that is read back from disk.
    return {name: chances[:, column].copy() for column, name in enumerate(species)}
