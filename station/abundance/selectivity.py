"""Test whether either event of a mark-recapture study selected by size or sex.

Weller et al. (2007), ADF&G FDS 07-63, Appendix A1; Conover (1980), Practical Nonparametric
Statistics, for the Kolmogorov-Smirnov test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import kolmogorov

from station.abundance.contingency import Tail, paired
from station.abundance.inputs import (
    Alpha,
    Count,
    Millimetres,
    PositiveCount,
    Rows,
    Several,
    Share,
    checked,
    not_more,
)
from station.abundance.results import EstimatorResult

Case = Literal["I", "II", "III", "IV", "needs review"]
VERY_LARGE_SAMPLE = 500  # the source says "very large" and gives no number

# For each case: how to estimate abundance, where to take composition from, and why.
_MEANING: dict[Case, tuple[str, str, str]] = {
    "I": ("pooled", "both events", "Neither event appears selective."),
    "II": ("pooled", "first event", "The second event appears selective and the first does not."),
    "III": ("pooled", "second event", "The first event appears selective and the second does not."),
    "IV": ("stratified", "strata", "Both events appear selective."),
    "needs review": (
        "needs review",
        "needs review",
        "Marked and inspected fish differ, but the recaptures do not show which event selected.",
    ),
}


@dataclass(frozen=True)
class Selectivity(EstimatorResult):
    selectivity_case: Case
    abundance: str
    composition_from: str
    explanation: str
    p_m_vs_r: float
    p_c_vs_r: float
    p_m_vs_c: float | None


@dataclass(frozen=True)
class LengthCurve:
    """The share of fish at or below each length."""

    length_mm: list[float]
    cumulative: list[float]


@dataclass(frozen=True)
class LengthTest(EstimatorResult):
    d: float
    p: float
    length_curves: dict[str, LengthCurve]


def share_up_to(lengths_mm: Sequence[float], at: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(lengths_mm), at, side="right") / len(lengths_mm)


def length_curve(lengths_mm: Sequence[float]) -> LengthCurve:
    steps = np.unique(lengths_mm)
    return LengthCurve(steps.tolist(), share_up_to(lengths_mm, steps).tolist())


@checked
def ks_tail(
    d: Share | Several[Share],
    n1: PositiveCount | Several[PositiveCount],
    n2: PositiveCount | Several[PositiveCount],
) -> Tail:
    """Asymptotic P for a two-sample Kolmogorov-Smirnov distance."""
    distance, first, second = paired(d=d, n1=n1, n2=n2)
    return Tail(kolmogorov(distance * np.sqrt(first * second / (first + second))).tolist())


@checked
def ks_test(first_mm: Rows[Millimetres], second_mm: Rows[Millimetres]) -> LengthTest:
    """Compare two samples of lengths. Tied lengths step together, which makes P conservative."""
    steps = np.unique([*first_mm, *second_mm])
    d = float(np.abs(share_up_to(first_mm, steps) - share_up_to(second_mm, steps)).max())
    p = ks_tail(d, len(first_mm), len(second_mm)).p
    assert isinstance(p, float)
    return LengthTest(d, p, {"first": length_curve(first_mm), "second": length_curve(second_mm)})


def _case_by_power(
    p_m_vs_r: float, p_c_vs_r: float, marked: int, inspected: int, recaptured: int
) -> Case:
    """Decide the case by the other tests' power, when only marked against inspected rejects."""
    small_m, small_c = (recaptured < 30 or fish < 100 for fish in (marked, inspected))
    suspect_m, suspect_c = small_m and p_m_vs_r <= 0.2, small_c and p_c_vs_r <= 0.2
    if not small_m and not small_c and min(marked, inspected) >= VERY_LARGE_SAMPLE:
        return "I"
    if suspect_m and suspect_c:
        return "IV"
    if suspect_m and (not small_c or p_c_vs_r >= 0.3):
        return "II"
    if suspect_c and (not small_m or p_m_vs_r >= 0.3):
        return "III"
    return "needs review"


@checked
def selectivity_case(
    p_m_vs_r: Share,
    p_c_vs_r: Share,
    alpha: Alpha = 0.1,
    p_m_vs_c: Share | None = None,
    marked: Count | None = None,
    inspected: Count | None = None,
    recaptured: Count | None = None,
) -> Selectivity:
    """Name the case from tests among marked (M), inspected (C) and recaptured (R) fish.

    M against R tests the second event, and C against R the first.
    """
    second_selects, first_selects = p_m_vs_r < alpha, p_c_vs_r < alpha
    case: Case = (
        ("IV" if first_selects else "II") if second_selects else ("III" if first_selects else "I")
    )
    warnings = []
    if case == "I" and p_m_vs_c is not None and p_m_vs_c < alpha:
        case = "needs review"
        if marked is not None and inspected is not None and recaptured is not None:
            not_more("recaptured", recaptured, "marked or inspected", min(marked, inspected))
            case = _case_by_power(p_m_vs_r, p_c_vs_r, marked, inspected, recaptured)
        if case == "needs review":
            warnings.append(f"Selectivity needs review. {_MEANING[case][2]}")
    elif case in ("II", "III") and p_m_vs_c is not None and p_m_vs_c >= alpha:
        warnings.append(f"Case {case} expects marked and inspected fish to differ; they do not.")
    return Selectivity(
        case, *_MEANING[case], p_m_vs_r, p_c_vs_r, p_m_vs_c, warnings=tuple(warnings)
    )
