"""Compute 95% intervals for small, clumped counts, as docs/methods/intervals.md explains.

The fish that were seen are known. Those that passed unwatched get a gamma distribution, as in
Fay and Feuer's interval for a weighted sum of counts, with half a school added to the sample.

Fay, M. P. and Feuer, E. J. (1997). Statistics in Medicine 16: 791-801.
Wilson, E. B. and Hilferty, M. M. (1931). Proc. Natl. Acad. Sci. 17: 684-688.
Zou, G. Y. and Donner, A. (2008). Statistics in Medicine 27: 1693-1702.
"""

from collections.abc import Iterable, Sequence
from math import hypot, inf, sqrt
from typing import NamedTuple

from station.expansion.results import Z95

# Below this shape Wilson and Hilferty's cube collapses, so the skew is held there.
_LEAST_SHAPE = 0.15


class UnwatchedPart(NamedTuple):
    """The part of an estimate that nobody watched, for a day or a sum of days."""

    #: Fish estimated to have gone each way, both positive.
    up: float
    down: float
    #: The estimate's variance as its own counts show it, in fish², and its degrees of freedom.
    variance: float
    degrees_of_freedom: float
    #: The variance expected from the rest of the season, in fish². The larger of the two is used.
    least_variance: float
    #: r: the unseen fish that each fish seen stands for; 0 if all the time was watched.
    per_fish_seen: float
    #: φ: how many times a Poisson count's the variance is; roughly, the fish in a school.
    school_fish: float


class Margins(NamedTuple):
    """How far an interval reaches under and over its estimate, in fish."""

    below: float
    above: float


def sum_of(days: Sequence[UnwatchedPart], covariance: float = 0.0) -> UnwatchedPart:
    """Sum days' unwatched parts. `covariance` is summed over pairs of days, in fish²."""
    variance = sum(day.variance for day in days)
    # Satterthwaite: df = (Σ v)² / Σ (v² / df)
    noise = sum(day.variance**2 / day.degrees_of_freedom for day in days)
    # As in Fay and Feuer, the school that was just missed is put where it would weigh most.
    heaviest = max(days, key=lambda day: day.per_fish_seen * day.school_fish)
    return UnwatchedPart(
        up=sum(day.up for day in days),
        down=sum(day.down for day in days),
        variance=variance + covariance,
        degrees_of_freedom=variance**2 / noise if noise else inf,
        least_variance=sum(day.least_variance for day in days) + covariance,
        per_fish_seen=heaviest.per_fish_seen,
        school_fish=heaviest.school_fish,
    )


def count_margins(unseen: UnwatchedPart) -> Margins:
    """Return the margins that the unwatched time puts on an estimate of net fish."""
    if unseen.per_fish_seen == 0:
        return Margins(0.0, 0.0)
    widening = (_student_t(unseen.degrees_of_freedom) / Z95) ** 2
    variance = max(unseen.variance * widening, unseen.least_variance)
    if unseen.down == 0:
        return _one_way_margins(unseen.up, variance, unseen)
    share_down = unseen.down / (unseen.up + unseen.down)
    up = _one_way_margins(unseen.up, variance * (1 - share_down), unseen)
    down = _one_way_margins(unseen.down, variance * share_down, unseen)
    # More fish going down is fewer net fish.
    return combined_margins([up, Margins(below=down.above, above=down.below)])


def normal_margins(variance: float) -> Margins:
    margin = Z95 * sqrt(max(variance, 0.0))
    return Margins(margin, margin)


def combined_margins(parts: Iterable[Margins]) -> Margins:
    """Return the margins of a sum of independent parts, each side by itself (Zou and Donner).

    >>> combined_margins([Margins(3, 5), Margins(4, 12)])
    Margins(below=5.0, above=13.0)
    """
    below = above = 0.0
    for part in parts:
        below = hypot(below, part.below)
        above = hypot(above, part.above)
    return Margins(below, above)


def interval(fish: float, margins: Margins, *, any_downstream: bool) -> tuple[float, float]:
    """Return low and high, in fish. Low is under zero only where fish were seen going down."""
    low = fish - margins.below
    if fish >= 0 and not any_downstream:
        low = max(low, 0.0)
    return low, fish + margins.above


def _one_way_margins(fish: float, variance: float, unseen: UnwatchedPart) -> Margins:
    r = unseen.per_fish_seen
    phi = unseen.school_fish
    # Half a school more than was seen (Jeffreys' prior), so that an empty sample has a width.
    half_school = phi * r / 2
    mean = fish + half_school
    sd = sqrt(variance + half_school * phi * (1 + r))
    shape = max((mean / sd) ** 2, _LEAST_SHAPE)
    # Fish are whole, and a gamma is never quite 0: half a fish lets "no more passed" in.
    fewest = max(mean + sd * _gamma_score(shape, -Z95) - 0.5, 0.0)
    most = mean + sd * _gamma_score(shape, Z95)
    # However little time went unwatched, one fish could have passed in it.
    return Margins(below=max(fish - fewest, 0.0), above=max(most - fish, 1.0))


def _gamma_score(a: float, z: float) -> float:
    """Return the quantile of a gamma of shape a at the Normal score z, in SDs from its mean.

    Wilson and Hilferty: quantile / mean = (1 - 1 / (9 a) + z / (3 √a))³.
    """
    root = sqrt(a)
    cube = max(1 - 1 / (9 * a) + z / (3 * root), 0.0) ** 3
    return (cube - 1) * root


def _student_t(df: float) -> float:
    """Approximate Student's 97.5% point by Fisher's series, on which reported intervals rest.

    >>> round(_student_t(14), 2)
    2.14
    """
    z = Z95
    return z + (z**3 + z) / (4 * df) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * df**2)
