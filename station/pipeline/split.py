"""Step 2: estimate each sonar target's chance of being each species."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from ingest.season_years import CALENDAR_YEARS, SeasonYears
from mixture.priors import Priors
from station.cache.steps import cached_on_disk
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import Array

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

    @property
    def converged(self) -> bool:
        return self.mixture is None or self.mixture.converged

    def covariance(self, rows: NDArray[np.intp], weights: Array) -> Array:
        """Return the covariance of sums of weighted marks, given the sum that each belongs to."""
        sums = int(rows.max(initial=0)) + 1
        used = np.flatnonzero(weights)
        if self.mixture is None or not len(used):
            return np.zeros((sums, sums))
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
    probability = {name: chances[:, column] for column, name in enumerate(split.probability)}
    return replace(split, probability=probability, design_matrix=targets.design_matrix)


@cached_on_disk
def split_by_mixture(targets: TargetTable, chosen: ChosenPriors) -> SpeciesSplit:
    """Fit the mixture to the counted targets, and give every target its chances."""
    from mixture.fit import fit_mixture

    mixture = fit_mixture(chosen.priors, targets.design_matrix[targets.counted])
    chances = mixture.probability(targets.design_matrix)
    probability = {name: chances[:, column] for column, name in enumerate(chosen.priors.species)}
    return SpeciesSplit(probability, mixture, targets.design_matrix, chosen.source, chosen.kind)
