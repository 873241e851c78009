"""Find the mixture's posterior mode, and a Laplace approximation about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from propcache import cached_property

from mixture.posterior import Array, Parameters, Posterior, TargetColumns
from mixture.priors import Priors

# A fit has converged when a Newton step would move it less than this many posterior SDs.
_CONVERGED_SD = 0.02
_DIFFERENCE_STEP = 1e-5  # in prior SDs


@dataclass(frozen=True)
class MixtureFit:
    """A fitted mixture as plain data, which can be cached and used with numpy alone."""

    priors: Priors
    mode: Array  # standardised, as in `Posterior`
    draws: Array  # draw, standardised parameter
    steps: int
    converged: bool
    #: The cut-off in sonar length that the fit allowed for; 0 if none.
    min_length_mm: float = 0

    @cached_property
    def posterior(self) -> Posterior:
        return Posterior(self.priors, self.min_length_mm)

    @property
    def parameters(self) -> Parameters:
        return self.posterior.parameters(self.mode)

    def probability(self, X: ArrayLike) -> Array:
        """Each target's probability of each species, at the mode."""
        first = self.posterior.first_species_probability(self.mode, TargetColumns.of(X))
        return np.column_stack([first, 1 - first])

    def errors_of(self, quantity: Callable[[Array], Array]) -> Array:
        """Give the change in a function of the parameters for one SD of each independent error."""
        variances, axes = np.linalg.eigh(np.cov(self.draws.T, bias=True))
        # The symmetric root is the same whichever axes a machine's LAPACK picks.
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        above = np.array([quantity(self.mode + step) for step in root])
        below = np.array([quantity(self.mode - step) for step in root])
        return np.asarray((above - below) / 2)

    def split_covariance(self, X: ArrayLike, weights: Any) -> Array:
        """The covariance of sums of targets, given a dense or sparse matrix of sum by target."""
        targets = TargetColumns.of(X)
        is_sparse = hasattr(weights, "tocsr")
        W: Any = weights.tocsr() if is_sparse else np.asarray(weights, dtype=float)
        if W.ndim != 2 or W.shape[1] != len(targets.day):
            raise ValueError("weights needs a row for each sum and a column for each target")

        def given_parameters(variance: Array) -> Array:  # W diag(variance) W'
            return (W.multiply(variance) @ W.T).toarray() if is_sparse else (W * variance) @ W.T

        return self._covariance(targets, lambda p: W @ p, given_parameters)

    def grouped_covariance(
        self, X: ArrayLike, groups: ArrayLike, weights: ArrayLike, n_groups: int
    ) -> Array:
        """Give the covariance of disjoint sums: target i adds `weights[i]` to `groups[i]`."""
        targets = TargetColumns.of(X)
        group = np.asarray(groups, dtype=np.intp)
        w = np.asarray(weights, dtype=float)
        if not group.shape == w.shape == targets.day.shape:
            raise ValueError("groups and weights need one entry for each target")
        if np.any((group < 0) | (group >= n_groups)):
            raise ValueError(f"groups must be numbered from 0 to {n_groups - 1}")
        return self._covariance(
            targets,
            lambda p: np.bincount(group, w * p, n_groups).astype(float),
            lambda variance: np.diag(np.bincount(group, w**2 * variance, n_groups)),
        )

    def _covariance(
        self,
        targets: TargetColumns,
        sums: Callable[[Array], Array],
        given_parameters: Callable[[Array], Array],
    ) -> Array:
        """The law of total variance: Var(W z) = W diag(p (1 - p)) W' + Var(W p(theta)).

        z is 1 for a target of the first species, p its probability, and theta the parameters.
        """
        probability = self.posterior.first_species_probability
        p = probability(self.mode, targets)
        drawn = np.array([sums(probability(theta, targets)) for theta in self.draws], dtype=float)
        deviation = drawn - drawn.mean(axis=0)
        between_draws = deviation.T @ deviation / len(drawn)
        return np.asarray(given_parameters(p * (1 - p)) + between_draws)

    def length_density(self, length_mm: ArrayLike, sonar_model: int) -> Array:
        """The density of sonar lengths, per mm, with a column for each species."""
        posterior = self.posterior
        _, means_mm, variances_mm2 = posterior.gaussians(self.parameters)
        variance_mm2 = variances_mm2[:, sonar_model]
        residual_mm = np.asarray(length_mm, float)[:, None] - means_mm[:, sonar_model]
        normal = np.exp(-(residual_mm**2) / (2 * variance_mm2)) / np.sqrt(2 * np.pi * variance_mm2)
        share = np.exp(posterior.log_share(self.parameters))
        is_of_species = np.eye(2)[posterior.species]  # Gaussian, species
        return np.asarray((share * normal) @ is_of_species)


def fit_mixture(
    priors: Priors,
    X: ArrayLike,
    min_length_mm: float = 0,
    *,
    n_draws: int = 100,
    max_iter: int = 500,
    seed: int = 0,
) -> MixtureFit:
    """Find the mode, and draw parameters from Normal(mode, H^-1), with H the cost's Hessian.

    With `min_length_mm`, the fit allows for shorter targets having been left out of `X`.
    """
    from scipy import optimize  # slow to load, and a stored fit does without it

    targets = TargetColumns.of(X)
    posterior = Posterior(priors, min_length_mm)
    size = len(posterior.start)
    found = optimize.minimize(
        posterior.cost,
        np.zeros(size),
        args=(targets,),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-50, 50)] * size,
        options={"maxiter": max_iter, "maxcor": 30, "ftol": 1e-14, "gtol": 1e-4},
    )
    mode, gradient = found.x, found.jac

    # H[i] = (gradient(mode + h e_i) - gradient(mode)) / h, made symmetric.
    steps = _DIFFERENCE_STEP * np.eye(size)
    change = np.array([posterior.cost(mode + step, targets)[1] - gradient for step in steps])
    hessian = (change + change.T) / (2 * _DIFFERENCE_STEP)
    curvature, axes = np.linalg.eigh(hessian)
    # Away from a mode the curvature says nothing, so fall back on the priors' spread.
    usable_curvature = np.where(curvature > 0, curvature, 1)
    # H^(-1/2). The symmetric root is the same whichever axes a machine's LAPACK picks.
    covariance_root = (axes / np.sqrt(usable_curvature)) @ axes.T

    newton_step_sd = np.linalg.norm(gradient @ covariance_root)
    converged = curvature.min() > 0 and newton_step_sd < _CONVERGED_SD
    draws = mode + _standard_draws(n_draws, size, seed) @ covariance_root
    return MixtureFit(priors, mode, draws, int(found.nit), bool(converged), min_length_mm)


def _standard_draws(n_draws: int, size: int, seed: int) -> Array:
    """Draw standard Normals, mirrored and whitened so that their mean and covariance are exact."""
    pairs = max(n_draws // 2, size)
    half = np.random.default_rng(seed).standard_normal((pairs, size))
    sample_covariance = half.T @ half / pairs
    whitened = np.linalg.solve(np.linalg.cholesky(sample_covariance), half.T).T
    return np.vstack([whitened, -whitened])
