"""Length modes, one for each age at return, kept where they predict other years better."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mixture.learning.carcasses import CarcassRow, Floats, Group, lengths_by_group, within_year_sd
from mixture.priors import AgeMode

# How many modes, and whether a year's mean is met by tilting their weights or by moving them all.
CANDIDATES = ((2, False), (2, True), (3, False), (3, True), (4, True))
FOLDS = 3
MIN_YEAR_CARCASSES = 20
FIT_POINTS = 500
MIN_MODE_SD_MM = 10.0  # lengths are often rounded to this, and a mode must not settle on one value
MIN_GAIN = 0.005  # in log density per held-out fish, over each simpler candidate


@dataclass(frozen=True)
class AgeModes:
    """A group's long-run modes, and their gain in log density per held-out fish over one normal."""

    weights: tuple[float, ...]
    means_mm: tuple[float, ...]
    sds_mm: tuple[float, ...]
    tilts: bool
    gain: float = 0.0

    def about(self, mean_mm: float) -> tuple[AgeMode, ...]:
        """The modes of a season with this mean. Their weighted offsets sum to zero.

        Where a year of small fish is a year of young fish, the weights tilt to meet the mean, and
        the modes move only by what a tilt cannot supply.
        """
        means = np.array(self.means_mm)
        steps = np.linspace(-4, 4, 401) if self.tilts else np.zeros(1)
        tilts = steps[:, None] / (np.ptp(means) + 1.0)
        tilted = np.array(self.weights) * np.exp(tilts * (means - means.mean()))
        tilted /= tilted.sum(axis=1, keepdims=True)
        weights = tilted[np.argmin(np.abs(tilted @ means - mean_mm))]
        rows = np.column_stack([weights, means - weights @ means, self.sds_mm])
        return tuple(AgeMode(*row) for row in rows.tolist())


def learn_age_modes(carcasses: Iterable[CarcassRow]) -> dict[Group, AgeModes]:
    """Find age modes, by (species, sex), for the groups that one normal describes badly.

    Years are dealt into three folds. Modes are kept if they predict the held-out years' lengths,
    about each year's mean, better than one normal, by two standard errors over years.
    """
    adopted = {}
    for group, by_year in lengths_by_group(carcasses).items():
        years = [lengths for lengths in by_year.values() if len(lengths) >= MIN_YEAR_CARCASSES]
        if len(years) < FOLDS:
            continue
        best, bar = None, MIN_GAIN
        hopeful = False
        for count, tilts in CANDIDATES:
            if count > 2 and not hopeful:
                break  # where two modes predict worse than one, more are not worth the time
            gains = _held_out_gains(years, count, tilts)
            gain = float(gains.mean())
            hopeful |= gain > 0
            if gain > max(bar, 2 * gains.std(ddof=1) / np.sqrt(len(gains))):
                best, bar = (count, tilts, gain), gain + MIN_GAIN
        if best:
            adopted[group] = _fit(years, *best)
    return adopted


def _held_out_gains(years: list[Floats], count: int, tilts: bool) -> Floats:
    gains = []
    for fold in range(FOLDS):
        training = [lengths for index, lengths in enumerate(years) if index % FOLDS != fold]
        modes, single = _fit(training, count, tilts), (AgeMode(1.0, 0.0, within_year_sd(training)),)
        for lengths in years[fold::FOLDS]:
            mean = float(lengths.mean())
            gains.append(
                _log_density(lengths - mean, modes.about(mean))
                - _log_density(lengths - mean, single)
            )
    return np.array(gains)


def _log_density(offsets: Floats, modes: tuple[AgeMode, ...]) -> float:
    """Mean log density, up to a constant, with a floor so that one stray length decides nothing."""
    density = sum(
        mode.weight / mode.sd_mm * np.exp(-0.5 * ((offsets - mode.offset_mm) / mode.sd_mm) ** 2)
        for mode in modes
    )
    return float(np.mean(np.log(density + 1e-6)))


def _fit(years: list[Floats], count: int, tilts: bool, gain: float = 0.0) -> AgeModes:
    # scikit-learn takes a second to import, which no other command should pay.
    from sklearn import config_context
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    lengths = np.concatenate(years)
    if not tilts:
        lengths = lengths.mean() + np.concatenate([year - year.mean() for year in years])
    points = min(FIT_POINTS, len(lengths))
    # Evenly spaced quantiles keep the distribution's shape at a fraction of the cost.
    sample = np.quantile(lengths, (np.arange(points) + 0.5) / points)
    mixture = GaussianMixture(
        count,
        covariance_type="spherical",
        reg_covar=MIN_MODE_SD_MM**2,
        tol=2e-4,
        init_params="random_from_data",
        weights_init=np.full(count, 1 / count),
        means_init=np.quantile(sample, (np.arange(count) + 0.5) / count)[:, None],
        precisions_init=np.full(count, count**2 / (sample.var() + MIN_MODE_SD_MM**2)),
        random_state=0,
    )
    with (
        warnings.catch_warnings(),
        config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        # A fit that stops early is still judged on held-out years.
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixture.fit(sample[:, None])
    order = np.argsort(mixture.means_[:, 0])
    return AgeModes(
        tuple(mixture.weights_[order].tolist()),
        tuple(mixture.means_[order, 0].tolist()),
        tuple(np.sqrt(mixture.covariances_[order]).tolist()),
        tilts,
        gain,
    )
