"""Compare tower and sonar over the periods that both watched."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from math import exp, log, sqrt
from typing import Literal, NamedTuple, get_args

#: The chance of a finding where there is nothing to find. Tests that are made together share it.
FALSE_ALARM_CHANCE = 0.05
# One seeing this many fish while the other sees none is no accident (P < 0.05).
_ONE_SIDED_FISH = 6
#: With fewer days than this, the differences between days cannot be measured.
FEWEST_DAYS = 3
#: Added to each instrument's fish where a ratio is needed even if one saw none.
HALF_A_FISH = 0.5
# Keeps exp() finite.
_WIDEST_LOG_INTERVAL = 20

#: What divides the paired periods, and what divides the sonar's targets within them.
GroupKind = Literal["clarity", "shift", "observer"]
ClassKind = Literal["bank", "range", "length"]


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
class GroupRatio:
    """Sonar over tower, with its 95% interval, in the periods of one clarity, shift or observer."""

    by: GroupKind
    value: int | str
    paired_periods: int
    ratio: float | None
    low: float | None
    high: float | None
    tower_fish: float
    sonar_fish: float
    #: Whether its ratio may be 1. Unlike the interval, this allows for the number of groups.
    agrees: bool | None


@dataclass(frozen=True)
class ClassDetection:
    """The tower's fish for each sonar target of one class, with its 95% interval."""

    by: ClassKind
    value: str
    sonar_fish: float
    detection: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class DetectionDifference:
    """How a group or class differs from the others of its kind."""

    by: GroupKind | ClassKind
    value: int | str
    #: Its ratio if it is a group, and its detection if it is a class; then that of the others.
    figure: float | None
    others: float | None
    #: Whether it is a group or class in which the tower sees less than in the others.
    tower_sees_less: bool


@dataclass(frozen=True)
class Cause(DetectionDifference):
    """A difference that is more than chance."""

    #: Those of other kinds that stand out too, but only by the same periods or targets.
    confounded_with: Sequence[DetectionDifference] = ()


@dataclass(frozen=True)
class ObserverConditions:
    """The hours and the water of an observer's paired periods."""

    observer: str
    usual_shift: int
    share_in_usual_shift: float
    #: None where the site does not rate the water.
    mean_clarity: float | None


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
    #: These and the rest are filled in by `station.pipeline.agreement_details`, when asked for.
    groups: list[GroupRatio] = field(default_factory=list)
    tower_detection: list[ClassDetection] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    #: How many groups and classes had fish enough, on days enough, to be tested as causes.
    comparisons: int = 0
    paired_days: int = 0
    observer_conditions: list[ObserverConditions] = field(default_factory=list)
    #: Where both watched and no period is paired, the sonar's species that the counts lack.
    species_not_counted: list[str] = field(default_factory=list)


class LogRatio(NamedTuple):
    """log(sonar / tower), with its variance and the half-width of its interval."""

    value: float
    variance: float
    half_width: float

    def with_interval(self) -> tuple[float, float, float]:
        """Return the ratio itself, and the low and high ends of its interval."""
        ratio = exp(self.value)
        spread = exp(min(self.half_width, _WIDEST_LOG_INTERVAL))
        return ratio, ratio / spread, ratio * spread


def compare(pairs: Sequence[Pair], comparisons: int = 1) -> Agreement:
    """Estimate the ratio of sonar to tower, with its 95% interval.

    They agree when the interval holds 1, once widened for the number of comparisons (Bonferroni).
    """
    tower = float(sum(pair.tower_fish for pair in pairs))
    sonar = float(sum(pair.sonar_fish for pair in pairs))
    if tower <= 0 or sonar <= 0:
        agrees = False if abs(tower - sonar) >= _ONE_SIDED_FISH else None
        ratio = sonar / tower if tower > 0 else None
        return Agreement(len(pairs), tower, sonar, ratio, None, None, agrees)
    found = log_ratio(pairs)
    _, low, high = found.with_interval()
    widened = log_ratio(pairs, comparisons=comparisons) if comparisons > 1 else found
    agrees = abs(found.value) <= widened.half_width + 1e-12
    return Agreement(len(pairs), tower, sonar, sonar / tower, low, high, agrees)


def compare_groups(
    by: GroupKind, pairs: Sequence[Pair], values: Sequence[int | str | None]
) -> list[GroupRatio]:
    """Compare the pairs of each value by themselves. A pair whose value is None is in no group."""
    distinct = sorted({value for value in values if value is not None})
    # Each kind has an equal part of the chance, so that a verdict does not depend on other kinds.
    comparisons = len(distinct) * len(get_args(GroupKind))
    groups = []
    for value in distinct:
        of_group = [pair for pair, own in zip(pairs, values, strict=True) if own == value]
        found = compare(of_group, comparisons)
        ratio = found.ratio, found.low, found.high
        fish = found.tower_fish, found.sonar_fish
        groups.append(GroupRatio(by, value, found.paired_periods, *ratio, *fish, found.agrees))
    return groups


def log_ratio(pairs: Sequence[Pair], added_fish: float = 0.0, comparisons: int = 1) -> LogRatio:
    """Estimate log(Σ sonar / Σ tower). Both sums must be positive, unless fish are added to each.

    The variance is a ratio estimator's (Cochran 1977, chapter 6). It and the interval take the
    widest of three views: periods as independent, days as independent, and each fish that only
    one of the two saw as a Poisson event.
    """
    from scipy.special import ndtri, stdtrit

    tower = max(sum(pair.tower_fish for pair in pairs), 0.0) + added_fish
    sonar = max(sum(pair.sonar_fish for pair in pairs), 0.0) + added_fish
    # For R = S / T, var(ln R) is that of the sum of the residuals e = s / S - t / T.
    by_period = [pair.sonar_fish / sonar - pair.tower_fish / tower for pair in pairs]
    by_day: dict[date, float] = defaultdict(float)
    for pair, residual in zip(pairs, by_period, strict=True):
        by_day[pair.start.date()] += residual
    unmatched_fish = sum(abs(pair.sonar_fish - pair.tower_fish) for pair in pairs)

    variance = (unmatched_fish + 2 * added_fish) / (tower * sonar)
    quantile = 1 - FALSE_ALARM_CHANCE / comparisons / 2
    half_width = float(ndtri(quantile)) * sqrt(variance)
    for residuals, fewest in ((by_period, 2), (list(by_day.values()), FEWEST_DAYS)):
        n = len(residuals)
        if n < 2:
            continue
        between_units = n / (n - 1) * sum(e**2 for e in residuals)
        variance = max(variance, between_units)
        if n >= fewest:
            half_width = max(half_width, float(stdtrit(n - 1, quantile)) * sqrt(between_units))
    return LogRatio(log(sonar / tower), variance, half_width)


def whole_rating(clarity: float | None) -> int:
    """Round a clarity rating. No rating is clear water, and a half step rounds to the worse."""
    return 1 if clarity is None else int(clarity + 0.5)
