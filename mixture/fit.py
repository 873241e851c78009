"""The posterior mode, and a Laplace approximation about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from mixture.posterior import Array, Parameters, Posterior, Targets
from mixture.priors import Priors

# A fit has converged when a Newton step would move it less than this many posterior SDs.
_CONVERGED_SD = 0.02


@dataclass(frozen=True)
class MixtureFit:
    """What `SpeciesMixture` wraps. It is apart so that commands need not load scikit-learn."""

    posterior: Posterior
    mode: Array
    draws: Array
    steps: int
    converged: bool

    @property
    def parameters(self) -> Parameters:
        return self.posterior.parameters(self.mode)

    def probability(self, X: ArrayLike) -> Array:
        first = self.posterior.first_species_probability(self.mode, Targets.of(X))
        return np.column_stack([first, 1 - first])

    def split_covariance(self, X: ArrayLike, weights: Any) -> Array:
        targets, sums = Targets.of(X), sparse.csr_array(weights)
        first = self.posterior.first_species_probability(self.mode, targets)
        which_fish = (sums.multiply(first * (1 - first)) @ sums.T).toarray()
        drawn = np.array(
            [sums @ self.posterior.first_species_probability(d, targets) for d in self.draws]
        )
        drawn -= drawn.mean(axis=0)
        return np.asarray(which_fish + drawn.T @ drawn / len(drawn))

    def length_density(self, length_mm: ArrayLike, sonar_model: int) -> Array:
        posterior, fitted = self.posterior, self.parameters
        mean, variance = (each[:, sonar_model] for each in posterior.gaussians(fitted)[1:])
        residual = np.asarray(length_mm, float)[:, None] - mean
        density = np.exp(posterior.log_share(fitted) - residual**2 / (2 * variance))
        return np.asarray(density / np.sqrt(2 * np.pi * variance) @ np.eye(2)[posterior.species])


def fit_mixture(
    priors: Priors, X: ArrayLike, n_draws: int = 100, max_iter: int = 500, seed: int = 0
) -> MixtureFit:
    targets, posterior = Targets.of(X), Posterior(priors)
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
    steps = 1e-5 * np.eye(size)
    hessian = np.array([posterior.cost(found.x + step, targets)[1] - found.jac for step in steps])
    curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2e-5)
    # Away from a mode the curvature says nothing, so fall back on the priors' spread. The
    # symmetric root is the same whichever axes a machine's LAPACK picks, and so are the draws.
    root = axes / np.sqrt(np.where(curvature > 0, curvature, 1)) @ axes.T
    converged = curvature.min() > 0 and np.linalg.norm(found.jac @ root) < _CONVERGED_SD
    draws = found.x + _standard_draws(n_draws, size, seed) @ root
    return MixtureFit(posterior, found.x, draws, int(found.nit), bool(converged))


def _standard_draws(n_draws: int, size: int, seed: int) -> Array:
    """Mirrored and whitened, so that their mean and covariance are exact."""
    pairs = max(n_draws // 2, size)
    half = np.random.default_rng(seed).standard_normal((pairs, size))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / pairs), half.T).T
    return np.vstack([half, -half])
