"""Check a fitted mixture against the lengths that it was fitted to, and against its priors.

A mixture can be wrong in two ways. It may be unable to make the measured lengths, which a
posterior predictive check finds. Or it may make them only by leaving its priors far behind.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr, softmax

from mixture.fit import MixtureFit, fit_mixture
from mixture.posterior import Array, TargetColumns, log_expit

BIN_MM = 50
LONGEST_MM = 2000
REPLICATES = 1000
#: The chance of naming any gap in a season that the model made, however many its weeks.
FALSE_ALARM_CHANCE = 0.05
#: With enough targets every model fails, so a gap must also hold this share of its group.
SHARE_THAT_MATTERS = 0.05
#: A right prior is this many SDs out once in 2,000 times, and up to a dozen are tested.
PRIOR_CONFLICT_SD = 3.5
_SONAR_ROUNDING_MM = 10


@dataclass(frozen=True)
class LengthGap:
    """The run of length bins in which measured and fitted targets differ most."""

    low_mm: float
    #: Infinite if the run takes in the last bin.
    high_mm: float
    measured: int
    fitted: float
    #: The chance of so large a gap anywhere in the season, if the model is right.
    p_value: float
    #: The difference, as a share of the group's targets.
    share: float

    @property
    def is_beyond_chance(self) -> bool:
        return self.p_value < FALSE_ALARM_CHANCE

    @property
    def is_misfit(self) -> bool:
        return self.is_beyond_chance and self.share >= SHARE_THAT_MATTERS


@dataclass(frozen=True)
class PredictedLengths:
    """A group's targets in each length bin as fitted, with the range of 95% of replicates."""

    fitted: Array
    low: Array
    high: Array
    gap: LengthGap


@dataclass(frozen=True)
class PriorConflict:
    """A quantity that the fit puts far from where its priors do."""

    #: "length" is a component's mean on the sonar, and "scatter" the sonar's error, both in mm.
    #: "share" is the first species' share of fish on the targets' mean day.
    quantity: str
    #: The species, and sex if it has two, that it is about.
    subject: str
    prior: float
    fitted: float
    prior_sds: float


@dataclass(frozen=True)
class MixtureCheck:
    """What both checks found."""

    #: The season, then each week.
    groups: list[PredictedLengths]
    conflicts: list[PriorConflict]
    #: The fit fails only because it ignores the cut-off: one that allows for it passes.
    is_due_to_cut_off: bool = False

    @property
    def fails(self) -> bool:
        return bool(self.conflicts) or any(group.gap.is_misfit for group in self.groups)


def check_mixture(
    fit: MixtureFit, X: ArrayLike, weeks: NDArray[np.intp], edges_mm: Array, min_length_mm: float
) -> MixtureCheck:
    """Run both checks, on the arguments of `predictive_check`.

    A fit that ignores the cut-off is biased, and with many targets fails even where the model is
    right. That is told apart from a wrong model by fitting again.
    """

    def check(each: MixtureFit) -> MixtureCheck:
        groups = predictive_check(each, X, weeks, edges_mm, min_length_mm)
        return MixtureCheck(groups, prior_conflicts(each, X))

    found = check(fit)
    if found.fails and fit.min_length_mm < min_length_mm:
        refit = fit_mixture(fit.priors, X, min_length_mm=min_length_mm)
        return replace(found, is_due_to_cut_off=refit.converged and not check(refit).fails)
    return found


def length_edges_mm(measured_mm: Array, min_length_mm: float) -> Array:
    """Choose the bins' edges. The first bin reaches down to the cut-off, and the last is open."""
    first = min(measured_mm.min(), LONGEST_MM) // BIN_MM - 1
    last = min(measured_mm.max(), LONGEST_MM) // BIN_MM + 2
    edges = np.maximum(BIN_MM * np.arange(first, last + 1), min_length_mm)
    return np.unique(np.append(edges, max(edges[0] + BIN_MM, edges[-1])))


def length_bins(measured_mm: Array, edges_mm: Array) -> NDArray[np.intp]:
    """Give each length the number of its bin."""
    return np.searchsorted(edges_mm[1:-1], measured_mm, side="right")


def predictive_check(
    fit: MixtureFit,
    X: ArrayLike,
    weeks: NDArray[np.intp],
    edges_mm: Array,
    min_length_mm: float,
    seed: int = 0,
) -> list[PredictedLengths]:
    """Compare measured lengths with replicates from the fit: the season first, then each week.

    `X` holds the measured targets at or over the cut-off, and `weeks` numbers their weeks from 0,
    leaving none out. A replicate has as many targets in each week, and none under the cut-off.

    References
    ----------
    Gelman, A., Meng, X.-L. and Stern, H. (1996). Statistica Sinica 6: 733-807.
    """
    targets = TargetColumns.of(X)
    measured = np.zeros((weeks.max() + 1, len(edges_mm) - 1))
    np.add.at(measured, (weeks, length_bins(targets.length_mm, edges_mm)), 1)
    sizes = measured.sum(axis=1).astype(int)

    # Targets of one week, day and sonar model have the same distribution.
    cells, in_cell = np.unique(
        np.column_stack([weeks, targets.day, targets.model]), axis=0, return_counts=True
    )
    share_of_week = (cells[:, 0] == np.arange(len(sizes))[:, None]) * in_cell / sizes[:, None]
    lower_mm = _unrounded(np.append(min_length_mm, edges_mm[1:-1]), targets.length_mm)

    def chances(free: Array) -> Array:  # week, bin
        by_cell = _bin_chances(fit, free, cells[:, 1], cells[:, 2].astype(np.intp), lower_mm)
        by_week = share_of_week @ by_cell
        return np.asarray(by_week / by_week.sum(axis=1, keepdims=True))

    drawn = np.array([chances(free) for free in fit.draws])
    repeats = -(-REPLICATES // len(drawn))
    random = np.random.default_rng(seed)
    replicates = _with_season(random.multinomial(sizes, drawn, (repeats, *drawn.shape[:2])))
    expected = _with_season(drawn * sizes[:, None])
    fitted = _with_season(chances(fit.mode) * sizes[:, None])
    measured = _with_season(measured)

    # Each group is held against the replicates' largest gap in any group, so that a long season
    # raises no more false alarms than a short one.
    largest = np.array([_gap_sizes(each, expected).max(axis=(1, 2)) for each in replicates])
    realised = _gap_sizes(measured, expected)  # draw, group, run
    p_values = np.mean([(each[:, None, None] >= realised).mean(axis=0) for each in largest], axis=0)
    low, high = np.quantile(replicates, [0.025, 0.975], axis=(0, 1))
    return [
        PredictedLengths(
            fitted[group],
            low[group],
            high[group],
            _largest_gap(measured[group], fitted[group], edges_mm, min_length_mm, p_values[group]),
        )
        for group in range(len(measured))
    ]


def prior_conflicts(fit: MixtureFit, X: ArrayLike) -> list[PriorConflict]:
    """List what the fit moved further than its priors allow, the furthest first."""
    targets = TargetColumns.of(X)
    posterior = fit.posterior
    priors = fit.priors
    models = np.unique(targets.model)
    days_from_reference = targets.day.mean() - priors.timing.reference_day

    def quantities(free: Array) -> Array:
        p = posterior.parameters(free)
        centred_mm = p.mean_mm - priors.calibration.true_mean_mm
        sonar_mm = p.level_mm[models] + np.outer(centred_mm, p.slope[models])
        log_odds = p.timing @ [1, days_from_reference]
        return np.append(sonar_mm, [log_odds, np.log(p.sigma_mm)])

    # The free parameters are in prior SDs, so one step along each gives the priors' spread.
    size = len(fit.mode)
    prior = quantities(np.zeros(size))
    prior_sd = np.linalg.norm([quantities(step) - prior for step in np.eye(size)], axis=0)
    # Log sigma is the exception: n tethered fish give it an SE of 1 / sqrt(2 (n - 2)).
    prior_sd[-1] = (2 * (priors.calibration.fish - 2)) ** -0.5
    fitted = quantities(fit.mode)
    sds = np.divide(abs(fitted - prior), prior_sd, out=np.zeros(len(prior)), where=prior_sd > 0)

    for values in (prior, fitted):
        values[-2] = np.exp(log_expit(values[-2]))
        values[-1] = np.exp(values[-1])
    species = [component.species for component in priors.components]
    names = [
        (
            "length",
            f"{each.sex} {each.species}" if species.count(each.species) > 1 else each.species,
        )
        for each in priors.components
        for _ in models
    ]
    names += [("share", priors.timing.species), ("scatter", "")]
    return [
        PriorConflict(
            names[at][0], names[at][1], float(prior[at]), float(fitted[at]), float(sds[at])
        )
        for at in np.argsort(-sds)
        if sds[at] > PRIOR_CONFLICT_SD
    ]


def _unrounded(edges_mm: Array, measured_mm: Array) -> Array:
    """Move the edges to where they truly lie, if lengths were written in whole centimetres."""
    step = _SONAR_ROUNDING_MM
    if np.allclose(measured_mm, np.round(measured_mm / step) * step, rtol=0, atol=1e-6):
        return np.asarray(np.ceil(edges_mm / step) * step - step / 2)
    return edges_mm


def _bin_chances(
    fit: MixtureFit, free: Array, day: Array, model: NDArray[np.intp], lower_mm: Array
) -> Array:
    """Give P(bin | day, sonar model, length over the first edge), with a row for each day."""
    posterior = fit.posterior
    p = posterior.parameters(free)
    _, mean_mm, variance_mm2 = posterior.gaussians(p)
    z = (mean_mm[..., None] - lower_mm) / np.sqrt(variance_mm2)[..., None]  # Gaussian, model, edge
    log_longer = log_ndtr(z)
    log_kept = log_longer[..., 0]
    in_bin = -np.diff(np.exp(log_longer - log_kept[..., None]), append=0)

    log_odds = p.timing[0] + p.timing[1] * (day - fit.priors.timing.reference_day)
    log_weight = posterior.log_share(p)[:, None] + log_kept[:, model]  # Gaussian, day
    log_weight[posterior.species == 0] += log_odds
    return np.asarray(np.einsum("kd,kdb->db", softmax(log_weight, axis=0), in_bin[:, model]))


def _with_season(by_week: NDArray) -> NDArray:
    """Put the sum of the weeks, which are the last axis but one, before them."""
    return np.concatenate([by_week.sum(axis=-2, keepdims=True), by_week], axis=-2)


def _runs(bins: int) -> tuple[NDArray[np.intp], ...]:
    """List the first edge and the last of every run of adjacent bins."""
    return np.triu_indices(bins + 1, 1)


def _in_runs(counts: NDArray) -> Array:
    """Sum the counts, along their last axis, over every run of bins."""
    first, last = _runs(counts.shape[-1])
    running = np.insert(np.cumsum(counts, axis=-1, dtype=float), 0, 0, axis=-1)
    return np.asarray(running[..., last] - running[..., first])


def _gap_sizes(counts: NDArray, expected: Array) -> Array:
    """Measure each run's difference in binomial SDs, by Anscombe's arcsine transform."""
    n = counts.sum(axis=-1, keepdims=True)

    def angle(values: NDArray) -> Array:
        return np.asarray(np.arcsin(np.sqrt((_in_runs(values) + 3 / 8) / (n + 3 / 4))))

    return np.asarray(2 * np.sqrt(n + 1 / 2) * abs(angle(counts) - angle(expected)))


def _largest_gap(
    measured: Array, fitted: Array, edges_mm: Array, min_length_mm: float, p_values: Array
) -> LengthGap:
    """Choose the run to name: a misfit if there is one, and the shortest near the worst."""
    first, last = _runs(len(measured))
    found = _in_runs(measured)
    expected = _in_runs(fitted)
    shares = abs(found - expected) / measured.sum()
    sizes = _gap_sizes(measured, fitted)
    candidates = np.arange(len(sizes))
    # Too many targets at one length means too few at another, and the excess points to the cause.
    for is_wanted in (
        p_values < FALSE_ALARM_CHANCE,
        shares >= SHARE_THAT_MATTERS,
        found > expected,
    ):
        if not is_wanted[candidates].any():
            break
        candidates = candidates[is_wanted[candidates]]
    near_worst = candidates[sizes[candidates] >= 0.9 * sizes[candidates].max()]
    run = min(near_worst, key=lambda each: (last[each] - first[each], -sizes[each]))
    bounds_mm = [min_length_mm, *edges_mm[1:-1], np.inf]
    return LengthGap(
        low_mm=float(bounds_mm[first[run]]),
        high_mm=float(bounds_mm[last[run]]),
        measured=int(found[run]),
        fitted=float(expected[run]),
        p_value=float(p_values[run]),
        share=float(shares[run]),
    )
