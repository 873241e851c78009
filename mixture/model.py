"""Offer the species mixture as a scikit-learn estimator."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from mixture.fit import fit_mixture
from mixture.posterior import Array
from mixture.priors import Priors


class SpeciesMixture(BaseEstimator):
    """Split sonar targets between two species by length and date.

    The fit is the posterior mode. Its uncertainty is a Laplace approximation, carried to totals
    by seeded draws of the parameters.

    Parameters
    ----------
    priors : Priors
        Lengths, timing and calibration, as known before the targets are seen.
    n_draws : int, optional
        The number of draws. At least two for each parameter are made.
    max_iter : int, optional
        The most steps that the optimiser may take.
    random_state : int, optional
        Seed of the draws.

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
        self, priors: Priors, *, n_draws: int = 100, max_iter: int = 500, random_state: int = 0
    ) -> None:
        self.priors = priors
        self.n_draws = n_draws
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit to a season's targets. With none, the priors stand.

        Parameters
        ----------
        X : array_like
            A row per target: sonar length in mm (NaN where not measured), day of year and,
            optionally, the sonar model (0 or 1), each of which gets its own calibration line.
        y : None, optional
            Not used; scikit-learn's conventions ask for it.

        Returns
        -------
        SpeciesMixture
            This estimator, fitted.
        """
        self._fit = fit_mixture(
            self.priors, X, n_draws=self.n_draws, max_iter=self.max_iter, seed=self.random_state
        )
        self.classes_ = np.array(self.priors.species)
        self.converged_ = self._fit.converged
        self.n_iter_ = self._fit.steps
        self.parameters_ = self._fit.parameters
        if not self.converged_:
            message = f"the species mixture did not converge in {self.n_iter_} steps"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def predict_proba(self, X: ArrayLike) -> Array:
        """Each target's probability of each species. One without a length goes by date alone.

        Parameters
        ----------
        X : array_like
            Targets, as for `fit`: length in mm, day of year and, optionally, sonar model.

        Returns
        -------
        numpy.ndarray
            Probabilities, with a row per target and a column for each of ``classes_``.
        """
        check_is_fitted(self)
        return self._fit.probability(X)

    def predict(self, X: ArrayLike) -> NDArray[np.str_]:
        """The likelier species. For numbers of fish, sum `predict_proba` instead.

        Parameters
        ----------
        X : array_like
            Targets, as for `fit`: length in mm, day of year and, optionally, sonar model.

        Returns
        -------
        numpy.ndarray
            A species' name for each target.
        """
        likelier = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likelier]

    def split_covariance(self, X: ArrayLike, weights: Any) -> Array:
        """The covariance that the species split puts on weighted sums of targets.

        Parameters
        ----------
        X : array_like
            Targets, as for `fit`: length in mm, day of year and, optionally, sonar model.
        weights : array_like or sparse matrix
            The fish that each target adds to each sum, with a row per sum (a day, say) and a
            column per target.

        Returns
        -------
        numpy.ndarray
            Covariance between the sums, in fish squared. It holds for either species, since
            one's gain is the other's loss.
        """
        check_is_fitted(self)
        return self._fit.split_covariance(X, weights)

    def length_density(self, length_mm: ArrayLike, sonar_model: int = 0) -> Array:
        """The fitted density of sonar lengths, per mm, with a column for each species.

        Parameters
        ----------
        length_mm : array_like
            Sonar lengths, in mm.
        sonar_model : int, optional
            0 or 1: whose calibration line to use.

        Returns
        -------
        numpy.ndarray
            Density per mm, with a row per length.
        """
        check_is_fitted(self)
        return self._fit.length_density(length_mm, sonar_model)
