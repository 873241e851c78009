"""Run chi-square tests, including the three for pooling a two-event study.

Seber (1982), The Estimation of Animal Abundance, 2nd ed., chapter 11, as applied by
Weller et al. (2007), ADF&G FDS 07-63.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from station.abundance.inputs import (
    Alpha,
    Amount,
    Counted,
    Few,
    PositiveCount,
    Several,
    checked,
    not_more,
    rectangular,
    require,
    same_length,
)
from station.abundance.results import EstimatorResult


@dataclass(frozen=True)
class ChiSquare(EstimatorResult):
    """`p` is None when the table has too few filled rows or columns to test anything."""

    chi2: float
    df: int
    p: float | None
    smallest_expected: float


@dataclass(frozen=True)
class Tail(EstimatorResult):
    p: float | list[float]


@dataclass(frozen=True)
class Consistency(EstimatorResult):
    mixing: ChiSquare
    equal_marked_fraction: ChiSquare
    equal_recapture_rate: ChiSquare
    pooling_allowed: bool


def pearson(table: Any, yates: bool = False) -> ChiSquare:
    """Test independence in a table, without its empty rows and columns."""
    counts = np.array(table, dtype=float)
    counts[counts < 1e-9] = 0
    counts = counts[counts.sum(axis=1) > 0][:, counts.sum(axis=0) > 0]
    if min(counts.shape) < 2:
        warning = "No result: the table is too sparse, with under two filled rows or columns."
        return ChiSquare(0.0, 0, None, 0.0, warnings=(warning,))
    from scipy.stats import chi2_contingency  # slow to load, and most methods do without it

    chi2, p, df, expected = chi2_contingency(counts, correction=yates)
    small = int((expected < 5).sum())
    sparse = f"Sparse table: {small} of {expected.size} expected counts are below 5, so P is rough."
    warnings = (sparse,) if small else ()
    return ChiSquare(float(chi2), int(df), float(p), float(expected.min()), warnings=warnings)


def _two_columns(successes: Several[Amount], totals: Several[Counted]) -> list[list[float]]:
    same_length(successes=successes, totals=totals)
    require(len(totals) > 1, "at least two groups are needed for a comparison", of="totals")
    for number, (some, total) in enumerate(zip(successes, totals, strict=True), 1):
        not_more(f"successes, item {number}", some, "totals", total)
    return [[some, total - some] for some, total in zip(successes, totals, strict=True)]


@checked
def proportion_test(successes: Several[Amount], totals: Several[Counted]) -> ChiSquare:
    """Test that groups share one proportion, without a continuity correction."""
    return pearson(_two_columns(successes, totals))


@checked
def proportion_test_yates(successes: Several[Amount], totals: Several[Counted]) -> ChiSquare:
    """Test that two groups share one proportion, with Yates's continuity correction."""
    require(len(totals) == 2, "Yates's correction applies to exactly two groups", of="totals")
    return pearson(_two_columns(successes, totals), yates=True)


def paired(**values: Any) -> list[np.ndarray]:
    """Line up inputs that may each be one number or a list."""
    same_length(**{name: value for name, value in values.items() if isinstance(value, list)})
    return [np.array(value, dtype=float) for value in values.values()]


@checked
def chi2_tail(chi2: Amount | Several[Amount], df: PositiveCount | Several[PositiveCount]) -> Tail:
    """The chance of a chi-square statistic at least this large."""
    return Tail(chdtrc(*paired(df=df, chi2=chi2)).tolist())


def recapture_table(
    marked: Few[Counted], inspected: Few[Counted], recaptures: Few[Few[Amount]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Check a table with a row per marking stratum and a column per recovery stratum."""
    rectangular("recaptures", recaptures, len(marked), len(inspected))
    table = np.array(recaptures, dtype=float)
    for row, (fish, limit) in enumerate(zip(table.sum(axis=1), marked, strict=True), 1):
        not_more(f"recaptures in row {row}", fish, "marked", limit)
    for column, (fish, limit) in enumerate(zip(table.sum(axis=0), inspected, strict=True), 1):
        not_more(f"recaptures in column {column}", fish, "inspected", limit)
    return np.array(marked, dtype=float), np.array(inspected, dtype=float), table


@checked
def consistency_tests(
    marked: Few[Counted], inspected: Few[Counted], recaptures: Few[Few[Amount]], alpha: Alpha = 0.05
) -> Consistency:
    """Test mixing and equal capture in each event. One test not rejected allows pooling."""
    a, n, m = recapture_table(marked, inspected, recaptures)
    by_row, by_column = m.sum(axis=1), m.sum(axis=0)
    tests = {
        "Mixing": pearson(np.column_stack([m, a - by_row])),
        "Equal marked fraction": pearson([by_column, n - by_column]),
        "Equal recapture rate": pearson([by_row, a - by_row]),
    }
    mixing, fraction, rate = tests.values()
    return Consistency(
        mixing,
        fraction,
        rate,
        any(test.p is not None and test.p >= alpha for test in tests.values()),
        warnings=tuple(f"{name} test. {w}" for name, test in tests.items() for w in test.warnings),
    )
