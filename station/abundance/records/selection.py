"""Selectivity tests on matched fish, and where to divide them by length."""

from collections.abc import Sequence

import numpy as np

from station.abundance.contingency import pearson
from station.abundance.petersen import FEW_RECAPTURES
from station.abundance.records.tagged_fish import Fish
from station.abundance.selectivity import Selectivity, ks_test, selectivity_case, share_up_to

SAMPLES = ("marked", "inspected", "recaptured")
_PAIRS = ((0, 2), (1, 2), (0, 1))


def sample_lengths(fish: Sequence[Fish]) -> list[list[float]]:
    """The lengths of marked, inspected and recaptured fish."""
    return [[one.length_mm for one in fish if one.kind[i] and one.length_mm] for i in range(3)]


def _case(p: Sequence[float], sizes: Sequence[int], alpha: float) -> Selectivity:
    return selectivity_case(p[0], p[1], alpha, p[2], sizes[0], sizes[1], min(sizes))


def length_selectivity(fish: Sequence[Fish], alpha: float) -> Selectivity | None:
    samples = sample_lengths(fish)
    if not all(samples):
        return None
    p = [ks_test(samples[i], samples[j]).p for i, j in _PAIRS]
    return _case(p, [len(sample) for sample in samples], alpha)


def sex_selectivity(fish: Sequence[Fish], alpha: float) -> Selectivity | None:
    counts = [
        [sum(one.kind[i] and one.sex == sex for one in fish) for sex in ("female", "male")]
        for i in range(3)
    ]
    if not all(map(sum, counts)) or not np.sum(counts, axis=0).all():
        return None
    tests = [pearson([counts[i], counts[j]]).p for i, j in _PAIRS]
    # Two samples of one and the same sex do not differ.
    return _case([1.0 if p is None else p for p in tests], [sum(row) for row in counts], alpha)


def best_length_break(fish: Sequence[Fish]) -> float | None:
    """The shortest length of an upper stratum, where recaptures differ most from both events.

    Each side keeps enough recaptures for an estimate. None if no length allows that.
    """
    marked, inspected, recaptured = sample_lengths(fish)
    steps = np.unique([*marked, *inspected, *recaptured])
    below = share_up_to(recaptured, steps)
    gap = np.abs(share_up_to(marked, steps) - below) + np.abs(share_up_to(inspected, steps) - below)
    allowed = np.rint(np.minimum(below, 1 - below) * len(recaptured)) >= FEW_RECAPTURES
    return float(steps[np.where(allowed, gap, -1).argmax() + 1]) if allowed.any() else None
