"""Estimate a brood's harvest from its coded wire tags in sampled fisheries.

Bernard and Clark (1996), Can. J. Fish. Aquat. Sci. 53: 2323-2332, as applied by Frost et al.
(2024), ADF&G FDS 24-13.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from station.abundance.inputs import (
    Amount,
    Between,
    Count,
    ImpossibleInput,
    ListLength,
    Several,
    Text,
    Variance,
    Year,
    checked,
    not_more,
    require,
)
from station.abundance.results import EstimatorResult, standard_error, standard_errors

ThetaInverse = Annotated[float, Between(1, 1e9)]


@dataclass(frozen=True, kw_only=True)
class CatchSample:
    """A catch of H fish, n of them inspected, and what became of the clipped ones.

    Leave out a pair (clipped and heads, or tags detected and decoded) that lost nothing.
    """

    H: Amount | None = None
    var_H: Variance = 0.0
    n: Count | None = None
    clipped: Count | None = None
    heads: Count | None = None
    tags_detected: Count | None = None
    tags_decoded: Count | None = None


@dataclass(frozen=True, kw_only=True)
class HarvestStratum(CatchSample):
    """A stratum with m tags of the brood. Give its sample, or a contribution r already made.

    The other fields are labels, and only `year` affects the result.
    """

    m: Count
    r: Amount | None = None
    year: Year | None = None
    name: Text | None = None
    age: Text | None = None
    gear: Text | None = None
    period: Text | None = None
    quadrant: Text | None = None
    district: Text | None = None
    se_printed: Amount | None = None


@dataclass(frozen=True)
class Contribution(EstimatorResult):
    r: float
    se: float | None


@dataclass(frozen=True)
class Harvest(EstimatorResult):
    """`harvest_se` adds the strata's variances, as reports do; `harvest_se_shared_theta` also
    counts the error in theta that they share. An unsampled stratum has a harvest of None."""

    harvest: float
    harvest_se: float | None
    harvest_se_shared_theta: float | None
    minimum: bool
    strata: list[str]
    stratum_tags: list[int]
    stratum_harvest: list[float | None]
    stratum_se: list[float | None]
    years: list[int]
    harvest_by_year: list[float | None]
    harvest_by_year_se: list[float | None]


def check_sample(sample: CatchSample, tags: int, at: str) -> None:
    """Refuse a sample whose numbers grow at any step from the catch to the brood's tags."""
    steps = ("H", "n", "clipped", "heads", "tags_detected", "tags_decoded")
    given = [(step, getattr(sample, step)) for step in steps if getattr(sample, step) is not None]
    for (outer, limit), (inner, fish) in zip(given, [*given[1:], ("m", tags)], strict=False):
        not_more(f"{at}{inner}", fish, outer, limit)
    for first, second in (steps[2:4], steps[4:]):
        absent = (getattr(sample, first) is None) + (getattr(sample, second) is None)
        require(absent != 1, f"{at}{first} and {second} go together", naming=["strata"])


def _contribution(
    stratum: HarvestStratum, theta_inverse: float, theta_cv2: float, at: str
) -> tuple[float, float] | None:
    """Harvest and its variance, or None where no tag could have been read."""
    m, r = stratum.m, stratum.r
    check_sample(stratum, m, at)
    if r is None:
        if stratum.H is None or stratum.n is None:
            raise ImpossibleInput(f"{at}give H and n, or r", naming=["strata"])
        read = float(stratum.n)
        if stratum.clipped:
            read *= (stratum.heads or 0) / stratum.clipped
        if stratum.tags_detected:
            read *= (stratum.tags_decoded or 0) / stratum.tags_detected
        if not read:
            return None if stratum.H else (0.0, 0.0)
        r = stratum.H * m * theta_inverse / read
    if not m:
        require(not r, f"{at}r must be 0 when m is 0", naming=["strata"])
        return 0.0, 0.0
    not_more(f"{at}m", m, "r", r)
    require(stratum.H or not stratum.var_H, f"{at}var_H needs H", naming=["strata"])
    catch_cv2 = stratum.var_H / stratum.H**2 if stratum.H else 0.0
    require(
        catch_cv2 < 1,
        f"{at}var_H makes the SE of the catch larger than the catch",
        naming=["strata"],
    )
    return r, r**2 * (1 - (1 - catch_cv2) * (1 - (1 - m / r) / m) * (1 - theta_cv2))


def _theta_cv2(theta_inverse: float, theta_inverse_se: float) -> float:
    not_more("theta_inverse_se", theta_inverse_se, "theta_inverse", theta_inverse)
    return (theta_inverse_se / theta_inverse) ** 2


@checked
def cwt_contribution(
    H: Amount,
    n: Count,
    m: Count,
    theta_inverse: ThetaInverse,
    theta_inverse_se: Amount,
    var_H: Variance = 0.0,
    clipped: Count | None = None,
    heads: Count | None = None,
    tags_detected: Count | None = None,
    tags_decoded: Count | None = None,
) -> Contribution:
    """The brood's fish in a catch of H, from m of its tags among n fish inspected at random.

    >>> cwt_contribution(H=1000, n=250, m=3, theta_inverse=20, theta_inverse_se=0).r
    240.0
    """
    stratum = HarvestStratum(
        H=H,
        var_H=var_H,
        n=n,
        m=m,
        clipped=clipped,
        heads=heads,
        tags_detected=tags_detected,
        tags_decoded=tags_decoded,
    )
    found = _contribution(stratum, theta_inverse, _theta_cv2(theta_inverse, theta_inverse_se), "")
    if found is None:
        raise ImpossibleInput(
            "n, heads or tags_decoded is 0: the harvest is missing, not zero",
            naming=["heads", "tags_decoded"],
        )
    warnings = ["The contribution is larger than the whole catch."] if found[0] > H else []
    se = standard_error(found[1], "the contribution", warnings)
    return Contribution(found[0], se, warnings=tuple(warnings))


@checked
def cwt_harvest(
    theta_inverse: ThetaInverse,
    theta_inverse_se: Amount,
    strata: Annotated[Sequence[HarvestStratum], ListLength(1, 20_000)],
    years: Several[Year] | None = None,
) -> Harvest:
    """A brood's harvest by stratum, by return year and in all."""
    cv2 = _theta_cv2(theta_inverse, theta_inverse_se)
    labels = [stratum.name or str(number) for number, stratum in enumerate(strata, 1)]
    warnings, found = [], []
    by_year: dict[int | None, list[tuple[float, float] | None]] = {}
    for label, stratum in zip(labels, strata, strict=True):
        at = f"strata, stratum {label}: "
        require(
            not years or stratum.year in years,
            f"{at}its year is not among years",
            naming=["strata"],
        )
        part = _contribution(stratum, theta_inverse, cv2, at)
        found.append(part)
        by_year.setdefault(stratum.year, []).append(part)
        if part is None:
            warnings.append(f"Stratum {label} was not sampled, so the harvest is a minimum.")
        elif stratum.H is not None and part[0] > stratum.H:
            warnings.append(f"The contribution to stratum {label} is larger than its whole catch.")
    sampled = list(filter(None, found))
    require(sampled, "none was sampled, so the harvest is missing, not zero", of="strata")

    def add(parts: Sequence[tuple[float, float] | None]) -> tuple[float | None, float | None]:
        known = list(filter(None, parts))
        if parts and not known:
            return None, None
        variance = math.fsum(part[1] for part in known)
        return math.fsum(part[0] for part in known), standard_error(variance, "harvest", warnings)

    total, variance = (math.fsum(column) for column in zip(*sampled, strict=True))
    shared = variance + cv2 * (total**2 - sum(r**2 for r, _ in sampled))
    se, shared_se = standard_errors([variance, shared], "harvest", warnings)
    years = list(years or sorted(filter(None, by_year)))
    annual = [add(by_year.get(year, [])) for year in years]
    each = [add([part]) for part in found]
    return Harvest(
        total,
        se,
        shared_se,
        len(sampled) < len(found),
        labels,
        [stratum.m for stratum in strata],
        [fish for fish, _ in each],
        [error for _, error in each],
        years,
        [fish for fish, _ in annual],
        [error for _, error in annual],
        warnings=tuple(warnings),
    )
