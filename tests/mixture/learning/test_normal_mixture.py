import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from mixture.learning.normal_mixture import fit_normal_mixture


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_scikit_learns(seed, count):
    rng = np.random.default_rng(seed)
    lengths = rng.normal(rng.choice([560, 720, 880], 500), 50).round(-1)
    theirs = GaussianMixture(
        count,
        covariance_type="spherical",
        reg_covar=100,
        tol=2e-4,
        init_params="random_from_data",
        weights_init=np.full(count, 1 / count),
        means_init=np.quantile(lengths, (np.arange(count) + 0.5) / count)[:, None],
        precisions_init=np.full(count, count**2 / (lengths.var() + 100)),
    ).fit(lengths[:, None])
    expected = np.array([theirs.weights_, theirs.means_[:, 0], theirs.covariances_**0.5])
    assert np.array(fit_normal_mixture(lengths, count)) == pytest.approx(expected, rel=1e-10)


def test_lengths_all_alike_give_modes_of_the_least_sd():
    fit = fit_normal_mixture(np.full(60, 600.0), 2)
    assert np.array(fit) == pytest.approx(np.array([[0.5] * 2, [600] * 2, [10] * 2]))
