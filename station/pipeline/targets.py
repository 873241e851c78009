"""List a season's sonar targets, each with its chance of being each species."""

from dataclasses import dataclass, field

import numpy as np

from ingest.records import Direction
from station.expansion.effort import LeftOut
from station.pipeline.notices.notice import Notice, texts_of
from station.pipeline.notices.sonar import sonar_notices
from station.pipeline.steps import Pipeline
from station.validation import WallClock


@dataclass(frozen=True)
class ListedTarget:
    time: WallClock
    bank: str
    direction: Direction | None
    length_mm: float | None
    counted: bool
    left_out: LeftOut | None
    probability: dict[str, float]


@dataclass(frozen=True)
class SpeciesTotal:
    """Net upstream fish among the counted targets, before any expansion."""

    fish: float
    se: float


@dataclass(frozen=True)
class Targets:
    targets: list[ListedTarget]
    total: dict[str, SpeciesTotal]
    priors: str | None
    converged: bool
    warnings: list[str]
    notices: list[Notice] = field(default_factory=list)


def list_targets(pipeline: Pipeline) -> Targets:
    """List a season's sonar targets, and total the counted ones by species."""
    marks = pipeline.samples.sonar.marks
    split = pipeline.split
    notices = sonar_notices(pipeline.observations, pipeline.samples.sonar, split)
    chances = {species: column.tolist() for species, column in split.probability.items()}
    signs = np.array([mark.sign for mark in marks], dtype=float)
    # The two species' totals add up to a fixed number, so they have the same standard error.
    all_in_one_sum = np.zeros(len(marks), np.intp)
    se = float(split.covariance(all_in_one_sum, signs)[0, 0] ** 0.5)
    listed = [
        ListedTarget(
            mark.target.time,
            mark.bank,
            mark.target.direction,
            mark.target.length_mm,
            mark.left_out is None,
            mark.left_out,
            {species: column[index] for species, column in chances.items()},
        )
        for index, mark in enumerate(marks)
    ]
    total = {
        species: SpeciesTotal(float(signs @ chance), se)
        for species, chance in split.probability.items()
    }
    return Targets(listed, total, split.priors_source, split.converged, texts_of(notices), notices)
