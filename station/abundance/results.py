"""Build the parts that results share: warnings, intervals and standard errors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

Z95 = 1.96
Interval = tuple[float, float]


class Disqualifying(str):
    """A warning that the result is no estimate at all, and must not be kept as one."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True)
class EstimatorResult:
    warnings: tuple[str, ...] = ()


def proportion_variance(p: Any, n: float) -> Any:
    """Variance of a sample proportion; NaN for one fish, which `standard_error` reports."""
    return p * (1 - p) / (n - 1) if n > 1 else p * math.nan


def product_variance(x: Any, x_variance: Any, y: Any, y_variance: Any) -> Any:
    """Variance of the product of independent estimates (Goodman 1960, JASA 55: 708-713)."""
    return x**2 * y_variance + y**2 * x_variance - x_variance * y_variance


def standard_error(variance: float, of: str, warnings: list[str]) -> float | None:
    """The root of a variance, or None and a warning where it has none."""
    if variance > -1e-9:
        return math.sqrt(max(variance, 0))
    cause = "its estimated variance is negative" if variance < 0 else "too few fish were sampled"
    warning = f"No standard error for {of}: {cause}."
    if warning not in warnings:
        warnings.append(warning)
    return None


def standard_errors(variances: Iterable[float], of: str, warnings: list[str]) -> list[float | None]:
    return [standard_error(variance, of, warnings) for variance in variances]


def at_least(handled: float, low: float, high: float) -> Interval:
    """Cut an interval off at the fish known to exist."""
    return float(max(low, handled)), float(max(high, handled))


def normal_interval(estimate: float, se: float, handled: float) -> Interval:
    return at_least(handled, estimate - Z95 * se, estimate + Z95 * se)
