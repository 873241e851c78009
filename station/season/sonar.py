"""A season's sonar: effort, the species split, and daily passage."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ingest.records import Recording
from mixture import Priors
from station.expansion.design import Rules
from station.expansion.effort import Excluded, SonarEffort, measure_effort
from station.expansion.sonar import Array, SonarPassage, sonar_passage
from station.season.priors import min_length_mm, season_priors
from station.season.snapshot import Season
from station.sonar.proposals import awaiting_review
from station.store import exclusions, recordings

if TYPE_CHECKING:
    from mixture.fit import MixtureFit

SONAR_MODELS = ("aris", "didson")


@dataclass(frozen=True, eq=False)
class SpeciesSplit:
    """Each mark's chance of being each species; no species where the split cannot be made."""

    probability: dict[str, Array] = field(default_factory=dict)
    mixture: "MixtureFit | None" = None
    design_matrix: Array = field(default_factory=lambda: np.empty((0, 3)))
    priors_source: str | None = None

    @property
    def converged(self) -> bool:
        return self.mixture is None or self.mixture.converged

    def covariance(self, rows: NDArray[np.intp], weights: Array) -> Array:
        """The covariance of sums of weighted marks, given the sum that each belongs to."""
        size, used = int(rows.max(initial=0)) + 1, np.flatnonzero(weights)
        if self.mixture is None or not len(used):
            return np.zeros((size, size))
        from scipy import sparse

        sums = sparse.csr_array(
            (weights[used], (rows[used], np.arange(len(used)))), shape=(size, len(used))
        )
        return self.mixture.split_covariance(self.design_matrix[used], sums)


def stored_recordings(season: Season) -> list[recordings.Stored]:
    return recordings.current(season.connection, season.site.id, *season.span)


def sonar_effort(season: Season) -> SonarEffort:
    def measure() -> SonarEffort:
        by_bank: dict[str, list[Recording]] = defaultdict(list)
        stored = stored_recordings(season)
        waiting = awaiting_review(stored)
        read = [each for each in stored if each.row.origin != "detector"]
        for row, recording in read + waiting * season.site.settings.use_unreviewed:
            by_bank[row.bank].append(recording)
        excluded: dict[str, list[Excluded]] = defaultdict(list)
        for row in exclusions.in_force(season.connection, season.site.id, season.year):
            excluded[row.bank].append((row.start, row.end))
        design = season.site.settings.design
        effort = measure_effort(by_bank, design, min_length_mm(season), excluded)
        return replace(effort, unreviewed=len(waiting))

    return season.cached("effort", season.revision("sonar"), measure)


def species_split(season: Season) -> SpeciesSplit:
    """Fit the mixture. Its version leaves the tower out, so a new count does not refit it."""
    effort, species = sonar_effort(season), season.site.settings.species
    if len(species) == 1:
        return season.cached(
            "split",
            season.revision("sonar"),
            lambda: SpeciesSplit({species[0]: np.ones(len(effort.marks))}),
        )
    if not effort.coverage and not effort.marks:
        return _NO_SPLIT
    chosen = season_priors(season)
    return season.cached(
        "split",
        (season.revision("sonar"), chosen),
        lambda: fit_split(effort, chosen.priors, chosen.source) if chosen.priors else _NO_SPLIT,
    )


def sonar_days(season: Season, species: str, rules: Rules) -> SonarPassage:
    split = species_split(season)
    if species not in split.probability:
        return SonarPassage()
    return season.cached(
        ("sonar", species, rules.name),
        split,
        lambda: sonar_passage(
            sonar_effort(season), split.probability[species], rules, split.covariance
        ),
    )


_NO_SPLIT = SpeciesSplit()


def fit_split(effort: SonarEffort, priors: Priors, source: str | None) -> SpeciesSplit:
    from mixture.fit import fit_mixture

    matrix = np.array(
        [
            (
                mark.target.length_mm or np.nan,
                mark.target.time.timetuple().tm_yday,
                SONAR_MODELS.index(mark.recording.model),
            )
            for mark in effort.marks
        ]
    ).reshape(-1, 3)
    counted = np.array([mark.sign != 0 for mark in effort.marks], dtype=bool)
    mixture = fit_mixture(priors, matrix[counted])
    probability = dict(zip(priors.species, mixture.probability(matrix).T, strict=True))
    return SpeciesSplit(probability, mixture, matrix, source)
