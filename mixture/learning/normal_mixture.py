"""Fit a mixture of Normals to lengths by expectation-maximisation (EM).

scikit-learn gives the same fit, but loading it takes longer than all the rest of a command.

Dempster, A. P., Laird, N. M. and Rubin, D. B. (1977). J. R. Stat. Soc. B 39: 1-38.
"""

import math
from typing import NamedTuple

import numpy as np

from mixture.learning.carcasses import Floats

MIN_MODE_SD_MM = 10.0  # lengths are often rounded to this, and a mode must not settle on one value
TOLERANCE = 2e-4  # in log likelihood per length
MAX_STEPS = 100  # a fit that stops early is still judged on held-out years
_TINY_COUNT = 10 * np.finfo(float).eps  # keeps the mean of an empty mode defined


class NormalMixture(NamedTuple):
    weights: Floats
    means_mm: Floats
    sds_mm: Floats


def fit_normal_mixture(lengths_mm: Floats, count: int) -> NormalMixture:
    """Fit `count` modes, starting from equal ones at evenly spaced quantiles. Shortest first."""
    x = lengths_mm
    weight = np.full(count, 1 / count)
    mean = np.quantile(x, (np.arange(count) + 0.5) / count)
    inverse_sd = np.sqrt(np.full(count, count**2 / (x.var() + MIN_MODE_SD_MM**2)))
    previous = -math.inf
    for _ in range(MAX_STEPS):
        # E step: r_ik = w_k Normal(x_i; mu_k, sd_k) / sum over k of the same
        log_joint = _log_normal(x[:, None], mean, inverse_sd) + np.log(weight)
        log_density = _log_sum_exp(log_joint)
        responsibility = np.exp(log_joint - log_density[:, None])

        # M step
        fish = responsibility.sum(axis=0) + _TINY_COUNT  # n_k = sum r_ik
        weight = fish / fish.sum()
        mean = responsibility.T @ x / fish  # mu_k = sum r_ik x_i / n_k
        mean_square = responsibility.T @ x**2 / fish
        sd = np.sqrt(mean_square - mean**2 + MIN_MODE_SD_MM**2)
        inverse_sd = 1 / sd

        log_likelihood = float(log_density.mean())
        if abs(log_likelihood - previous) < TOLERANCE:
            break
        previous = log_likelihood
    order = np.argsort(mean)
    return NormalMixture(weight[order], mean[order], sd[order])


def _log_normal(x: Floats, mean: Floats, inverse_sd: Floats) -> Floats:
    precision = inverse_sd**2
    # z^2 = (mu^2 - 2 x mu + x^2) / sd^2
    z_squared = mean**2 * precision - 2 * x * mean * precision + x**2 * precision
    return -0.5 * (math.log(2 * math.pi) + z_squared) + np.log(inverse_sd)


def _log_sum_exp(terms: Floats) -> Floats:
    """log(sum(exp(row))) = largest + log(1 + sum(exp(others - largest))), for each row."""
    rows = np.arange(len(terms))
    place = terms.argmax(axis=1)
    largest = terms[rows, place]
    others = np.exp(terms - largest[:, None])
    others[rows, place] = 0
    return np.log1p(others.sum(axis=1)) + largest
