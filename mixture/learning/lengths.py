"""Estimate a season's length priors, with yearly means scattered about a long-run mean."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mixture.learning.age_modes import AgeModes
from mixture.learning.carcasses import (
    CarcassRow,
    Floats,
    SpeciesAndSex,
    lengths_by_group,
    within_year_sd,
)
from mixture.priors import Component

MIN_DEGREES = 5  # carcasses beyond the first of each year, for the SD
YEARLY_SPREAD = 0.05  # half-normal prior scale of the SD between years, as a share of the mean


@dataclass(frozen=True, kw_only=True)
class LearntLength(Component):
    """One season's `Component`, with what it rests on.

    Parameters
    ----------
    species : str
        The species' name.
    sex : str
        The sex's name.
    mean_mm : float
        The season's estimated mean length, in mm.
    mean_se_mm : float
        Standard error of that mean, in mm.
    sd_mm : float
        SD of length within a year, in mm.
    modes : tuple of AgeMode
        Empty where one Normal serves.
    carcasses : int
        The number measured in this season.
    years : int
        The number of seasons with any carcass.
    """

    carcasses: int
    years: int


def length_priors(
    carcasses: Iterable[CarcassRow],
    year: int,
    age_modes: Mapping[SpeciesAndSex, AgeModes] | None = None,
) -> tuple[LearntLength, ...]:
    """Estimate a season's mean length for each species and sex of one river's carcasses.

    Parameters
    ----------
    carcasses : iterable of Carcass
        (year, species, sex, length in mm). Lengths outside 200 to 2,000 mm are left out.
    year : int
        The season. One without carcasses gets the predictive distribution of a new year.
    age_modes : mapping, optional
        From `learn_age_modes`.

    Returns
    -------
    tuple of LearntLength
        One for each species and sex, but for those with too few fish to give an SD.
    """
    priors = []
    for group, years in lengths_by_group(carcasses).items():
        degrees = sum(len(lengths) - 1 for lengths in years.values())
        if degrees < MIN_DEGREES:
            continue
        sd_mm = within_year_sd(list(years.values()))
        mean_mm, mean_se_mm = _season_mean(years, year, sd_mm)
        species, sex = group
        priors.append(
            LearntLength(
                species=species,
                sex=sex,
                mean_mm=mean_mm,
                mean_se_mm=mean_se_mm,
                sd_mm=sd_mm,
                modes=age_modes[group].about(mean_mm) if age_modes and group in age_modes else (),
                carcasses=len(years.get(year, ())),
                years=len(years),
            )
        )
    return tuple(priors)


def _season_mean(years: dict[int, Floats], year: int, sd: float) -> tuple[float, float]:
    """Posterior mean and SD of a season's true mean length theta, in the hierarchical model

        ybar_j ~ Normal(theta_j, v_j),  v_j = sd^2 / n_j      the mean of year j's n_j carcasses
        theta_j ~ Normal(mu, tau^2)

    mu has a flat prior. tau has a half-normal one, and is integrated out on a grid.
    """
    year_means = np.array([lengths.mean() for lengths in years.values()])
    sampling_variance = np.array([sd**2 / len(lengths) for lengths in years.values()])
    tau_scale = YEARLY_SPREAD * year_means.mean()
    tau_squared = ((np.arange(300) + 0.5) / 50 * tau_scale) ** 2  # out to 6 prior scales

    # Given tau, in a row for each: mu ~ Normal(sum(w_j ybar_j) / sum(w_j), 1 / sum(w_j))
    precision = 1 / (tau_squared[:, None] + sampling_variance)  # w_j
    mu_variance = 1 / precision.sum(axis=1)
    mu = precision @ year_means * mu_variance

    # p(tau | data) is proportional to p(tau) sqrt(Var(mu)) prod(Normal(ybar_j; mu, 1 / w_j))
    z_squared = precision * (year_means - mu[:, None]) ** 2
    twice_log_likelihood = np.sum(np.log(precision) - z_squared, axis=1) + np.log(mu_variance)
    log_weight = 0.5 * (twice_log_likelihood - tau_squared / tau_scale**2)
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()

    if year in years:
        own = list(years).index(year)
        shrinkage = sampling_variance[own] * precision[:, own]  # B = v / (v + tau^2)
        theta = shrinkage * mu + (1 - shrinkage) * year_means[own]
        theta_variance = shrinkage * tau_squared + shrinkage**2 * mu_variance
    else:
        theta = mu
        theta_variance = tau_squared + mu_variance
    mean = weight @ theta
    variance = weight @ (theta_variance + (theta - mean) ** 2)  # the law of total variance
    return float(mean), float(np.sqrt(variance))
