"""How a season's live counts and cumulative carcass estimates may err, and which way they did.

A cumulative estimate is usually the last one plus the new deaths, so it keeps every earlier
error. One season cannot settle the matter, so several error models are weighted by their
restricted likelihood (REML).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

# A count's variance is its expected value to one of these powers: constant, Poisson, constant CV.
_POWERS = (0, 1, 2)
# Added to each expected count, as a share of their mean, so that no survey is taken as exact.
_FLOOR = 0.05
# The carcasses' SD is tried at these multiples of the stated one, with a log-normal prior.
_SD_MULTIPLES = 1.6 ** np.arange(-6, 7)
_PRIOR_LOG_SD = math.log(3)
# Real carcass errors carry over, so the counts must show otherwise before they are taken not to.
_PRIOR_ODDS_INDEPENDENT = 0.1
# The likeliest models are kept until they hold this much of the weight, or are this many.
_WEIGHT_KEPT = 0.99
_MODELS_KEPT = 8


@dataclass(frozen=True)
class ErrorModels:
    """The likeliest comes first, and the weights add up to 1.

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
    """Of whitened errors e, with the curve linear in its p parameters and the SD integrated out.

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
