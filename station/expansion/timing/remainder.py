"""How many fish are still to come, given how many have passed."""

from dataclasses import dataclass

import numpy as np

from station.expansion.timing.seasons import Floats

RECENT_DAYS = 3
TAIL_DEGREES = 6  # Student t tails on the expected total, so that the counts can overrule it


def _angle(share: Floats) -> Floats:
    """The arcsine scale, on which a share is about as variable near 0 or 1 as between."""
    return np.arcsin(np.sqrt(np.clip(share, 0, 1)))


def _pace(recent: Floats | float, passed: Floats | float, total: Floats | float) -> Floats:
    """Log of the last few days' part in the passage to date: high while the run is building."""
    return np.log((recent + 0.002 * total) / (passed + 0.004 * total))


@dataclass(frozen=True)
class Progress:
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
    ) -> "Progress":
        """Regress past seasons' share after `elapsed` days on their pace, and apply this season's.

        `shifted_shares` are the usual shape's shares in an early and a late year. They steady the
        spread when seasons are few.
        """
        count, totals = len(runs), runs.sum(axis=1)
        to_date = runs[:, :elapsed].sum(axis=1)
        lately = runs[:, max(elapsed - RECENT_DAYS, 0) : elapsed].sum(axis=1)
        angles, paces = _angle(to_date / totals), _pace(lately, to_date, totals)
        pace = float(np.clip(_pace(recent, passed, expected_total), paces.min(), paces.max()))
        centred = paces - paces.mean()
        slope = centred @ angles / (centred @ centred + 1e-3) * (count - 2) / count
        scatter = np.sum((angles - angles.mean() - slope * centred) ** 2)
        variance = (scatter + np.var(_angle(shifted_shares))) / (count - 1) * (1 + 1 / count)
        # A run going stronger than any before it at this date is not over, whatever the calendar.
        variance += max(0.0, recent / (passed + 1) - float(np.max(lately / (to_date + 1e-9))))
        share = float(np.mean(to_date / totals))
        return cls(
            float(np.clip(angles.mean() + slope * (pace - paces.mean()), 0, np.pi / 2)),
            float(np.sqrt(variance + 0.005**2)),
            4 * count,
            share / (share + 0.005),
        )


def remainder_quantiles(
    passed: float, progress: Progress, log_total: float, log_total_sd: float, levels: Floats
) -> Floats:
    """Quantiles of the fish to come, by Bayes' rule on a grid."""
    passed = max(passed, 0.0) + 0.5  # half a fish lets a count of none be evidence
    top = max(log_total + 6 * log_total_sd, np.log(passed) + 4)
    log_left = np.linspace(min(np.log(passed), log_total) - 14, top, 1200)
    total = passed + np.exp(log_left)
    share, rest = passed / total, np.exp(log_left) / total
    scale = log_total_sd * np.sqrt(1 - 2 / TAIL_DEGREES)
    prior = _log_t((np.log(total) - log_total) / scale, TAIL_DEGREES) + np.log(rest)
    fit = _log_t((_angle(share) - progress.angle) / progress.sd, progress.degrees)
    # From the density of the angle to that of the count.
    jacobian = -0.5 * np.log((share + 1e-3) * rest) - np.log(total)
    log_weight = prior + progress.relevance * (fit + jacobian)
    weight = np.exp(log_weight - log_weight.max())
    return np.exp(np.interp(levels, (weight.cumsum() - weight / 2) / weight.sum(), log_left))


def _log_t(z: Floats, degrees: int) -> Floats:
    return -(degrees + 1) / 2 * np.log1p(z**2 / degrees)
