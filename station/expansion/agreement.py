"""Compare tower and sonar over the periods that both watched."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from math import exp, log, sqrt
from typing import Literal

from station.expansion.results import Z95

# One seeing this many fish while the other sees none is no accident (P < 0.05).
_ONE_SIDED_FISH = 6
_DAYS_FOR_CLUSTERS = 3
# Keeps exp() finite.
_WIDEST_LOG_INTERVAL = 20


@dataclass(frozen=True)
class Pair:
    """Net fish, all species together, in one period."""

    start: datetime
    tower_fish: float
    sonar_fish: float
    #: The tower's net fish of each species, which add up to `tower_fish`.
    tower_by_species: Mapping[str, float] = field(default_factory=dict)
    #: The sonar's counted marks in the period, as indexes of the season's marks.
    marks: Sequence[int] = ()
    #: What each adds to `sonar_fish`: its direction, over the share that its bank watched.
    mark_fish: Sequence[float] = ()


@dataclass(frozen=True)
class SpeciesFish:
    """One species' net fish in the paired periods. The sonar's are by the split of its priors."""

    tower_fish: float
    sonar_fish: float


@dataclass(frozen=True)
class Group:
    """Sonar over tower, with its 95% interval, in the periods of one clarity, shift or observer."""

    by: Literal["clarity", "shift", "observer"]
    value: int | str
    paired_periods: int
    ratio: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Agreement:
    """`ratio` is sonar over tower. `agrees` is None where there is too little to judge by."""

    paired_periods: int
    tower_fish: float
    sonar_fish: float
    ratio: float | None
    low: float | None
    high: float | None
    agrees: bool | None
    #: Empty where the sonar's fish are not split by species.
    species: dict[str, SpeciesFish] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)


def compare(pairs: Sequence[Pair]) -> Agreement:
    """Estimate the ratio of sonar to tower; they agree when its 95% interval holds 1.

    The interval is a ratio estimator's (Cochran 1977, chapter 6) on the log scale. It takes the
    widest of three views: periods as independent, days as independent, and each fish that only
    one of the two saw as a Poisson event.
    """
    tower = float(sum(pair.tower_fish for pair in pairs))
    sonar = float(sum(pair.sonar_fish for pair in pairs))
    if tower <= 0 or sonar <= 0:
        agrees = False if abs(tower - sonar) >= _ONE_SIDED_FISH else None
        ratio = sonar / tower if tower > 0 else None
        return Agreement(len(pairs), tower, sonar, ratio, None, None, agrees)

    # For R = S / T, var(ln R) is that of the sum of the residuals e = s / S - t / T.
    by_period = [pair.sonar_fish / sonar - pair.tower_fish / tower for pair in pairs]
    by_day: dict[date, float] = defaultdict(float)
    for pair, residual in zip(pairs, by_period, strict=True):
        by_day[pair.start.date()] += residual
    unmatched_fish = sum(abs(pair.sonar_fish - pair.tower_fish) for pair in pairs)

    half_widths = [_half_width(by_period), Z95 * sqrt(unmatched_fish / (tower * sonar))]
    if len(by_day) >= _DAYS_FOR_CLUSTERS:
        half_widths.append(_half_width(list(by_day.values())))
    half_width = max(half_widths)

    ratio = sonar / tower
    spread = exp(min(half_width, _WIDEST_LOG_INTERVAL))
    agrees = abs(log(ratio)) <= half_width + 1e-12
    return Agreement(len(pairs), tower, sonar, ratio, ratio / spread, ratio * spread, agrees)


def _half_width(residuals: list[float]) -> float:
    """t(0.975, n - 1) · √(n / (n - 1) · Σ e²)"""
    n = len(residuals)
    if n < 2:
        return 0.0
    variance = n / (n - 1) * sum(e**2 for e in residuals)
    from scipy.special import stdtrit

    return float(stdtrit(n - 1, 0.975)) * sqrt(variance)
