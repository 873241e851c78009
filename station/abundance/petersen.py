"""Estimate abundance from pooled two-event mark-recapture.

Chapman (1951), Univ. Calif. Publ. Stat. 1: 131-160; Buckland and Garthwaite (1991),
Biometrics 47: 255-268; Smith et al. (2006), ADF&G FDS 06-71.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from station.abundance.inputs import (
    Count,
    Counted,
    Few,
    PositiveCount,
    PositiveCounted,
    Replicates,
    Seed,
    checked,
    not_more,
    require,
    same_length,
)
from station.abundance.resampling import resample
from station.abundance.results import (
    Disqualifying,
    EstimatorResult,
    Interval,
    at_least,
    normal_interval,
)

FEW_RECAPTURES = 7


@dataclass(frozen=True)
class Abundance(EstimatorResult):
    estimate: float
    se: float
    ci95: Interval
    fish_handled: float


@dataclass(frozen=True)
class AdjustedAbundance(Abundance):
    valid_marks: float
    valid_fraction: float
    valid_fraction_se: float


def _chapman(marked: Any, inspected: Any, recaptured: Any) -> Any:
    return (marked + 1.0) * (inspected + 1.0) / (recaptured + 1.0) - 1


def recapture_warnings(recaptured: float) -> tuple[str, ...]:
    if recaptured == 0:
        return (
            Disqualifying("No recaptures: the number is meaningless as an estimate of abundance."),
        )
    if recaptured < FEW_RECAPTURES:
        return (f"Few recaptures ({recaptured:g}): the estimate is imprecise and may be low.",)
    return ()


@checked
def chapman(marked: PositiveCounted, inspected: PositiveCounted, recaptured: Counted) -> Abundance:
    """Estimate a closed population, in fish, assuming marks are kept, seen and harmless.

    >>> chapman(marked=99, inspected=49, recaptured=9).estimate
    499.0
    """
    not_more("recaptured", recaptured, "marked", marked)
    not_more("recaptured", recaptured, "inspected", inspected)
    estimate = _chapman(marked, inspected, recaptured)
    unmatched = max((marked - recaptured) * (inspected - recaptured), 0)
    se = math.sqrt((estimate + 1) * unmatched / ((recaptured + 1) * (recaptured + 2)))
    handled = marked + inspected - recaptured
    interval = normal_interval(estimate, se, handled)
    warnings = recapture_warnings(recaptured)
    if recaptured > inspected - 1e-5:
        warnings += (
            "Every inspected fish was marked, so the estimate is only the marks. "
            "The inspected fish must include the unmarked ones.",
        )
    return Abundance(estimate, se, interval, handled, warnings=warnings)


def _population(marked: int, inspected: int, recaptured: int) -> int:
    fish = round(_chapman(marked, inspected, recaptured))
    require(
        fish < 1e9,
        "marked, inspected and recaptured imply too many fish to resample",
        naming=["marked", "inspected", "recaptured"],
    )
    return fish


def _redraw(
    generator: np.random.Generator, size: int, marked: int, inspected: int, recaptured: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Resample the estimated population into the four capture histories."""
    fish = _population(marked, inspected, recaptured)
    seen = [marked - recaptured, inspected - recaptured, recaptured]
    cells = generator.multinomial(fish, np.array([*seen, fish - sum(seen)]) / fish, size)
    return cells[:, 0] + cells[:, 2], cells[:, 1] + cells[:, 2], cells[:, 2]


def _summary(draws: np.ndarray, handled: float) -> tuple[float, Interval, float]:
    low, high = np.percentile(draws, [2.5, 97.5])
    return float(draws.std(ddof=1)), at_least(handled, low, high), handled


@checked
def chapman_bootstrap(
    marked: PositiveCount,
    inspected: PositiveCount,
    recaptured: Count,
    scheme: Literal["multinomial", "hypergeometric"] = "multinomial",
    replicates: Replicates = 100_000,
    seed: Seed = 0,
) -> Abundance:
    """Chapman's estimate with a bootstrap SE and percentile interval.

    `multinomial` redraws all three counts; `hypergeometric` redraws only the recaptures.
    """
    point = chapman(marked, inspected, recaptured)
    fish = _population(marked, inspected, recaptured)

    def draw(generator: np.random.Generator, size: int) -> np.ndarray:
        if scheme == "multinomial":
            return _chapman(*_redraw(generator, size, marked, inspected, recaptured))
        again = generator.hypergeometric(marked, fish - marked, inspected, size)
        return _chapman(marked, inspected, again)

    summary = _summary(resample(draw, replicates, seed, cells=4), point.fish_handled)
    return Abundance(point.estimate, *summary, warnings=point.warnings)


def _pool_periods_without_radios(periods: list[list[int]], warnings: list[str]) -> np.ndarray:
    pooled: list[list[int]] = []
    for number, period in enumerate(periods, 1):
        not_more(f"radio_tagged in period {number}", period[1], "marked", period[0])
        not_more(f"radio_valid in period {number}", period[2], "radio_tagged", period[1])
        if period[1] == 0:
            warnings.append(f"Period {number} has no radio tags and was pooled with a neighbour.")
        if pooled and 0 in (period[1], pooled[-1][1]):
            pooled[-1] = [a + b for a, b in zip(pooled[-1], period, strict=True)]
        else:
            pooled.append(period)
    return np.array(pooled).T


@checked
def chapman_adjusted_marks(
    marked: Few[Count],
    radio_tagged: Few[Count],
    radio_valid: Few[Count],
    inspected: PositiveCount,
    recaptured: Count,
    replicates: Replicates = 100_000,
    seed: Seed = 0,
) -> AdjustedAbundance:
    """Chapman's estimate, counting only the marks that radio tags say reached the recovery area."""
    same_length(marked=marked, radio_tagged=radio_tagged, radio_valid=radio_valid)
    require(sum(radio_valid), "no radio tag reached the recovery area", of="radio_valid")
    warnings: list[str] = []
    periods = [list(period) for period in zip(marked, radio_tagged, radio_valid, strict=True)]
    marks, radios, arrived = _pool_periods_without_radios(periods, warnings)
    total = sum(marked)
    not_more("the sum of marked", total, "the limit", 1e9)
    weights = marks / total
    valid = arrived / radios
    fraction = float(weights @ valid)
    not_more("recaptured", recaptured, "the marked fish estimated valid", total * fraction)
    point = chapman(total * fraction, inspected, recaptured)

    def draw(generator: np.random.Generator, size: int) -> np.ndarray:
        first, second, both = _redraw(generator, size, total, inspected, recaptured)
        shares = generator.binomial(radios, valid, (size, len(radios))) / radios
        return _chapman(first * (shares @ weights), second, both)

    draws = resample(draw, replicates, seed, cells=4 + len(radios))
    return AdjustedAbundance(
        point.estimate,
        *_summary(draws, point.fish_handled),
        valid_marks=total * fraction,
        valid_fraction=fraction,
        valid_fraction_se=math.sqrt((weights**2 * valid * (1 - valid) / radios).sum()),
        warnings=(*warnings, *point.warnings),
    )
