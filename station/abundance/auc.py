"""Estimate escapement from the area under a curve of live counts.

English et al. (1992), Can. J. Fish. Aquat. Sci. 49: 1982-1989; Hilborn et al. (1999), Can. J.
Fish. Aquat. Sci. 56: 888-896; as applied by Rawding and Hillson (2003), BPA DOE/BP-00007373-3.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr, ndtri, stdtr

from station.abundance.contingency import paired
from station.abundance.inputs import (
    Amount,
    Count,
    Counted,
    Positive,
    PositiveShare,
    Several,
    Time,
    checked,
    increasing,
    require,
    same_length,
)
from station.abundance.results import Z95, EstimatorResult

# Error models for a season's live counts and cumulative carcass estimates.
#
# A cumulative estimate is usually the last one plus the new deaths, so it keeps every earlier
# error. One season cannot settle the matter, so several error models are weighted by their
# restricted likelihood (REML).

# A count's variance is its expected value to one of these powers: constant, Poisson, constant CV.
_POWERS = (0, 1, 2)
# Added to each expected count, as a share of their mean, so that no survey is taken as exact.
_FLOOR = 0.05
# The carcasses' SD is tried at these multiples of the stated one, with a log-normal prior.
_SD_MULTIPLES = 1.6 ** np.arange(-6, 7)
_PRIOR_LOG_SD = math.log(3)
# Real carcass errors carry over between surveys, so the prior favours that.
_PRIOR_ODDS_INDEPENDENT = 0.1
# The likeliest models are kept until they hold this much of the weight, or are this many.
_WEIGHT_KEPT = 0.99
_MODELS_KEPT = 8


@dataclass(frozen=True)
class ErrorModels:
    """Candidate error models, the likeliest first, with weights that add up to 1.

    Model m's `whitening[m]` turns the errors, live and then dead, into independent ones of one SD.
    """

    whitening: np.ndarray
    weights: np.ndarray


def _relative_variances(expected: np.ndarray, power: int) -> np.ndarray:
    expected = np.maximum(expected, 0)
    variances = (expected / max(expected.mean(), 1e-9) + _FLOOR) ** power
    return variances / variances.mean()


@dataclass(frozen=True)
class _CarcassModel:
    """`whitening / sd` turns the carcass errors into independent ones with a live count's SD."""

    whitening: np.ndarray
    sd: float
    log_prior: float
    carried_over: bool


def _carcass_models(dead: np.ndarray, sd_ratio: float) -> list[_CarcassModel]:
    surveys = len(dead)
    if not surveys:
        return [_CarcassModel(np.empty((0, 0)), 1.0, 0.0, carried_over=False)]
    # Where errors add up, it is the differences between surveys that are independent.
    differences = np.eye(surveys) - np.eye(surveys, k=-1)
    models = []
    for multiple in _SD_MULTIPLES:
        sd = sd_ratio * multiple
        log_prior = -((math.log(multiple) / _PRIOR_LOG_SD) ** 2) / 2
        doubted = log_prior + math.log(_PRIOR_ODDS_INDEPENDENT)
        models.append(_CarcassModel(np.eye(surveys), sd, doubted, carried_over=False))
        for power in _POWERS:
            sds = np.sqrt(_relative_variances(differences @ dead, power))
            whitening = differences / sds[:, None]
            models.append(_CarcassModel(whitening, sd, log_prior, carried_over=True))
    return models


def _restricted_log_likelihood(errors: np.ndarray, slopes: np.ndarray) -> float:
    """Give the REML of whitened errors e: curve linear in its p parameters, SD integrated out.

    ln L = -(n - p)/2 ln(least sum of squares) - ln|J'J|/2, for slopes J.
    """
    step, _, _, singular_values = np.linalg.lstsq(slopes, errors, rcond=None)
    squares = max(float(((errors - slopes @ step) ** 2).sum()), 1e-12)
    freedom = len(errors) - slopes.shape[1]
    return -freedom / 2 * math.log(squares) - float(np.log(singular_values + 1e-12).sum())


def likely_error_models(
    live: np.ndarray, dead: np.ndarray, errors: np.ndarray, slopes: np.ndarray, sd_ratio: float
) -> ErrorModels:
    """Weigh the error models against a first fit.

    `live` and `dead` are that fit's fish at each survey, `errors` its residuals, live and then
    dead, and `slopes` their derivatives by each free parameter. `sd_ratio` is the SD expected of
    a carcass error, over that of a live count's.
    """
    columns = np.column_stack([errors, slopes])
    of_live, of_dead = columns[: len(live)], columns[len(live) :]
    candidates = []
    log_weights = []
    for carcass in _carcass_models(dead, sd_ratio):
        white_dead = carcass.whitening @ of_dead / carcass.sd
        dead_log_determinant = np.log(np.diag(carcass.whitening) / carcass.sd).sum()
        for power in _POWERS:
            live_sds = np.sqrt(_relative_variances(live, power))
            white = np.vstack([of_live / live_sds[:, None], white_dead])
            log_determinant = dead_log_determinant - np.log(live_sds).sum()
            fit = _restricted_log_likelihood(white[:, 0], white[:, 1:])
            log_weights.append(carcass.log_prior + log_determinant + fit)
            candidates.append((live_sds, carcass))
    weights = np.exp(np.array(log_weights) - max(log_weights))
    # The two kinds' intervals differ several times in width, and a blend is too wide for one and
    # too narrow for the other. So only the likelier kind is kept.
    carried_over = np.array([carcass.carried_over for _, carcass in candidates])
    if weights[carried_over].sum() >= weights[~carried_over].sum():
        weights[~carried_over] = 0
    else:
        weights[carried_over] = 0
    weights /= weights.sum()
    order = np.argsort(-weights)
    enough = int(np.searchsorted(weights[order].cumsum(), _WEIGHT_KEPT)) + 1
    kept = order[: min(enough, _MODELS_KEPT)]
    whitenings = [
        block_diag(np.diag(1 / live_sds), carcass.whitening / carcass.sd)
        for live_sds, carcass in (candidates[index] for index in kept)
    ]
    return ErrorModels(np.array(whitenings), weights[kept] / weights[kept].sum())


# Positions in a parameter vector. All but the arrival day are held as logarithms.
ESCAPEMENT, ARRIVAL, SPREAD, RESIDENCE = range(4)
Misfit = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
OpenInterval = tuple[float, float | None]


@dataclass(frozen=True)
class SpawnerCurve:
    day: list[float]
    live: list[float]
    dead: list[float] | None = None


@dataclass(frozen=True)
class Area(EstimatorResult):
    fish_days: float
    escapement: float | None
    calibrated_residence_days: float | None
    spawner_curve: SpawnerCurve


@dataclass(frozen=True)
class AreaEscapement(EstimatorResult):
    escapement: float | list[float]


@dataclass(frozen=True)
class Profile:
    """`deviance` is the squared normal score of each value; the 95% interval lies under 3.84.

    With many surveys and one error model, that is twice the fall in log likelihood.
    """

    value: list[float]
    deviance: list[float]


@dataclass(frozen=True)
class FittedRun(EstimatorResult):
    """A run fitted to counts. An upper limit of None means that the counts set none."""

    escapement: float
    ci95: OpenInterval
    half_width95: float | None
    residence_days: float
    residence_ci95: OpenInterval | None
    arrival_day: float
    arrival_sd_days: float
    spawner_curve: SpawnerCurve
    observed_live: list[tuple[float, float]]
    observed_dead: list[tuple[float, float]]
    profiles: dict[str, Profile]


@checked
def auc_escapement(
    fish_days: Amount | Several[Amount],
    residence_days: Positive | Several[Positive],
    observer_efficiency: PositiveShare = 1.0,
) -> AreaEscapement:
    """Divide fish-days by the days for which one fish is seen. There is no variance."""
    area, days = paired(fish_days=fish_days, residence_days=residence_days)
    return AreaEscapement((area / (days * observer_efficiency)).tolist())


@checked
def auc_trapezoid(
    days: Several[Time],
    counts: Several[Counted],
    residence_days: Positive | None = None,
    observer_efficiency: PositiveShare = 1.0,
    independent_escapement: Positive | None = None,
) -> Area:
    """Fish-days under straight lines between live counts that start and end at zero.

    >>> auc_trapezoid([0, 10, 30], [0, 100, 0], residence_days=10).escapement
    150.0
    """
    same_length(days=days, counts=counts)
    increasing("days", days)
    require(
        len(counts) > 2 and counts[0] == counts[-1] == 0,
        "counts must start and end at zero; add the days when the stream held no fish",
        naming=["counts"],
    )
    area = float(np.diff(days) @ np.add(counts[1:], counts[:-1]) / 2)
    escapement = area / (residence_days * observer_efficiency) if residence_days else None
    warnings = []
    if escapement is not None and escapement < max(counts):
        warnings.append("The escapement is below the peak count; check residence_days.")
    return Area(
        area,
        escapement,
        area / independent_escapement if independent_escapement else None,
        SpawnerCurve(list(days), list(counts)),
        warnings=tuple(warnings),
    )


def _cumulative_fish(
    theta: np.ndarray, days: np.ndarray, died: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Fish arrived (or dead) by each day, and the derivatives, for each row of parameters."""
    fish, sd, stay = (np.exp(theta[:, [i]]) for i in (ESCAPEMENT, SPREAD, RESIDENCE))
    z = (days - theta[:, [ARRIVAL]] - died * stay) / sd
    total = fish * ndtr(z)
    density = fish * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    return total, np.stack([total, -density / sd, -density * z, -density * died * stay / sd], -1)


def _least_squares(
    misfit: Misfit, theta: np.ndarray, free: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Levenberg-Marquardt from many starts at once, so that a whole profile is one fit."""
    theta = theta.copy()
    damping = np.full(len(theta), 1e-3)
    residuals, slopes = misfit(theta)
    squares = (residuals**2).sum(axis=1)
    for _ in range(150):
        jacobian = slopes[:, :, free]
        normal = jacobian.transpose(0, 2, 1) @ jacobian
        scale = np.einsum("bii->bi", normal)
        scale = scale + 1e-9 * scale.max(axis=1, keepdims=True) + 1e-12
        normal += (damping[:, None] * scale)[:, :, None] * np.eye(len(free))
        step = np.linalg.solve(normal, jacobian.transpose(0, 2, 1) @ residuals[:, :, None])[..., 0]
        trial = theta.copy()
        trial[:, free] -= step
        logs = [ESCAPEMENT, SPREAD, RESIDENCE]
        trial[:, logs] = trial[:, logs].clip(-15, 30)
        new_residuals, new_slopes = misfit(trial)
        gain = squares - (new_residuals**2).sum(axis=1)
        better = gain > 0
        theta[better], slopes[better] = trial[better], new_slopes[better]
        residuals[better] = new_residuals[better]
        squares = (residuals**2).sum(axis=1)
        damping = np.where(better, damping / 5, damping * 5).clip(1e-8, 1e12)
        if (np.abs(gain) <= 1e-9 * squares + 1e-18).all():
            break
    return theta, squares


def _whitened(misfit: Misfit, whitening: np.ndarray) -> Misfit:
    """The misfit under each error model, for rows of parameters in one equal block a model."""
    models, counts, _ = whitening.shape

    def white_misfit(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residuals, slopes = misfit(theta)
        white_residuals = residuals.reshape(models, -1, counts) @ whitening.transpose(0, 2, 1)
        white_slopes = whitening[:, None] @ slopes.reshape(models, -1, *slopes.shape[1:])
        return white_residuals.reshape(residuals.shape), white_slopes.reshape(slopes.shape)

    return white_misfit


def _profile(
    misfit: Misfit, models: ErrorModels, fits: np.ndarray, free: list[int], of: int, least: float
) -> tuple[Profile, OpenInterval]:
    """Profile one parameter, widening the grid until it holds the 95% interval.

    `fits` has each error model's best parameters. The models' tail areas are averaged, so the
    interval carries the doubt about which one is right.
    """
    white_misfit = _whitened(misfit, models.whitening)
    residuals, slopes = white_misfit(fits)
    freedom = residuals.shape[1] - len(free)
    least_squares = np.maximum((residuals**2).sum(axis=1, keepdims=True), 1e-9)
    variance = least_squares / freedom
    jacobian = slopes[:, :, free]
    place = free.index(of)
    unscaled = np.linalg.pinv(jacobian.transpose(0, 2, 1) @ jacobian)[:, place, place]
    se = math.sqrt(models.weights @ np.abs(unscaled * variance[:, 0]))
    reach = min(max(4 * se, 1e-7), 1.0)
    while True:
        values = fits[0, of] + np.linspace(-reach, reach, 41)
        grid = np.repeat(fits, len(values), axis=0)
        grid[:, of] = np.tile(values, len(fits))
        squares = _least_squares(white_misfit, grid, [i for i in free if i != of])[1]
        rise = np.maximum(squares.reshape(len(fits), -1) - least_squares, 0)
        # t = sign(value - best) sqrt((S(value) - S(best)) / s²), on n - p degrees of freedom
        t = np.sign(values - fits[:, [of]]) * np.sqrt(rise / variance)
        share_below = models.weights @ stdtr(freedom, t)
        scores = ndtri(share_below.clip(1e-15, 1 - 1e-15))
        if (scores[0] < -Z95 and scores[-1] > Z95) or reach > 3:
            break
        reach *= 2

    def limit(side: slice, sign: int) -> float | None:
        outward = np.maximum.accumulate(sign * scores[side])
        return math.exp(np.interp(Z95, outward, values[side])) if outward[-1] > Z95 else None

    low = limit(slice(20, None, -1), -1)
    high = limit(slice(20, None), 1)
    profile = Profile(np.exp(values).tolist(), (scores**2).tolist())
    return profile, (max(low or 0.0, least), None if high is None else max(high, least))


@checked
def auc_likelihood(
    days: Several[Time],
    counts: Several[Counted],
    carcasses: Several[Amount] | None = None,
    carcass_days: Several[Time] | None = None,
    residence_days: Positive | None = None,
    carcass_error_ratio: Positive = 1.0,
    fish_handled: Count = 0,
) -> FittedRun:
    """Fit normal arrivals and a fixed stay to live counts and cumulative carcass estimates.

    Errors are normal. The counts decide whether they grow with the fish, and whether the
    carcasses' carry over from one survey to the next. `carcass_error_ratio` is a first guess at
    the SD of one survey's carcass error over a live count's, which the counts then revise.
    Without carcasses, `residence_days` must be given.
    """
    same_length(days=days, counts=counts)
    require(
        carcasses or residence_days,
        "give carcasses or residence_days: live counts need one",
        naming=["carcasses", "residence_days", "counts"],
    )
    dead = np.array(carcasses or [])
    dead_days = np.array(carcass_days or days if carcasses else [])
    same_length(carcasses=dead, carcass_days=dead_days)
    increasing("days", days)
    increasing("carcass_days", dead_days.tolist())
    t, live = np.array(days), np.array(counts)
    require(
        len(t) >= 5 and (live >= 1).sum() >= 3, "5 surveys are needed, 3 with fish", of="counts"
    )
    require(t[-1] - t[0] >= 1, "days must span at least one day", naming=["days"])

    def misfit(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        came, left = _cumulative_fish(theta, t, False), _cumulative_fish(theta, t, True)
        died, died_slopes = _cumulative_fish(theta, dead_days, True)
        return (
            np.hstack([came[0] - left[0] - live, died - dead]),
            np.hstack([came[1] - left[1], died_slopes]),
        )

    middle = np.average(t, weights=live)
    sd = max(math.sqrt(np.average((t - middle) ** 2, weights=live)), 0.1)
    area = max(np.diff(t) @ (live[1:] + live[:-1]) / 2, 1)
    stays = [residence_days] if residence_days else [sd / 4, sd, 2 * sd]
    starts = [
        [math.log(area / stay), middle - stay / 2, math.log(sd * narrow), math.log(stay)]
        for stay in stays
        for narrow in (0.5, 1)
    ]
    free = [ESCAPEMENT, ARRIVAL, SPREAD]
    if residence_days is None:
        free.append(RESIDENCE)
    # A first fit, with independent errors, gives the residuals that weigh the error models.
    stated = np.diag([1.0] * len(live) + [1 / carcass_error_ratio] * len(dead))
    firsts, squares = _least_squares(_whitened(misfit, stated[None]), np.array(starts), free)
    first = firsts[[squares.argmin()]]
    errors, slopes = (part[0] for part in misfit(first))
    fitted_live = live + errors[: len(live)]
    fitted_dead = dead + errors[len(live) :]
    models = likely_error_models(
        fitted_live, fitted_dead, errors, slopes[:, free], carcass_error_ratio
    )
    each_first = np.repeat(first, len(models.weights), axis=0)
    fits, _ = _least_squares(_whitened(misfit, models.whitening), each_first, free)
    best = fits[0]
    escapement = math.exp(best[ESCAPEMENT])
    seen = max(float(live.max()), fish_handled)
    profiles = {}
    residence_interval = None
    profiles["escapement"], (low, high) = _profile(misfit, models, fits, free, ESCAPEMENT, seen)
    if residence_days is None:
        profiles["residence_days"], residence_interval = _profile(
            misfit, models, fits, free, RESIDENCE, 0
        )
    warnings = []
    if carcasses:
        warnings.append(
            "The interval leaves out any error that scales all the carcass estimates alike, "
            "such as a wrong recovery rate."
        )
    if high is None:
        warnings.append("The counts set no upper limit on the escapement.")
    if escapement < seen:
        warnings.append(f"The fit is below the {seen:,.0f} fish known to have been there.")
    grid = np.linspace(min([t[0], *dead_days]), max([t[-1], *dead_days]), 101)
    came, died = (_cumulative_fish(best[None], grid, gone)[0][0] for gone in (False, True))
    return FittedRun(
        escapement,
        (low, high),
        None if high is None else (high - low) / 2,
        residence_days or math.exp(best[RESIDENCE]),
        residence_interval,
        float(best[ARRIVAL]),
        math.exp(best[SPREAD]),
        SpawnerCurve(grid.tolist(), (came - died).tolist(), died.tolist()),
        list(zip(days, counts, strict=True)),
        list(zip(dead_days.tolist(), dead.tolist(), strict=True)),
        profiles,
        warnings=tuple(warnings),
    )
