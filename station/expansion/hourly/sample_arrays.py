"""Hold one species' samples as arrays, and estimate each part of the river's share."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from station.expansion.sonar_days import Array

Indexes = NDArray[np.intp]

#: A sample's `part`, where it took in the whole width of the river.
WHOLE = -1
#: A sample's `rating`, where the sonar took it.
SONAR = 0

# Parts are compared within blocks of this many hours, since they may take turns.
_BLOCK_HOURS = 3
# Until a season shows otherwise, a part's share varies between days by this CV.
_STARTING_CV = 0.4
_STARTING_DAYS = 3


@dataclass(frozen=True, eq=False)
class SampleArrays:
    """One instrument's usable samples."""

    #: Hours from the season's first midnight.
    start_h: Array
    #: The length of the stretch in which it watched, and how much of that it did watch.
    span_h: Array
    watched_h: Array
    net_fish: Array
    part: Indexes
    #: The tower's clarity, as a whole number from 1 to 5, or `SONAR`.
    rating: Indexes

    def __len__(self) -> int:
        return len(self.start_h)

    @property
    def hour(self) -> Indexes:
        return self.start_h.astype(np.intp)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, each.name)[kept] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class RiverPartShares:
    """How one instrument's parts of the river share the fish."""

    #: By part. The last, which `WHOLE` picks out, is 1.
    of_part: Array
    #: How the fish of an unwatched part vary about their prediction, as a CV.
    cv: float
    #: Whether the parts ever watched together. If not, they are taken to be alike.
    is_measured: bool


def shares_of(samples: SampleArrays, parts: int) -> RiverPartShares:
    """Estimate each part's share of the fish, from the blocks in which every part was watched."""
    samples = samples.only(samples.part != WHOLE)
    if parts < 2 or not len(samples):
        return RiverPartShares(np.ones(parts + 1), 0.0, is_measured=True)
    block = samples.hour // _BLOCK_HOURS
    fish, watched_h = np.zeros((2, block.max() + 1, parts))
    np.add.at(fish, (block, samples.part), np.abs(samples.net_fish))
    np.add.at(watched_h, (block, samples.part), samples.watched_h)
    together = np.flatnonzero(watched_h.all(axis=1))
    # Each part's fish, had it watched only as long as the one that watched least.
    least_h = watched_h[together].min(axis=1, keepdims=True)
    compared = fish[together] * least_h / watched_h[together]
    # Half a fish each keeps a share from being 0.
    share = (compared.sum(axis=0) + 0.5) / (compared.sum() + 0.5 * parts)

    by_day = np.zeros((block.max() * _BLOCK_HOURS // 24 + 1, parts))
    np.add.at(by_day, together * _BLOCK_HOURS // 24, compared)
    return RiverPartShares(
        np.append(share, 1.0), _cv_of(by_day, share), is_measured=bool(len(together))
    )


def _cv_of(by_day: Array, share: Array) -> float:
    """If one share p varies beyond chance by var(p), the odds vary by CV² = var(p) / (p q)²."""
    total = by_day.sum(axis=1)
    busy = total >= 5
    p = share.max()
    observed = by_day[busy, share.argmax()] / total[busy]
    beyond_chance = (observed - p) ** 2 - p * (1 - p) / total[busy]
    days = int(busy.sum())
    measured = 0.0
    if days:
        measured = max(np.average(beyond_chance, weights=total[busy]), 0.0) / (p * (1 - p)) ** 2
    pooled = (days * measured + _STARTING_DAYS * _STARTING_CV**2) / (days + _STARTING_DAYS)
    return float(np.sqrt(min(pooled, 1.0)))


def covered_by(samples: SampleArrays, others: SampleArrays, shares: RiverPartShares) -> Array:
    """Return the share of each sample's time in which `others` were watching the river."""
    if not len(samples) or not len(others):
        return np.zeros(len(samples))
    first, last = _minutes(samples)
    their_first, their_last = _minutes(others)
    # Each of the others raises the cover when it starts, and lowers it when it ends.
    cover = shares.of_part[others.part] * others.watched_h / others.span_h
    changes = np.zeros(max(last.max(), their_last.max()) + 1)
    np.add.at(changes, their_first, cover)
    np.add.at(changes, their_last, -cover)
    so_far = np.append(0.0, np.cumsum(np.clip(np.cumsum(changes), 0, 1)))
    covered: Array = (so_far[last] - so_far[first]) / (last - first)
    return covered


def _minutes(samples: SampleArrays) -> tuple[Indexes, Indexes]:
    first = np.round(60 * samples.start_h).astype(np.intp)
    return first, first + np.maximum(np.round(60 * samples.span_h).astype(np.intp), 1)
