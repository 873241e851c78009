from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import approx_fprime
from scipy.special import expit
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from mixture import AgeMode, Calibration, SpeciesMixture
from mixture.fit import fit_mixture
from mixture.posterior import Posterior, TargetColumns
from station.demo.river import PRIORS


def simulated(seed, size, shift_mm=0):
    """Targets drawn from the priors' own centre, and which are truly the first species."""
    rng = np.random.default_rng(seed)
    day = rng.integers(190, 220, size)
    first = rng.random(size) < expit(0.21 - 0.226 * (day - 205))
    component = 2 * ~first + rng.integers(0, 2, size)
    mean, sd = np.array([(c.mean_mm, c.sd_mm) for c in PRIORS.components])[component].T
    length = rng.normal(44.8 + shift_mm + 0.872 * rng.normal(mean, sd), 54.6)
    return np.column_stack([length, day, np.zeros(size)]), first


def total(model, X):
    se = model.split_covariance(X, np.ones((1, len(X))))[0, 0] ** 0.5
    return model.predict_proba(X)[:, 0].sum(), se


def test_intervals_cover_simulated_truth():
    errors = []
    for seed in range(40):
        X, first = simulated(seed, 400)
        fish, se = total(SpeciesMixture(PRIORS, n_draws=40).fit(X), X)
        errors.append((fish - first.sum()) / se)
    assert abs(np.mean(errors)) < 0.5
    assert 0.6 < np.std(errors) < 1.3


def test_the_gradient_is_the_costs():
    X, _ = simulated(1, 50)
    X[::2, 2], X[::7, 0] = 1, np.nan
    modes = (AgeMode(0.7, -50, 60), AgeMode(0.3, 117, 80))
    components = (replace(PRIORS.components[0], modes=modes), *PRIORS.components[1:3])
    timing = replace(PRIORS.timing, correlation=0.4)
    posterior, targets = (
        Posterior(replace(PRIORS, components=components, timing=timing)),
        TargetColumns.of(X),
    )
    at = np.random.default_rng(0).normal(size=len(posterior.start))
    numeric = approx_fprime(at, lambda free: posterior.cost(free, targets)[0], 1e-7)
    assert posterior.cost(at, targets)[1] == pytest.approx(numeric, abs=1e-3)


@pytest.mark.parametrize("X", [[], [[900, 200]], [[np.nan, 200]] * 5])
def test_few_or_unmeasured_targets(X):
    model = SpeciesMixture(PRIORS).fit(X)
    assert model.converged_
    assert model.predict_proba(X).sum(axis=1) == pytest.approx(np.ones(len(X)))


def test_a_target_without_a_length_goes_by_date():
    model = SpeciesMixture(PRIORS).fit([])
    assert model.predict_proba([[np.nan, 210]])[0, 0] == pytest.approx(expit(0.21 - 0.226 * 5))


def test_one_species_absent():
    X, first = simulated(2, 1000)
    model = SpeciesMixture(PRIORS).fit(X[first])
    assert model.converged_
    assert total(model, X[first])[0] > 0.9 * first.sum()


def test_each_sonar_model_gets_its_own_calibration():
    (short, _), (long, _) = simulated(3, 2000), simulated(4, 2000, shift_mm=40)
    long[:, 2] = 1
    fitted = SpeciesMixture(PRIORS).fit(np.vstack([short, long])).parameters_
    at_600_mm = fitted.level_mm + fitted.slope * (600 - PRIORS.calibration.true_mean_mm)
    assert at_600_mm[1] - at_600_mm[0] == pytest.approx(40, abs=8)


def test_shared_parameters_put_covariance_between_days():
    X, _ = simulated(5, 600)
    by_day = np.array([X[:, 1] == day for day in (204, 205)], dtype=float)
    assert SpeciesMixture(PRIORS).fit(X).split_covariance(X, by_day)[0, 1] > 0


def test_grouped_sparse_and_dense_sums_have_one_covariance():
    X, _ = simulated(8, 200)
    rng = np.random.default_rng(8)
    groups, weights = rng.integers(0, 4, len(X)), rng.normal(3, 2, len(X))
    matrix = (groups == np.arange(5)[:, None]) * weights  # the last sum is empty
    fit = fit_mixture(PRIORS, X)
    dense = fit.split_covariance(X, matrix)
    assert fit.split_covariance(X, sparse.csr_array(matrix)) == pytest.approx(dense, rel=1e-12)
    assert fit.grouped_covariance(X, groups, weights, 5) == pytest.approx(dense, rel=1e-12)
    assert fit.grouped_covariance([], [], [], 2).tolist() == [[0, 0], [0, 0]]
    with pytest.raises(ValueError, match="from 0 to 2"):
        fit.grouped_covariance(X, groups, weights, 3)


def test_with_the_timing_fixed_unmeasured_targets_are_bernoulli_trials():
    even = replace(PRIORS.timing, intercept=0, intercept_se=0, slope=0, slope_se=0)
    fit = fit_mixture(replace(PRIORS, timing=even), [])
    covariance = fit.grouped_covariance([[np.nan, 200]] * 3, [0, 0, 1], [3, -3, 2], 2)
    assert covariance == pytest.approx(np.diag([18 / 4, 4 / 4]))


def test_a_fit_that_did_not_converge_says_so():
    with pytest.warns(ConvergenceWarning):
        assert not SpeciesMixture(PRIORS, max_iter=1).fit(simulated(6, 500)[0]).converged_


def test_scikit_learn_conventions():
    model, (X, _) = SpeciesMixture(PRIORS, random_state=3), simulated(7, 100)
    with pytest.raises(NotFittedError):
        model.predict_proba(X)
    assert total(clone(model).fit(X), X) == total(model.fit(X), X)
    assert list(model.predict([[1000, 195], [520, 218]])) == ["chinook", "chum"]
    assert model.length_density(np.arange(0, 2000)).sum(axis=0) == pytest.approx([1, 1], abs=1e-4)


def test_calibration_from_pairs():
    fit = Calibration.from_pairs([500, 600, 700], [460, 530, 660])
    assert (fit.slope, fit.intercept_mm, fit.residual_sd_mm**2) == pytest.approx((1, -50, 600))
