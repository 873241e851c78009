"""List a season's sonar targets, each with its chance of being each species."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ingest.records import Direction
from station.expansion.design import SplitName
from station.expansion.effort import LeftOut
from station.export_table import ExportTable
from station.pipeline.notices.notice import Notice, texts_of
from station.pipeline.notices.sonar import sonar_notices
from station.pipeline.notices.species_check import on_species_check
from station.pipeline.passage_query import chosen_split
from station.pipeline.steps import Pipeline
from station.pipeline.tower_split import SpeciesCheck
from station.validation import WallClock

if TYPE_CHECKING:
    import pandas as pd

_TARGET_COLUMNS = "time", "bank", "direction", "length_mm", "counted", "left_out"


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
    #: The species split that was asked for. A notice says if the tower could correct nothing.
    split: SplitName = "priors"

    def table(self) -> ExportTable:
        """Lay out a row for each target, with its chance of each species in `p_SPECIES`."""
        rows = [
            {name: getattr(target, name) for name in _TARGET_COLUMNS}
            | {f"p_{species}": chance for species, chance in target.probability.items()}
            for target in self.targets
        ]
        return ExportTable(rows, [*_TARGET_COLUMNS, *(f"p_{species}" for species in self.total)])

    def to_frame(self) -> "pd.DataFrame":
        """Return the targets as a data frame, with the columns of their CSV."""
        return self.table().to_frame()


def list_targets(pipeline: Pipeline, split: str | None = None) -> Targets:
    """List a season's sonar targets, and total the counted ones by species."""
    marks = pipeline.samples.sonar.marks
    settings = pipeline.observations.settings
    split_name = chosen_split(settings, settings.rules, split)
    chosen = pipeline.split_by(split_name)
    notices = sonar_notices(pipeline.observations, pipeline.samples.sonar, chosen)
    chances = {species: column.tolist() for species, column in chosen.probability.items()}
    signs = np.array([mark.sign for mark in marks], dtype=float)
    # The two species' totals add up to a fixed number, so they have the same standard error.
    all_in_one_sum = np.zeros(len(marks), np.intp)
    se = float(chosen.covariance(all_in_one_sum, signs)[0, 0] ** 0.5)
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
        for species, chance in chosen.probability.items()
    }
    check = pipeline.species_check
    fish = by_other_split = None
    if isinstance(check, SpeciesCheck) and check.shift.shares_differ:
        other = pipeline.split_by("tower" if split_name == "priors" else "priors")
        fish = total[check.species].fish
        by_other_split = float(signs @ other.probability[check.species])
    notices += on_species_check(check, split_name, fish, by_other_split)
    return Targets(
        listed,
        total,
        chosen.priors_source,
        chosen.converged,
        texts_of(notices),
        notices,
        split_name,
    )
