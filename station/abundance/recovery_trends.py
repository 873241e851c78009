"""Test whether a tagged carcass's recovery depends on its length, or its decay at tagging.

A recovered carcass is removed, which leaves RELEASE's TEST 3 no data and TEST 2 little power.
These are the one-degree trend test of Mantel (1963), JASA 58: 690-700.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from station.abundance.release import CaptureHistory, ReleaseComponent, ReleaseTest, combine

Trait = Literal["length_mm", "decay"]
FEWEST_OF_EACH_FATE = 5


def recovery_trend(histories: Sequence[CaptureHistory], trait: Trait, alpha: float) -> ReleaseTest:
    """Compare recovered with unrecovered tags, among those of one group and tagging sample."""
    cohorts: dict[tuple[str, int], list[tuple[float, bool, int]]] = {}
    for row in histories:
        seen_again = row.history.count("1") > 1
        tagged = seen_again or not row.removed
        sample = row.history.index("1")
        value = getattr(row, trait)
        if tagged and row.count and value is not None and sample < len(row.history) - 1:
            cohorts.setdefault((row.group, sample), []).append((value, seen_again, row.count))
    score = variance = recovered_in_all = lost_in_all = 0.0
    for cohort in cohorts.values():
        x, again, fish = np.array(cohort, dtype=float).T
        if np.ptp(x) == 0:
            continue
        released = fish.sum()
        recovered = fish @ again
        deviation = x - fish @ x / released
        # U = Σ (x - mean) over the recovered; var(U) = r (R - r) / (R (R - 1)) Σ (x - mean)²
        score += fish @ (again * deviation)
        spread = fish @ deviation**2
        variance += recovered * (released - recovered) / (released * (released - 1)) * spread
        recovered_in_all += recovered
        lost_in_all += released - recovered
    if variance == 0 or min(recovered_in_all, lost_in_all) < FEWEST_OF_EACH_FATE:
        return combine([], alpha)
    return combine([ReleaseComponent(trait, float(score**2 / variance), 1, sparse=False)], alpha)
