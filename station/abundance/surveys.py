"""Add up boat counts, and expand peak counts to an escapement.

Savereide (2015), ADF&G ROP.SF.3F.2014.04; Weller et al. (2007), ADF&G FDS 07-63;
Smith et al. (2006), ADF&G FDS 06-71.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from scipy.special import stdtrit

from station.abundance.composition import names
from station.abundance.inputs import (
    Amount,
    Between,
    Count,
    Counted,
    Positive,
    PositiveCounted,
    Several,
    Text,
    Year,
    checked,
    require,
    same_length,
)
from station.abundance.results import Z95, EstimatorResult, Interval, at_least

_FACTOR_BELOW_ONE = "The factor is below 1, giving fewer fish than were counted."


@dataclass(frozen=True)
class BoatCount(EstimatorResult):
    minimum_escapement: int
    by_section: dict[str, int | None]
    missing_sections: list[str]


@dataclass(frozen=True)
class PeakExpansion(EstimatorResult):
    """`ci95` stops at the fish counted. `published_ci95` is the estimate ± 1.96 SE, uncut."""

    count: int
    estimate: float
    se: float
    ci95: Interval
    published_ci95: Interval | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class AnnualFactor(EstimatorResult):
    factor: float
    factor_se: float


@dataclass(frozen=True)
class MeanFactor(EstimatorResult):
    years: list[int] | None
    annual_factor: list[float]
    annual_factor_se: list[float]
    factor: float
    prediction_se: float


@dataclass(frozen=True)
class LognormalFactor(EstimatorResult):
    """`ci95` stops at the fish counted. `ci90` is Smith's published interval, which does not."""

    log_mean: float
    log_variance: float
    process_variance: float
    factor: float
    factor_se: float
    escapement: float | None
    escapement_se: float | None
    ci90: Interval | None
    ci95: Interval | None = None


@checked
def boat_survey(
    section_counts: Several[Count | None],
    sections: Several[Text] | None = None,
    missing_sections: Several[Text] | None = None,
) -> BoatCount:
    """Add live and dead fish over river sections: a minimum, with no variance or expansion.

    A section that was not surveyed has a count of None, or is named in `missing_sections`.

    >>> boat_survey([10, 0, 32]).minimum_escapement
    42
    """
    same_length(section_counts=section_counts, sections=sections)
    missed = missing_sections or []
    labels = [*names(sections, len(section_counts)), *missed]
    by_section = dict(zip(labels, [*section_counts, *[None] * len(missed)], strict=True))
    require(len(by_section) == len(labels), "a section is named twice", of="sections")
    missing = [name for name, fish in by_section.items() if fish is None]
    require(len(missing) < len(labels), "no section was surveyed", of="section_counts")
    warnings = (f"Sections missing from the count: {', '.join(missing)}.",) if missing else ()
    total = sum(fish for fish in section_counts if fish is not None)
    return BoatCount(total, by_section, missing, warnings=warnings)


def _not_below_count(count: float, low: float, high: float, warnings: list[str]) -> Interval:
    if high < count:
        warnings.append(
            f"The whole interval is below the {count:,.0f} fish counted, so the factor does not "
            "fit this count. Take the count as a minimum, with no known upper limit."
        )
    return at_least(count, low, high)


@checked
def peak_count_expansion(
    peak_counts: Several[Count | None], factor: Positive, factor_se: Amount
) -> PeakExpansion:
    """Expand the sum of each tributary's peak. `factor_se` is the SE of a prediction."""
    for number, fish in enumerate(peak_counts, 1):
        require(
            fish is not None,
            f"tributary {number} is missing, and the factor needs all of them",
            of="peak_counts",
        )
    count = sum(fish or 0 for fish in peak_counts)
    estimate, se = count * factor, count * factor_se
    warnings = [_FACTOR_BELOW_ONE] if factor < 1 else []
    published = (estimate - Z95 * se, estimate + Z95 * se)
    interval = _not_below_count(count, *published, warnings)
    return PeakExpansion(
        count, estimate, se, interval, published_ci95=published, warnings=tuple(warnings)
    )


@checked
def expansion_factor_annual(
    count: PositiveCounted, estimate: Positive, estimate_se: Amount
) -> AnnualFactor:
    """Fish present per fish counted, in a year with both a count and an estimate."""
    return AnnualFactor(estimate / count, estimate_se / count)


def _calibration(
    count: Several[float], estimate: Several[float], se: Several[float], years: Several[int] | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    same_length(count=count, estimate=estimate, estimate_se=se, years=years)
    require(len(count) > 1, "at least two calibration years are needed", of="count")
    warnings = ["Only two calibration years; aim for three or more."] * (len(count) < 3)
    return np.divide(estimate, count), np.divide(se, count), warnings


@checked
def expansion_factor_mean(
    count: Several[PositiveCounted],
    estimate: Several[Positive],
    estimate_se: Several[Amount],
    years: Several[Year] | None = None,
) -> MeanFactor:
    """The mean annual factor, with the exact limit of Weller's bootstrap prediction SE."""
    annual, se, warnings = _calibration(count, estimate, estimate_se, years)
    k = len(annual)
    factor = float(annual.mean())
    between = annual.var()
    prediction_se = math.sqrt(between + (between + (2 * k - 1) / k * (se**2).mean()) / k)
    if prediction_se > 0.2 * factor:
        warnings.append(f"The factor's CV is {prediction_se / factor:.0%}; aim for 20% or less.")
    return MeanFactor(
        list(years) if years else None,
        annual.tolist(),
        se.tolist(),
        factor,
        prediction_se,
        warnings=tuple(warnings),
    )


@checked
def expansion_factor_lognormal(
    count: Several[PositiveCounted],
    estimate: Several[Positive],
    estimate_se: Several[Amount],
    new_count: Counted | None = None,
    t_value: Annotated[float, Between(0.1, 20)] | None = None,
    years: Several[Year] | None = None,
) -> LognormalFactor:
    """A log-normal factor, and the escapement it predicts from `new_count`.

    `t_value` replaces the 95th percentile of t on one degree of freedom fewer than the years,
    in `ci90` only.
    """
    annual, se, warnings = _calibration(count, estimate, estimate_se, years)
    mean, variance = float(np.log(annual).mean()), float(np.log(annual).var(ddof=1))
    process = variance - float(((se / annual) ** 2).mean())
    require(
        process < 50,
        "count and estimate: the annual factors differ too much to combine",
        naming=["count", "estimate"],
    )
    if process < 0:
        process = 0.0
        warnings.append(
            "Measurement error explains all the variation between years. The process variance "
            "was set to zero, so the SE and the 90% interval understate the uncertainty."
        )
    factor = math.exp(mean + process / 2)
    factor_se = factor * math.sqrt(math.expm1(process))
    fit = mean, variance, process, factor, factor_se
    if new_count is None:
        return LognormalFactor(*fit, None, None, None, warnings=tuple(warnings))
    half = (t_value or float(stdtrit(len(annual) - 1, 0.95))) * math.sqrt(process)
    low, high = (new_count * math.exp(mean + side * half) for side in (-1, 1))
    if factor < 1:
        warnings.append(_FACTOR_BELOW_ONE)
    if low < new_count:
        warnings.append(
            "The published 90% interval reaches below the count, which only an overcount allows. "
            "Use the 95% interval, which stops at the count."
        )
    # A new year's log factor is mean ± t s sqrt(1 + 1/k). Measurement error stays in s, because
    # taking it out of so few years often leaves nothing, and an interval with no width.
    k = len(annual)
    margin = float(stdtrit(k - 1, 0.975)) * math.sqrt(variance * (1 + 1 / k))
    lowest = new_count * math.exp(mean - margin)
    highest = new_count * math.exp(min(mean + margin, 200))  # capped so that it stays finite
    interval = _not_below_count(new_count, lowest, highest, warnings)
    return LognormalFactor(
        *fit,
        new_count * factor,
        new_count * factor_se,
        (low, high),
        interval,
        warnings=tuple(warnings),
    )
