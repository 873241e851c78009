"""Estimate how many fish are still to come, given how many have passed."""

from dataclasses import dataclass

import numpy as np

from station.expansion.timing.run_size_prior import log_student_t
from station.expansion.timing.seasons import Floats

RECENT_DAYS = 3
TAIL_DEGREES = 6  # Student t tails on the expected total, so that the counts can overrule it
_GRID = np.linspace(0, 1, 1200)


def _angle(share: Floats) -> Floats:
    """Put a share on the arcsine scale, where it varies as much near 0 or 1 as between."""
    return np.arcsin(np.sqrt(share.clip(0, 1)))


def _pace(recent: Floats | float, passed: Floats | float, total: Floats | float) -> Floats:
    """Return the log of the share of passage to date that came in the last few days.

    It is high while the run builds. Small shares of `total` are added to keep it finite.
    """
    return np.log((recent + 0.002 * total) / (passed + 0.004 * total))


def relevance_of_counts(usual_share: float) -> float:
    """Weigh the counts from 0, before the run, to nearly 1 once a few percent has passed."""
    return usual_share / (usual_share + 0.005)


@dataclass(frozen=True)
class SharePassed:
    """What past seasons say about the share that has passed by a day, on the arcsine scale."""

    angle: float
    sd: float
    degrees: int
    relevance: float  # near 0 before the run, when an empty river says nothing of its size

    @classmethod
    def expect(
        cls,
        runs: Floats,
        elapsed: int,
        shifted_shares: Floats,
        passed: float,
        recent: float,
        expected_total: float,
    ) -> "SharePassed":
        """Regress past seasons' share after `elapsed` days on their pace, and apply this season's.

        `shifted_shares` are the usual shape's shares in an early and a late year. They steady the
        spread when seasons are few.
        """
        n = len(runs)
        totals = runs.sum(axis=1)
        past_passed = runs[:, :elapsed].sum(axis=1)
        past_recent = runs[:, max(elapsed - RECENT_DAYS, 0) : elapsed].sum(axis=1)
        past_shares = past_passed / totals
        angles = _angle(past_shares)
        paces = _pace(past_recent, past_passed, totals)

        # Least squares, angle = mean + slope * (pace - mean pace), shrunk by (n - 2) / n.
        centred = paces - paces.mean()
        slope = centred @ angles / (centred @ centred + 1e-3) * (n - 2) / n
        # The line is not extended beyond the paces that it was fitted to.
        pace = float(np.clip(_pace(recent, passed, expected_total), paces.min(), paces.max()))
        angle = angles.mean() + slope * (pace - paces.mean())

        residual_squares = np.sum((angles - angles.mean() - slope * centred) ** 2)
        residual_variance = (residual_squares + np.var(_angle(shifted_shares))) / (n - 1)
        variance = residual_variance * (1 + 1 / n)  # of a new season
        # Widen the variance if the recent share of passage exceeds any past season's at this date.
        strength = recent / (passed + 1)
        greatest_past_strength = float(np.max(past_recent / (past_passed + 1e-9)))
        variance += max(0.0, strength - greatest_past_strength)

        return cls(
            angle=float(np.clip(angle, 0, np.pi / 2)),
            sd=float(np.sqrt(variance + 0.005**2)),
            degrees=4 * n,
            relevance=relevance_of_counts(float(past_shares.mean())),
        )


def remainder_quantiles(
    passed: Floats, progress: SharePassed, log_total: float, log_total_sd: float, levels: Floats
) -> Floats:
    """Return quantiles of the fish to come, by Bayes' rule on a grid of their logarithm.

    The prior is a Student t on log(total). The likelihood is one on the angle of passed / total.
    `levels` and the result have a row for each value of `passed`.
    """
    passed = np.maximum(passed, 0.0)[:, None] + 0.5  # half a fish lets a count of none be evidence
    bottom = np.minimum(np.log(passed), log_total) - 14
    top = np.maximum(log_total + 6 * log_total_sd, np.log(passed) + 4)
    log_left = bottom + (top - bottom) * _GRID
    left = np.exp(log_left)
    total = passed + left
    log_totals = np.log(total)
    share_passed = passed / total
    share_left = left / total

    t_scale = log_total_sd * np.sqrt(1 - 2 / TAIL_DEGREES)  # gives the t this SD
    log_prior = log_student_t((log_totals - log_total) / t_scale, TAIL_DEGREES)
    log_prior += log_left - log_totals  # d log(total) / d log(left)

    z = (_angle(share_passed) - progress.angle) / progress.sd
    # d angle / d passed = 1 / (2 total sqrt(share_passed share_left))
    log_jacobian = -0.5 * np.log((share_passed + 1e-3) * share_left) - log_totals
    log_likelihood = log_student_t(z, progress.degrees) + log_jacobian

    log_weight = log_prior + progress.relevance * log_likelihood
    weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
    cdf = (weight.cumsum(axis=1) - weight / 2) / weight.sum(axis=1, keepdims=True)
    return np.exp([np.interp(*row) for row in zip(levels, cdf, log_left, strict=True)])
