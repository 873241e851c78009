"""Compute the mixture's posterior density, with species, sex and true length integrated out.

For a target on day d, seen by sonar model m, and a Gaussian k (a species, sex and age mode)::

    P(first species) = expit(intercept + timing slope * (d - reference day))
    share of a species' first sex = expit(sex logit) ~ Beta(5, 5)
    sonar length | k ~ Normal(level_m + slope_m * c_k, slope_m^2 sd_k^2 + sigma^2)

where c_k is k's true mean length less that of the tethered fish. If shorter targets than some
length were left out, each measured target's likelihood may be divided by the chance that a fish of
its day is measured at that length or more.

The free parameters are standardised: each is an offset from its starting value, in units of
about one prior SD. That keeps the optimiser well scaled, and a prior SE of 0 simply cancels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from propcache import cached_property

from mixture.priors import AgeMode, Priors

Array = NDArray[np.float64]

SONAR_MODELS = 2
_SEX_PRIOR = 5.0  # the share of a species' first sex is Beta(5, 5)
# Weak priors, about the tethered fish's own line: level in mm, slope, and log sigma.
_LEVEL_SD_MM = 200.0
_SLOPE_SD = 1.0
_LOG_SIGMA_SD = 2.0
# Lengths are written to a few millimetres, so no calibration is more exact than this.
_LEAST_SIGMA_MM = 5.0


def log_expit(x: Array) -> Array:
    """log(1 / (1 + exp(-x))), without overflow."""
    return -np.logaddexp(0, -x)


@dataclass(frozen=True)
class TargetColumns:
    """Columns of the design matrix. An unmeasured target has a length of 0 here."""

    length_mm: Array
    measured: Array
    day: Array
    model: NDArray[np.intp]

    @cached_property
    def has_both_models(self) -> bool:
        return bool(self.model.any() and not self.model.all())

    @cached_property
    def measured_by_model(self) -> Array:
        return np.eye(SONAR_MODELS)[self.model] * self.measured[:, None]

    @classmethod
    def of(cls, rows: ArrayLike) -> "TargetColumns":
        X = np.asarray(rows, dtype=float)
        if X.size == 0:
            X = np.empty((0, 2))
        if X.ndim != 2 or X.shape[1] not in (2, 3):
            raise ValueError("X needs columns for length in mm, day of year and, optionally, model")
        if np.isinf(X).any() or np.isnan(X[:, 1:]).any():
            raise ValueError("only a length may be missing from X, and nothing may be infinite")
        if not np.isin(X[:, 2:], range(SONAR_MODELS)).all():
            raise ValueError("the sonar model in X must be 0 or 1")
        length_mm = X[:, 0]
        day = X[:, 1].copy()
        measured = ~np.isnan(length_mm)
        model = X[:, 2].astype(np.intp) if X.shape[1] > 2 else np.zeros(len(X), np.intp)
        return cls(np.where(measured, length_mm, 0), measured.astype(float), day, model)


@dataclass(frozen=True)
class Parameters:
    mean_mm: Array  # by component: the true mean length
    sex_logit: Array  # by species: the log odds of its first sex
    level_mm: Array  # by sonar model: the sonar length of a tethered fish of average length
    slope: Array  # by sonar model
    sigma_mm: float
    timing: Array  # intercept, and slope per day


class _Blocks(NamedTuple):
    """Anything with an entry for each parameter, in the order of the optimiser's vector."""

    mean_mm: Array
    sex_logit: Array
    level_mm: Array
    slope: Array
    log_sigma: Array
    timing: Array


class _Membership(NamedTuple):
    responsibility: Array  # Gaussian, target: r_ki, the chance that target i is of Gaussian k
    log_likelihood: float
    residual_mm: Array  # Gaussian, target
    log_odds: Array  # by target: of the first species, by date alone


class _LongEnough(NamedTuple):
    """The fish that the sonar measures at the cut-off or more."""

    score: Array  # Gaussian, sonar model: a = (mean - cut-off) / SD
    log_chance: Array  # Gaussian, sonar model: log Phi(a)
    log_of_species: Array  # species, sonar model: the log of the species' share that is that long


def _sex_signs(species: list[int]) -> list[int]:
    """By component: +1 for a species' first sex, -1 for its second, 0 where it has no other."""
    signs = []
    for index, each in enumerate(species):
        if species.count(each) == 1:
            signs.append(0)
        else:
            signs.append(1 if species.index(each) == index else -1)
    return signs


class Posterior:
    """The posterior density. Its arrays have a row for each Gaussian: one component's age mode."""

    def __init__(self, priors: Priors, min_length_mm: float = 0) -> None:
        self.priors = priors
        self.min_length_mm = min_length_mm
        self._list_gaussians()

        tethered = priors.calibration
        self.tethered_level_mm = tethered.intercept_mm + tethered.slope * tethered.true_mean_mm
        self.tethered_sigma_mm = max(tethered.residual_sd_mm, _LEAST_SIGMA_MM)
        # Sxx, the sum of squares of the tethered fish's true lengths about their mean
        self.tethered_sxx_mm2 = (tethered.fish - 1) * tethered.true_sd_mm**2
        self._standardise()

    def _list_gaussians(self) -> None:
        components = self.priors.components
        owners: list[int] = []
        modes: list[AgeMode] = []
        for index, component in enumerate(components):
            one_normal = AgeMode(weight=1, offset_mm=0, sd_mm=component.sd_mm)
            for mode in component.modes or (one_normal,):
                owners.append(index)
                modes.append(mode)
        species = [self.priors.species.index(component.species) for component in components]
        self.component = np.array(owners)
        self.species = np.array(species)[self.component]
        self.sex_sign = np.array(_sex_signs(species))[self.component]
        self.log_weight = np.log([mode.weight for mode in modes])
        self.offset_mm = np.array([mode.offset_mm for mode in modes])
        self.variance_mm2 = np.array([mode.sd_mm**2 for mode in modes])

    def _standardise(self) -> None:
        """Set `start` and `scale`, so that the parameters are start + scale @ free."""
        components = self.priors.components
        tethered = self.priors.calibration
        timing = self.priors.timing
        start = _Blocks(
            mean_mm=np.array([component.mean_mm for component in components]),
            sex_logit=np.zeros(2),
            level_mm=np.full(SONAR_MODELS, self.tethered_level_mm),
            slope=np.full(SONAR_MODELS, tethered.slope),
            log_sigma=np.log([self.tethered_sigma_mm]),
            timing=np.array([timing.intercept, timing.slope]),
        )
        sd = _Blocks(
            mean_mm=np.array([component.mean_se_mm for component in components]),
            sex_logit=np.full(2, 0.6),
            level_mm=np.full(SONAR_MODELS, self.tethered_sigma_mm / tethered.fish**0.5),
            slope=np.full(SONAR_MODELS, self.tethered_sigma_mm / self.tethered_sxx_mm2**0.5),
            log_sigma=np.array([0.2]),
            timing=np.array([timing.intercept_se, timing.slope_se]),
        )
        self.start = np.concatenate(start)
        self.scale = np.diag(np.concatenate(sd))
        self._block_ends = np.cumsum([len(block) for block in start])
        place = self._blocks(np.arange(len(self.start)))

        # The timing's block of `scale` is the Cholesky factor of its prior covariance.
        intercept, slope = place.timing
        self.scale[slope, intercept] = timing.slope_se * timing.correlation
        self.scale[slope, slope] = timing.slope_se * np.sqrt(1 - timing.correlation**2)

        # Means and timing have Normal priors, which are standard in these units.
        self.has_normal_prior = np.zeros(len(self.start))
        self.has_normal_prior[np.concatenate([place.mean_mm, place.timing]).astype(int)] = 1

    def _blocks(self, vector: NDArray) -> _Blocks:
        return _Blocks(*np.split(vector, self._block_ends[:-1]))

    def parameters(self, free: Array) -> Parameters:
        value = self._blocks(self.start + self.scale @ free)
        return Parameters(
            mean_mm=value.mean_mm,
            sex_logit=value.sex_logit,
            level_mm=value.level_mm,
            slope=value.slope,
            sigma_mm=float(np.exp(value.log_sigma.item())),
            timing=value.timing,
        )

    def gaussians(self, p: Parameters) -> tuple[Array, Array, Array]:
        """Each Gaussian's centred true mean, and its sonar mean and variance by sonar model."""
        true_mean_mm = p.mean_mm[self.component] + self.offset_mm
        centred_mm = true_mean_mm - self.priors.calibration.true_mean_mm  # c_k
        mean_mm = p.level_mm + np.outer(centred_mm, p.slope)
        variance_mm2 = np.outer(self.variance_mm2, p.slope**2) + p.sigma_mm**2
        return centred_mm, mean_mm, variance_mm2

    def log_share(self, p: Parameters) -> Array:
        """Each Gaussian's share of its own species."""
        of_sex = log_expit(self.sex_sign * p.sex_logit[self.species])
        return self.log_weight + np.where(self.sex_sign == 0, 0, of_sex)

    def first_species_probability(self, free: Array, targets: TargetColumns) -> Array:
        responsibility = self._membership(self.parameters(free), targets).responsibility
        return np.minimum(responsibility[self.species == 0].sum(axis=0), 1)

    def log_odds_by_date(self, free: Array, targets: TargetColumns) -> Array:
        """Give the first species' log odds before a length is known, among the targets kept."""
        p = self.parameters(free)
        log_odds = self._timing_line(p, targets)
        if not self.min_length_mm:
            return log_odds
        first, second = self._long_enough(p).log_of_species
        return np.asarray(log_odds + targets.measured * (first - second)[targets.model])

    def share_long_enough(self, free: Array, targets: TargetColumns) -> Array:
        """Give the share of each species that is kept. The cut-off drops no unmeasured fish."""
        if not self.min_length_mm or not len(targets.day):
            return np.ones(2)
        dropped = 1 - np.exp(self._long_enough(self.parameters(free)).log_of_species)
        return np.asarray(1 - dropped @ targets.measured_by_model.mean(axis=0))

    def cost(self, free: Array, targets: TargetColumns) -> tuple[float, Array]:
        """Minus the log posterior, and its gradient."""
        p = self.parameters(free)
        log_likelihood, d_likelihood = self._likelihood(p, targets)
        log_other, d_other = self._other_evidence(p, targets)
        log_normal_prior = -self.has_normal_prior @ free**2 / 2
        log_posterior = log_likelihood + log_other + log_normal_prior

        d_parameters = np.concatenate(d_likelihood) + np.concatenate(d_other)
        if self.min_length_mm:
            log_kept, d_kept = self._chance_of_being_kept(p, targets)
            log_posterior -= log_kept
            d_parameters -= np.concatenate(d_kept)
        d_free = self.scale.T @ d_parameters - self.has_normal_prior * free  # the chain rule
        return -float(log_posterior), -d_free

    def _timing_line(self, p: Parameters, targets: TargetColumns) -> Array:
        intercept, slope_per_day = p.timing
        days_from_reference = targets.day - self.priors.timing.reference_day
        return np.asarray(intercept + slope_per_day * days_from_reference)

    def _membership(self, p: Parameters, targets: TargetColumns) -> _Membership:
        """Bayes' rule for each target's Gaussian. One without a length goes by date alone."""
        _, mean_mm, variance_mm2 = self.gaussians(p)
        log_odds = self._timing_line(p, targets)
        # Most seasons have one sonar model, whose column can simply be broadcast.
        model = targets.model if targets.has_both_models else targets.model[:1]
        residual_mm = targets.length_mm - mean_mm[:, model]

        # log(P(k, length) / P(second species)), less a constant
        deviance = residual_mm**2 / variance_mm2[:, model] + np.log(variance_mm2)[:, model]
        log_joint = -0.5 * targets.measured * deviance + self.log_share(p)[:, None]
        log_joint[self.species == 0] += log_odds

        largest = log_joint.max(axis=0, initial=-np.inf)  # taken out so that exp cannot overflow
        joint = np.exp(log_joint - largest)
        total = joint.sum(axis=0)
        log_second_species = log_expit(-log_odds)
        log_likelihood = float(np.sum(largest + np.log(total) + log_second_species))
        return _Membership(joint / total, log_likelihood, residual_mm, log_odds)

    def _likelihood(self, p: Parameters, targets: TargetColumns) -> tuple[float, _Blocks]:
        """The targets' log likelihood and its gradient. `d_x` is the derivative by x."""
        from scipy.special import expit  # slow to load, and a stored fit does without it

        membership = self._membership(p, targets)
        r = membership.responsibility
        e = membership.residual_mm
        _, _, v = self.gaussians(p)

        # By Gaussian and sonar model, summing over that model's measured targets:
        by_model = targets.measured_by_model
        d_mean = (r * e) @ by_model / v  # sum r e / v
        d_variance = ((r * e * e) @ by_model / v - r @ by_model) / (2 * v)  # sum r (e^2/v - 1) / 2v

        # By target: P(first species | length and date) - P(first species | date)
        d_log_odds = r[self.species == 0].sum(axis=0) - expit(membership.log_odds)
        gradient = self._gradient(p, targets, d_mean, d_variance, r.sum(axis=1), d_log_odds)
        return membership.log_likelihood, gradient

    def _long_enough(self, p: Parameters) -> _LongEnough:
        from scipy.special import log_ndtr

        _, mean_mm, variance_mm2 = self.gaussians(p)
        score = (mean_mm - self.min_length_mm) / np.sqrt(variance_mm2)
        log_chance = log_ndtr(score)
        log_joint = self.log_share(p)[:, None] + log_chance
        of_species = [np.logaddexp.reduce(log_joint[self.species == each]) for each in (0, 1)]
        return _LongEnough(score, log_chance, np.array(of_species))

    def _chance_of_being_kept(self, p: Parameters, targets: TargetColumns) -> tuple[float, _Blocks]:
        """Sum log P(length >= cut-off | day) over the measured targets, and give its gradient."""
        from scipy.special import expit

        a, log_chance, log_of_species = self._long_enough(p)
        log_odds = self._timing_line(p, targets)
        first, second = log_of_species[:, targets.model]
        log_kept = np.logaddexp(log_expit(log_odds) + first, log_expit(-log_odds) + second)
        is_first = expit(log_odds + first - second)  # P(first species | kept, date)

        # By Gaussian and sonar model, the number of kept targets that are expected to be of it:
        of_species = np.array([is_first, 1 - is_first]) @ targets.measured_by_model
        log_within = self.log_share(p)[:, None] + log_chance - log_of_species[self.species]
        n = of_species[self.species] * np.exp(log_within)

        _, _, v = self.gaussians(p)
        d_a = n * np.exp(-(a**2) / 2 - log_chance) / np.sqrt(2 * np.pi)  # n phi(a) / Phi(a)
        d_mean = d_a / np.sqrt(v)
        d_variance = -d_a * a / (2 * v)
        d_log_odds = targets.measured * (is_first - expit(log_odds))
        gradient = self._gradient(p, targets, d_mean, d_variance, n.sum(axis=1), d_log_odds)
        return float(targets.measured @ log_kept), gradient

    def _gradient(
        self,
        p: Parameters,
        targets: TargetColumns,
        d_mean: Array,
        d_variance: Array,
        d_log_share: Array,
        d_log_odds: Array,
    ) -> _Blocks:
        """Carry derivatives by the Gaussians and by the targets' log odds to the parameters."""
        from scipy.special import expit

        centred_mm, _, _ = self.gaussians(p)
        other_sex_share = expit(-self.sex_sign * p.sex_logit[self.species])
        d_sex_logit = d_log_share * self.sex_sign * other_sex_share
        days_from_reference = targets.day - self.priors.timing.reference_day
        return _Blocks(
            mean_mm=np.bincount(self.component, d_mean @ p.slope).astype(float),
            sex_logit=np.bincount(self.species, d_sex_logit).astype(float),
            level_mm=d_mean.sum(axis=0),
            slope=centred_mm @ d_mean + 2 * p.slope * (self.variance_mm2 @ d_variance),
            log_sigma=np.array([2 * p.sigma_mm**2 * d_variance.sum()]),
            timing=np.array([d_log_odds.sum(), d_log_odds @ days_from_reference]),
        )

    def _other_evidence(self, p: Parameters, targets: TargetColumns) -> tuple[float, _Blocks]:
        """The tethered fish and the priors that are not standard Normal, with their gradient."""
        from scipy.special import expit

        n = self.priors.calibration.fish
        sxx = self.tethered_sxx_mm2
        # Departures from the tethered fish's own least-squares fit:
        level = p.level_mm - self.tethered_level_mm
        slope = p.slope - self.priors.calibration.slope
        log_sigma = np.log(p.sigma_mm / self.tethered_sigma_mm)

        # The tethered fish pin each sonar model's line; their scatter is counted only once.
        # A model without targets keeps its line about theirs, and says nothing of sigma.
        in_use = targets.measured_by_model.sum(axis=0) > 0
        if not in_use.any():
            in_use[0] = True
        line_variance = np.where(in_use, p.sigma_mm**2, self.tethered_sigma_mm**2)
        # Their sum of squares over sigma^2 is ((n - 2) s^2 + n level^2 + Sxx slope^2) / sigma^2.
        scatter = (n - 2) * self.tethered_sigma_mm**2 / p.sigma_mm**2
        line_misfit = (n * level**2 + sxx * slope**2) / line_variance
        degrees = n - 2 + 2 * in_use.sum()
        log_tethered = -degrees * log_sigma - (line_misfit.sum() + scatter) / 2

        log_line_prior = -np.sum((level / _LEVEL_SD_MM) ** 2 + (slope / _SLOPE_SD) ** 2) / 2
        log_sigma_prior = -((log_sigma / _LOG_SIGMA_SD) ** 2) / 2
        # On the logit scale, Beta(a, a) has the density q^a (1 - q)^a.
        log_sex_prior = _SEX_PRIOR * np.sum(log_expit(p.sex_logit) + log_expit(-p.sex_logit))
        value = log_tethered + log_line_prior + log_sigma_prior + log_sex_prior

        d_log_sigma = line_misfit[in_use].sum() + scatter - degrees - log_sigma / _LOG_SIGMA_SD**2
        gradient = _Blocks(
            mean_mm=np.zeros_like(p.mean_mm),
            sex_logit=_SEX_PRIOR * (1 - 2 * expit(p.sex_logit)),
            level_mm=-level * (n / line_variance + _LEVEL_SD_MM**-2),
            slope=-slope * (sxx / line_variance + _SLOPE_SD**-2),
            log_sigma=np.array([d_log_sigma]),
            timing=np.zeros_like(p.timing),
        )
        return float(value), gradient
