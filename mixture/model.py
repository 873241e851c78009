"""The species mixture as a scikit-learn estimator."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from mixture.posterior import SONAR_MODELS, Array, Posterior, Targets
from mixture.priors import Priors

# A fit has converged when a Newton step would move it less than this many posterior SDs.
_CONVERGED_SD = 0.02


class SpeciesMixture(BaseEstimator):
    """Split sonar targets between two species by length and date.

    `X` has a row per target: sonar length in mm (NaN where not measured), day of year and,
    optionally, the sonar model (0 or 1), each of which gets its own calibration line.

    The fit is the posterior mode. Its uncertainty is a Laplace approximation, carried to
    totals by `n_draws` seeded draws.

    Attributes
    ----------
    classes_
        The species, in the order of `predict_proba`'s columns.
    converged_, n_iter_
        Whether the mode was reached, and in how many steps.
    parameters_
        The fitted means, sex ratios, calibration and timing.

    References
    ----------
    Savereide, J. W. (2015). ADF&G Regional Operational Plan ROP.SF.3F.2014.04.
    """

    def __init__(
        self, priors: Priors, *, n_draws: int = 200, max_iter: int = 500, random_state: int = 0
    ) -> None:
        self.priors = priors
        self.n_draws = n_draws
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit to a season's targets. With none, the priors stand."""
        targets = _targets(X)
        posterior = Posterior(self.priors)
        size = len(posterior.start)
        found = optimize.minimize(
            posterior.cost,
            np.zeros(size),
            args=(targets,),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-50, 50)] * size,
            options={"maxiter": self.max_iter, "maxcor": 30, "ftol": 1e-14, "gtol": 1e-4},
        )
        steps = 1e-5 * np.eye(size)
        hessian = np.array([posterior.cost(found.x + s, targets)[1] - found.jac for s in steps])
        curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2e-5)
        # Away from a mode the curvature says nothing, so fall back on the priors' spread.
        root = axes / np.sqrt(np.where(curvature > 0, curvature, 1))

        self.classes_ = np.array(self.priors.species)
        self.n_iter_ = int(found.nit)
        self.converged_ = bool(
            curvature.min() > 0 and np.linalg.norm(found.jac @ root) < _CONVERGED_SD
        )
        self.parameters_ = posterior.parameters(found.x)
        self._posterior, self._mode = posterior, found.x
        self._draws = found.x + self._standard_draws(size) @ root.T
        if not self.converged_:
            warnings.warn(
                f"the species mixture did not converge in {self.n_iter_} steps",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict_proba(self, X: ArrayLike) -> Array:
        """Each target's probability of each species. One without a length goes by date alone."""
        check_is_fitted(self)
        first = self._posterior.first_species_probability(self._mode, _targets(X))
        return np.column_stack([first, 1 - first])

    def predict(self, X: ArrayLike) -> NDArray[np.str_]:
        """The likelier species. For numbers of fish, sum `predict_proba` instead."""
        likelier = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likelier]

    def split_covariance(self, X: ArrayLike, weights: Any) -> Array:
        """The covariance that the species split puts on weighted sums of targets.

        `weights` is a dense or sparse matrix with a row per sum (a day, say) and a column per
        target. The result holds for either species, since one's gain is the other's loss.
        """
        first = self.predict_proba(X)[:, 0]
        targets, sums = _targets(X), sparse.csr_array(weights)
        which_fish = (sums.multiply(first * (1 - first)) @ sums.T).toarray()
        drawn = np.array(
            [sums @ self._posterior.first_species_probability(d, targets) for d in self._draws]
        )
        drawn -= drawn.mean(axis=0)
        return np.asarray(which_fish + drawn.T @ drawn / len(drawn))

    def length_density(self, length_mm: ArrayLike, sonar_model: int = 0) -> Array:
        """The fitted density of sonar lengths, per mm, with a column for each species."""
        check_is_fitted(self)
        posterior, fitted = self._posterior, self.parameters_
        mean, variance = (each[:, sonar_model] for each in posterior.gaussians(fitted)[1:])
        residual = np.asarray(length_mm, float)[:, None] - mean
        density = np.exp(posterior.log_share(fitted) - residual**2 / (2 * variance))
        return np.asarray(density / np.sqrt(2 * np.pi * variance) @ np.eye(2)[posterior.species])

    def _standard_draws(self, size: int) -> Array:
        """Mirrored and whitened, so that their mean and covariance are exact."""
        pairs = max(self.n_draws // 2, size)
        half = np.random.default_rng(self.random_state).standard_normal((pairs, size))
        half = np.linalg.solve(np.linalg.cholesky(half.T @ half / pairs), half.T).T
        return np.vstack([half, -half])


def _targets(X: ArrayLike) -> Targets:
    matrix = np.asarray(X, dtype=float)
    if matrix.size == 0:
        matrix = np.empty((0, 2))
    if matrix.ndim != 2 or matrix.shape[1] not in (2, 3):
        raise ValueError("X needs columns for length in mm, day of year and, optionally, model")
    if np.isinf(matrix).any() or np.isnan(matrix[:, 1:]).any():
        raise ValueError("only a length may be missing from X, and nothing may be infinite")
    if not np.isin(matrix[:, 2:], range(SONAR_MODELS)).all():
        raise ValueError("the sonar model in X must be 0 or 1")
    return Targets.of(matrix)
