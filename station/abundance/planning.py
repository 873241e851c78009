"""Work out how many fish a study must handle to reach a precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from station.abundance.inputs import (
    Alpha,
    Amount,
    Between,
    Few,
    ListLength,
    PositiveCount,
    PositiveShare,
    Replicates,
    Seed,
    Share,
    checked,
    require,
)
from station.abundance.popan import gross_factor
from station.abundance.resampling import MOST_CELLS, resample
from station.abundance.results import Z95, EstimatorResult

Precision = Annotated[float, Between(0.001, 0.99)]


@dataclass(frozen=True)
class AgeSample(EstimatorResult):
    n: float
    n_readable: float
    fish_to_sample: int


@dataclass(frozen=True)
class RecaptureSample(EstimatorResult):
    """`n` is the fish in each event, or in the second when `marked` was given."""

    n: float
    D: float
    fish_to_sample: int
    expected_recaptures: float


@dataclass(frozen=True)
class SimulatedPrecision(EstimatorResult):
    tag_rate: list[float]
    half_width95_percent: list[float]
    bias_percent: list[float]
    recaptures_per_period: list[float]


@checked
def multinomial_sample_size(
    half_width: Precision,
    alpha: Alpha = 0.05,
    unreadable: Annotated[float, Between(0, 0.99)] = 0.0,
) -> AgeSample:
    """Fish to sample so that every class's proportion is within `half_width` at once.

    Thompson (1987), American Statistician 41: 42-46.
    """
    classes = np.arange(2, 100)
    worst = (ndtri(1 - alpha / (2 * classes)) ** 2 * (1 - 1 / classes) / classes).max()
    readable = float(worst) / half_width**2
    return AgeSample(readable / (1 - unreadable), readable, math.ceil(readable / (1 - unreadable)))


@checked
def petersen_sample_size(
    abundance: Annotated[float, Between(2, 1e9)],
    relative_precision: Precision,
    alpha: Alpha = 0.05,
    marked: PositiveCount | None = None,
) -> RecaptureSample:
    """Fish to mark and inspect for an estimate within `relative_precision` of the truth.

    Robson and Regier (1964), Trans. Am. Fish. Soc. 93: 215-226.
    """

    def shortfall(root: float) -> float:
        error = relative_precision * root
        within = ndtr(error / (1 - relative_precision)) - ndtr(-error / (1 + relative_precision))
        return within - (1 - alpha)

    d = brentq(shortfall, 0, 20 / relative_precision) ** 2
    if marked is None:
        n = abundance / (1 + math.sqrt((abundance - 1) / d))
    else:
        require(marked < abundance, "marked must be less than abundance", naming=["marked"])
        n = abundance / (1 + marked * (abundance - 1) / (d * (abundance - marked)))
    return RecaptureSample(n, d, math.ceil(n), (marked or n) * n / abundance)


def _closed_form(n: np.ndarray, m: np.ndarray, released: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Seber's bias-corrected Jolly-Seber escapement, for a row of samples per replicate."""
    z = np.cumsum(r - m, axis=1) - r
    marks = m + (released + 1) * z / (r + 1)
    present = (n + 1) * marks / (m + 1)
    present[:, [0, -1]] = n[:, [0, -1]]
    present = np.maximum(present, n)
    at_large = (marks - m + released)[:, :-1]
    survivors = marks[:, 1:]
    # An interval with no surviving marks borrows the season's persistence.
    season = (survivors.sum(axis=1, keepdims=True) + 1) / (at_large.sum(axis=1, keepdims=True) + 1)
    phi = np.minimum(np.where(survivors > 0, survivors / np.maximum(at_large, 1), season), 1)
    entrants = present[:, 1:] - phi * (present - n + released)[:, :-1]
    escapement = present[:, 0] + (entrants * gross_factor(phi)).sum(axis=1)
    return np.maximum(escapement, (n - m).sum(axis=1))


def _carcass_seasons(
    generator: np.random.Generator,
    size: int,
    population: int,
    arrivals: np.ndarray,
    persistence: np.ndarray,
    capture: float,
    tag_rate: float,
) -> np.ndarray:
    """Simulate seasons, returning the estimate and mean recaptures of each."""
    k, ages = len(arrivals), len(persistence)
    arrived = generator.multinomial(population, arrivals, size)
    # Fish die throughout the week, so some are gone before the survey.
    fresh = generator.binomial(arrived, 1 / gross_factor(persistence[:1]))
    lying = np.zeros((size, k + 1, ages), dtype=int)  # by week of tagging; the last is untagged
    n, m, released, r = np.zeros((4, size, k), dtype=int)
    for i in range(k):
        lying[:, k, 0] = fresh[:, i]
        found = generator.binomial(lying, capture)
        lying -= found
        lying[:, i] = generator.binomial(found[:, k], tag_rate)
        n[:, i], m[:, i] = found.sum(axis=(1, 2)), found[:, :k].sum(axis=(1, 2))
        released[:, i] = lying[:, i].sum(axis=1)
        r += found[:, :k].sum(axis=2)
        lying = np.roll(generator.binomial(lying, persistence), 1, axis=2)
    return np.column_stack([_closed_form(n, m, released, r), m[:, 1:].mean(axis=1)])


@checked
def precision_simulation(
    population: PositiveCount,
    capture_probability: PositiveShare,
    persistence_by_week: Few[Share],
    tag_rate: Few[PositiveShare],
    arrivals: Annotated[Sequence[Amount], ListLength(3, 60)] | None = None,
    replicates: Replicates = 1000,
    seed: Seed = 0,
) -> SimulatedPrecision:
    """Simulate weekly carcass tagging at each tag rate, and refit it in closed form.

    `persistence_by_week` is the chance of lasting one more week at each carcass age, and none
    outlasts the list. `arrivals` is the relative number of deaths before each survey; by default
    a normal curve with an SD of 1.2 weeks over seven surveys.
    After Rawding and Hillson (2003), BPA DOE/BP-00007373-3.
    """
    weights = np.array(arrivals) if arrivals else np.exp(-((np.arange(-3, 4) / 1.2) ** 2) / 2)
    require(weights.sum() > 1e-9, "no fish arrive", of="arrivals")
    require(
        persistence_by_week[0] > 1e-6, "no carcass lasts to be recaptured", of="persistence_by_week"
    )
    persistence = np.array([*persistence_by_week, 0.0])
    cells = len(weights) * (len(weights) + 1) * len(persistence)
    most = MOST_CELLS // (cells * len(tag_rate))
    require(replicates <= most, f"at most {most:,} for a study of this size", of="replicates")
    half_widths, biases, recaptures, warnings = [], [], [], []
    for rate in tag_rate:
        draw = partial(
            _carcass_seasons,
            population=population,
            arrivals=weights / weights.sum(),
            persistence=persistence,
            capture=capture_probability,
            tag_rate=rate,
        )
        estimates, recaptured = resample(draw, replicates, seed, cells).T
        require(
            estimates.any(),
            "population and capture_probability: no carcass is ever found",
            naming=["population", "capture_probability"],
        )
        half_widths.append(float(100 * Z95 * estimates.std(ddof=1) / estimates.mean()))
        biases.append(float(100 * (estimates.mean() / population - 1)))
        recaptures.append(float(recaptured.mean()))
        if recaptures[-1] < 10:
            warnings.append(
                f"Few recaptures at tag rate {rate:g}: {recaptures[-1]:.1f} a period; aim for 10."
            )
    return SimulatedPrecision(
        list(tag_rate), half_widths, biases, recaptures, warnings=tuple(warnings)
    )
