"""Fit a length mode for each age at return, and keep those that predict other years better."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mixture.learning.carcasses import (
    CarcassRow,
    Floats,
    SpeciesAndSex,
    lengths_by_group,
    within_year_sd,
)
from mixture.priors import AgeMode

# How many modes, and whether a year's mean is met by tilting their weights or by moving them all.
CANDIDATES = ((2, False), (2, True), (3, False), (3, True), (4, True))
FOLDS = 3
MIN_YEAR_CARCASSES = 20
FIT_POINTS = 500
MIN_GAIN = 0.005  # in log density per held-out fish, over each simpler candidate
MIN_MODE_SD_MM = 10.0  # lengths are often rounded to this, and a mode must not settle on one value


@dataclass(frozen=True)
class AgeModes:
    """The long-run length modes of one species and sex.

    Parameters
    ----------
    weights : tuple of float
        Each mode's share of the fish. They sum to 1.
    means_mm, sds_mm : tuple of float
        Each mode's mean and SD, in mm.
    tilts : bool
        Whether a season's mean is met by changing the weights, or else by moving all the modes.
    gain : float, optional
        Gain over one Normal, in log density per held-out fish.
    """

    weights: tuple[float, ...]
    means_mm: tuple[float, ...]
    sds_mm: tuple[float, ...]
    tilts: bool
    gain: float = 0.0

    def about(self, mean_mm: float) -> tuple[AgeMode, ...]:
        """The modes of a season with this mean. Their weighted offsets sum to zero.

        Where a year of small fish is a year of young fish, the weights tilt to meet the mean, and
        the modes move only by what a tilt cannot supply.

        Parameters
        ----------
        mean_mm : float
            The season's mean length, in mm.

        Returns
        -------
        tuple of AgeMode
            The modes, placed relative to that mean.
        """
        means = np.array(self.means_mm)
        steps = np.linspace(-4, 4, 401) if self.tilts else np.zeros(1)
        tilt_per_mm = steps[:, None] / (np.ptp(means) + 1.0)
        # w_k(t) is proportional to w_k exp(t mu_k), with a row for each tilt t.
        tilted = np.array(self.weights) * np.exp(tilt_per_mm * (means - means.mean()))
        tilted /= tilted.sum(axis=1, keepdims=True)
        miss_mm = np.abs(tilted @ means - mean_mm)
        weights = tilted[np.argmin(miss_mm)]
        offsets_mm = means - weights @ means
        return tuple(map(AgeMode, weights.tolist(), offsets_mm.tolist(), self.sds_mm))


def learn_age_modes(carcasses: Iterable[CarcassRow]) -> dict[SpeciesAndSex, AgeModes]:
    """Find age modes, by (species, sex), for the groups that one normal describes badly.

    Years are dealt into three folds. Modes are kept if they predict the held-out years' lengths,
    about each year's mean, better than one normal, by two standard errors over years.

    Parameters
    ----------
    carcasses : iterable of Carcass
        One river's (year, species, sex, length in mm). Lengths outside 200 to 2,000 mm are left
        out.

    Returns
    -------
    dict
        `AgeModes` by (species, sex), for the groups that keep modes.
    """
    adopted = {}
    for group, by_year in lengths_by_group(carcasses).items():
        years = [lengths for lengths in by_year.values() if len(lengths) >= MIN_YEAR_CARCASSES]
        if len(years) < FOLDS:
            continue
        modes = _best_modes(years)
        if modes is not None:
            adopted[group] = modes
    return adopted


def _best_modes(years: list[Floats]) -> AgeModes | None:
    """Try the candidates from the simplest up. None where no candidate beats one normal."""
    best = None
    gain_to_beat = MIN_GAIN
    any_gain = False
    for count, tilts in CANDIDATES:
        if count > 2 and not any_gain:
            break  # where two modes predict worse than one, more are not worth the time
        gains = _held_out_gains(years, count, tilts)
        gain = float(gains.mean())
        gain_se = gains.std(ddof=1) / np.sqrt(len(gains))
        if gain > 0:
            any_gain = True
        if gain > gain_to_beat and gain > 2 * gain_se:
            best = (count, tilts, gain)
            gain_to_beat = gain + MIN_GAIN
    return None if best is None else _fit(years, *best)


def _held_out_gains(years: list[Floats], count: int, tilts: bool) -> Floats:
    """For each year, the modes' log density per fish less one normal's, both fitted without it."""
    gains = []
    for fold in range(FOLDS):
        training = [lengths for index, lengths in enumerate(years) if index % FOLDS != fold]
        modes = _fit(training, count, tilts)
        one_normal = (AgeMode(weight=1.0, offset_mm=0.0, sd_mm=within_year_sd(training)),)
        for lengths in years[fold::FOLDS]:
            mean = float(lengths.mean())
            with_modes = _log_density(lengths - mean, modes.about(mean))
            gains.append(with_modes - _log_density(lengths - mean, one_normal))
    return np.array(gains)


def _log_density(offsets: Floats, modes: tuple[AgeMode, ...]) -> float:
    """Mean log density, up to a constant, with a floor so that one stray length decides nothing."""
    density = sum(
        mode.weight / mode.sd_mm * np.exp(-0.5 * ((offsets - mode.offset_mm) / mode.sd_mm) ** 2)
        for mode in modes
    )
    return float(np.mean(np.log(density + 1e-6)))


def _fit(years: list[Floats], count: int, tilts: bool, gain: float = 0.0) -> AgeModes:
    """Fit `count` modes, shortest first, starting from equal ones at evenly spaced quantiles."""
    # scikit-learn is slow to load, and a result that is cached on disk does without it.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    lengths = np.concatenate(years)
    if not tilts:
        lengths = lengths.mean() + np.concatenate([year - year.mean() for year in years])
    points = min(FIT_POINTS, len(lengths))
    # Evenly spaced quantiles keep the distribution's shape at a fraction of the cost.
    sample = np.quantile(lengths, (np.arange(points) + 0.5) / points)
    model = GaussianMixture(
        count,
        covariance_type="spherical",
        reg_covar=MIN_MODE_SD_MM**2,
        tol=2e-4,
        init_params="random_from_data",  # the cheapest, since the start below replaces it
        random_state=0,
        weights_init=np.full(count, 1 / count),
        means_init=np.quantile(sample, (np.arange(count) + 0.5) / count)[:, None],
        precisions_init=np.full(count, count**2 / (sample.var() + MIN_MODE_SD_MM**2)),
    )
    # A fit that stops early is still judged on held-out years.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(sample[:, None])
    order = np.argsort(model.means_[:, 0])
    return AgeModes(
        weights=tuple(model.weights_[order].tolist()),
        means_mm=tuple(model.means_[order, 0].tolist()),
        sds_mm=tuple(np.sqrt(model.covariances_[order]).tolist()),
        tilts=tilts,
        gain=gain,
    )
