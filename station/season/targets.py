"""A season's sonar targets, each with its chance of being each species."""

from dataclasses import dataclass

import numpy as np

from ingest.records import Direction
from station.expansion.effort import LeftOut
from station.fields import WallClock
from station.season.cautions import sonar_cautions
from station.season.snapshot import open_season
from station.season.sonar import sonar_effort, species_split
from station.store.database import Database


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


def season_targets(db: Database, site: str, year: int) -> Targets:
    """List a season's sonar targets, and total the counted ones by species."""
    with open_season(db, site, year) as season:
        marks, split = sonar_effort(season).marks, species_split(season)
        cautions = sonar_cautions(season)
    chances = {species: column.tolist() for species, column in split.probability.items()}
    signs = np.array([mark.sign for mark in marks], dtype=float)
    se = float(split.covariance(np.zeros(len(marks), np.intp), signs)[0, 0] ** 0.5)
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
    total = {s: SpeciesTotal(float(signs @ p), se) for s, p in split.probability.items()}
    return Targets(listed, total, split.priors_source, split.converged, cautions)
