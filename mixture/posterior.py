"""The mixture's posterior density, with species, sex and true length integrated out.

The free parameters are standardised: each is an offset from its starting value, in units of
about one prior SD. That keeps the optimiser well scaled, and a prior SE of 0 simply cancels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mixture.priors import AgeMode, Priors

Array = NDArray[np.float64]

SONAR_MODELS = 2
_SEX_PRIOR = 5.0  # the share of a species' first sex is Beta(5, 5)
# Weak priors, about the tethered fish's own line: level in mm, slope, and log sigma.
_LEVEL_SD_MM, _SLOPE_SD, _LOG_SIGMA_SD = 200.0, 1.0, 2.0
# Lengths are written to a few millimetres, so no calibration is more exact than this.
_LEAST_SIGMA_MM = 5.0


def log_expit(x: Array) -> Array:
    """log(1 / (1 + exp(-x))), without overflow."""
    return -np.logaddexp(0, -x)


@dataclass(frozen=True)
class Targets:
    """Columns of the design matrix. An unmeasured target has a length of 0 here."""

    length_mm: Array
    measured: Array
    day: Array
    model: NDArray[np.intp]

    @cached_property
    def has_both_models(self) -> bool:
        return len(np.unique(self.model)) > 1

    @cached_property
    def measured_by_model(self) -> Array:
        return np.eye(SONAR_MODELS)[self.model] * self.measured[:, None]

    @classmethod
    def of(cls, rows: ArrayLike) -> "Targets":
        X = np.asarray(rows, dtype=float)
        if X.size == 0:
            X = np.empty((0, 2))
        if X.ndim != 2 or X.shape[1] not in (2, 3):
            raise ValueError("X needs columns for length in mm, day of year and, optionally, model")
        if np.isinf(X).any() or np.isnan(X[:, 1:]).any():
            raise ValueError("only a length may be missing from X, and nothing may be infinite")
        if not np.isin(X[:, 2:], range(SONAR_MODELS)).all():
            raise ValueError("the sonar model in X must be 0 or 1")
        measured = ~np.isnan(X[:, 0])
        model = X[:, 2].astype(np.intp) if X.shape[1] > 2 else np.zeros(len(X), np.intp)
        return cls(np.where(measured, X[:, 0], 0), measured.astype(float), X[:, 1].copy(), model)


@dataclass(frozen=True)
class Parameters:
    mean_mm: Array
    sex_logit: Array
    level_mm: Array  # by sonar model: the sonar length of a tethered fish of average length
    slope: Array
    sigma_mm: float
    timing: Array


class Posterior:
    """Rows of the working arrays are Gaussians, one per component and age mode."""

    def __init__(self, priors: Priors) -> None:
        self.priors = priors
        components, tethered, timing = priors.components, priors.calibration, priors.timing
        bumps = [
            (index, mode)
            for index, component in enumerate(components)
            for mode in component.modes or (AgeMode(1, 0, component.sd_mm),)
        ]
        species = [priors.species.index(component.species) for component in components]
        # +1 for a species' first sex, -1 for its second, 0 where it has one component.
        sex = [
            0 if species.count(each) == 1 else 1 if species.index(each) == index else -1
            for index, each in enumerate(species)
        ]
        self.component = np.array([index for index, _ in bumps])
        self.species = np.array(species)[self.component]
        self.sex = np.array(sex)[self.component]
        self.log_weight = np.log([mode.weight for _, mode in bumps])
        self.offset_mm = np.array([mode.offset_mm for _, mode in bumps])
        self.variance_mm2 = np.array([mode.sd_mm**2 for _, mode in bumps])

        self.level_mm = tethered.intercept_mm + tethered.slope * tethered.true_mean_mm
        self.sigma_mm = max(tethered.residual_sd_mm, _LEAST_SIGMA_MM)
        self.spread_mm2 = (tethered.fish - 1) * tethered.true_sd_mm**2
        blocks = [
            ([c.mean_mm for c in components], [c.mean_se_mm for c in components]),
            ([0.0, 0.0], [0.6, 0.6]),
            ([self.level_mm] * SONAR_MODELS, [self.sigma_mm / tethered.fish**0.5] * SONAR_MODELS),
            ([tethered.slope] * SONAR_MODELS, [self.sigma_mm / self.spread_mm2**0.5] * 2),
            ([np.log(self.sigma_mm)], [0.2]),
            ([timing.intercept, timing.slope], [timing.intercept_se, timing.slope_se]),
        ]
        self.start = np.concatenate([start for start, _ in blocks])
        self.scale = np.diag(np.concatenate([scale for _, scale in blocks]))
        self.scale[-1, -2:] = timing.slope_se * np.array(
            [timing.correlation, np.sqrt(1 - timing.correlation**2)]
        )
        self.cuts = np.cumsum([len(start) for start, _ in blocks])[:-1]
        # Means and timing have Normal priors, which are standard in these units.
        self.standard = np.zeros(len(self.start))
        self.standard[: len(components)] = self.standard[-2:] = 1

    def parameters(self, free: Array) -> Parameters:
        mean, sex, level, slope, log_sigma, timing = np.split(
            self.start + self.scale @ free, self.cuts
        )
        return Parameters(mean, sex, level, slope, float(np.exp(log_sigma[0])), timing)

    def gaussians(self, p: Parameters) -> tuple[Array, Array, Array]:
        """Each Gaussian's centred true mean, and its sonar mean and variance by sonar model."""
        centred = p.mean_mm[self.component] + self.offset_mm - self.priors.calibration.true_mean_mm
        mean = p.level_mm + np.outer(centred, p.slope)
        return centred, mean, np.outer(self.variance_mm2, p.slope**2) + p.sigma_mm**2

    def log_share(self, p: Parameters) -> Array:
        """Each Gaussian's share of its own species."""
        of_sex = log_expit(self.sex * p.sex_logit[self.species])
        return self.log_weight + np.where(self.sex == 0, 0, of_sex)

    def first_species_probability(self, free: Array, targets: Targets) -> Array:
        membership = self._membership(self.parameters(free), targets)[0]
        return np.minimum(membership[self.species == 0].sum(axis=0), 1)

    def cost(self, free: Array, targets: Targets) -> tuple[float, Array]:
        """Minus the log posterior, and its gradient."""
        from scipy.special import expit

        p = self.parameters(free)
        membership, log_likelihood, residual, log_odds = self._membership(p, targets)
        centred, _, variance = self.gaussians(p)

        by_model = targets.measured_by_model
        weighted = membership * residual
        d_mean = weighted @ by_model / variance
        d_variance = ((weighted * residual) @ by_model / variance - membership @ by_model) / (
            2 * variance
        )
        d_sex = membership.sum(axis=1) * self.sex * expit(-self.sex * p.sex_logit[self.species])
        d_odds = membership[self.species == 0].sum(axis=0) - expit(log_odds)
        gradient = np.concatenate(
            [
                np.bincount(self.component, d_mean @ p.slope),
                np.bincount(self.species, d_sex),
                d_mean.sum(axis=0),
                centred @ d_mean + 2 * p.slope * (self.variance_mm2 @ d_variance),
                [2 * p.sigma_mm**2 * d_variance.sum()],
                [d_odds.sum(), d_odds @ (targets.day - self.priors.timing.reference_day)],
            ]
        )
        in_use = by_model.sum(axis=0) > 0
        in_use[0] |= not in_use.any()
        log_prior, d_prior = self._other_evidence(p, in_use)
        log_posterior = log_likelihood + log_prior - self.standard @ free**2 / 2
        return -float(log_posterior), self.standard * free - self.scale.T @ (gradient + d_prior)

    def _membership(self, p: Parameters, targets: Targets) -> tuple[Array, float, Array, Array]:
        _, mean, variance = self.gaussians(p)
        log_odds = p.timing[0] + p.timing[1] * (targets.day - self.priors.timing.reference_day)
        # Most seasons have one sonar model, whose column can simply be broadcast.
        model = targets.model if targets.has_both_models else targets.model[:1]
        residual = targets.length_mm - mean[:, model]
        joint = residual**2 / variance[:, model] + np.log(variance)[:, model]
        joint *= -0.5 * targets.measured
        joint += self.log_share(p)[:, None]
        joint[self.species == 0] += log_odds
        top = joint.max(axis=0, initial=-np.inf)
        membership = np.exp(joint - top)
        total = membership.sum(axis=0)
        log_likelihood = np.sum(top + np.log(total) + log_expit(-log_odds))
        return membership / total, float(log_likelihood), residual, log_odds

    def _other_evidence(self, p: Parameters, in_use: NDArray[np.bool_]) -> tuple[float, Array]:
        """The tethered fish and the priors that are not Normal, with their gradient."""
        from scipy.special import expit

        tethered, sigma2 = self.priors.calibration, p.sigma_mm**2
        level, slope = p.level_mm - self.level_mm, p.slope - tethered.slope
        log_sigma = np.log(p.sigma_mm / self.sigma_mm)
        # The tethered fish pin each sonar model's line; their scatter is counted only once.
        # A model without targets keeps its line about theirs, and says nothing of sigma.
        line_sigma2 = np.where(in_use, sigma2, self.sigma_mm**2)
        misfit = (tethered.fish * level**2 + self.spread_mm2 * slope**2) / line_sigma2
        scatter = (tethered.fish - 2) * self.sigma_mm**2 / sigma2
        terms = tethered.fish - 2 + 2 * in_use.sum()
        value = (
            -terms * log_sigma
            - (misfit.sum() + scatter) / 2
            - np.sum((level / _LEVEL_SD_MM) ** 2 + (slope / _SLOPE_SD) ** 2) / 2
            - (log_sigma / _LOG_SIGMA_SD) ** 2 / 2
            + _SEX_PRIOR * np.sum(log_expit(p.sex_logit) + log_expit(-p.sex_logit))
        )
        gradient = np.concatenate(
            [
                np.zeros(len(p.mean_mm)),
                _SEX_PRIOR * (1 - 2 * expit(p.sex_logit)),
                -level * (tethered.fish / line_sigma2 + _LEVEL_SD_MM**-2),
                -slope * (self.spread_mm2 / line_sigma2 + _SLOPE_SD**-2),
                [misfit[in_use].sum() + scatter - terms - log_sigma / _LOG_SIGMA_SD**2],
                np.zeros(2),
            ]
        )
        return float(value), gradient
