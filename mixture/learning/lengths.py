"""A season's length priors: yearly means scattered about a long-run mean."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mixture.learning.age_modes import AgeModes
from mixture.learning.carcasses import CarcassRow, Floats, Group, lengths_by_group, within_year_sd
from mixture.priors import Component

MIN_DEGREES = 5  # carcasses beyond the first of each year, for the SD
YEARLY_SPREAD = 0.05  # half-normal prior scale of the SD between years, as a share of the mean


@dataclass(frozen=True, kw_only=True)
class LearntLength(Component):
    """One season's `Component`, with what it rests on. `modes` is empty where one normal serves."""

    carcasses: int  # measured in this season
    years: int  # with any carcass


def length_priors(
    carcasses: Iterable[CarcassRow], year: int, age_modes: Mapping[Group, AgeModes] | None = None
) -> tuple[LearntLength, ...]:
    """Estimate a season's mean length for each species and sex of one river's carcasses.

    Rows are (year, species, sex, length_mm). A season without carcasses gets the predictive
    distribution of a new year. A group with too few fish to give an SD is left out.
    `age_modes` comes from `learn_age_modes`.
    """
    priors = []
    for group, years in lengths_by_group(carcasses).items():
        if sum(len(lengths) - 1 for lengths in years.values()) < MIN_DEGREES:
            continue
        sd = within_year_sd(list(years.values()))
        mean, se = _season_mean(years, year, sd)
        modes = age_modes[group].about(mean) if age_modes and group in age_modes else ()
        measured = len(years.get(year, ()))
        priors.append(
            LearntLength(*group, mean, se, sd, modes, carcasses=measured, years=len(years))
        )
    return tuple(priors)


def _season_mean(years: dict[int, Floats], year: int, sd: float) -> tuple[float, float]:
    """Posterior mean and SD, with the SD between years integrated out on a grid."""
    means = np.array([lengths.mean() for lengths in years.values()])
    sampling = np.array([sd**2 / len(lengths) for lengths in years.values()])
    scale = YEARLY_SPREAD * means.mean()
    between = ((np.arange(300) + 0.5) / 50 * scale) ** 2
    precision = 1 / (between[:, None] + sampling)
    long_run_variance = 1 / precision.sum(axis=1)
    long_run = precision @ means * long_run_variance
    log_weight = 0.5 * (
        np.sum(np.log(precision) - precision * (means - long_run[:, None]) ** 2, axis=1)
        + np.log(long_run_variance)
        - between / scale**2
    )
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    centre, variance = long_run, between + long_run_variance
    if year in years:
        own = list(years).index(year)
        shrink = sampling[own] * precision[:, own]
        centre = shrink * long_run + (1 - shrink) * means[own]
        variance = shrink * between + shrink**2 * long_run_variance
    mean = weight @ centre
    return float(mean), float(np.sqrt(weight @ (variance + (centre - mean) ** 2)))
