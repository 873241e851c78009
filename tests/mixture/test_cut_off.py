"""The mixture, fitted to simulated targets of which the short ones were left out."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

from mixture.fit import fit_mixture
from mixture.posterior import Posterior, TargetColumns
from station.demo.river import PRIORS


def counted_targets(fish):
    rng = np.random.default_rng(0)
    day = rng.integers(195, 216, fish)
    timing = PRIORS.timing
    is_first = rng.random(fish) < expit(timing.intercept + timing.slope * (day - 205))
    components = [PRIORS.components[i] for i in 2 * ~is_first + rng.integers(2, size=fish)]
    true_mm = rng.normal([c.mean_mm for c in components], [c.sd_mm for c in components])
    line = PRIORS.calibration
    length_mm = rng.normal(line.intercept_mm + line.slope * true_mm, line.residual_sd_mm)
    kept = length_mm >= 450
    return np.column_stack([length_mm, day, np.zeros(fish)])[kept], is_first[kept].sum()


def test_allowing_for_the_cut_off_removes_its_bias():
    X, first_species = counted_targets(5000)
    plain = fit_mixture(PRIORS, X)
    allowed = fit_mixture(PRIORS, X, min_length_mm=450)
    assert allowed.converged
    assert plain.probability(X)[:, 0].sum() < 0.9 * first_species
    assert allowed.probability(X)[:, 0].sum() == pytest.approx(first_species, rel=0.05)


def test_the_gradient_is_the_slope_of_the_cost():
    X, _ = counted_targets(200)
    X[::7, 0] = np.nan
    X[::3, 2] = 1
    targets = TargetColumns.of(X)
    posterior = Posterior(PRIORS, 450)
    free = np.random.default_rng(1).normal(0, 0.5, len(posterior.start))
    slope = approx_fprime(free, lambda at: posterior.cost(at, targets)[0], 1e-6)
    assert posterior.cost(free, targets)[1] == pytest.approx(slope, abs=1e-3)
