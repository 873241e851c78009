"""Estimate abundance from two-event mark-recapture, stratified by time or place.

Darroch (1961), Biometrika 48: 241-260; recaptures of unknown origin after Weller et al. (2007),
ADF&G FDS 07-63. `beta` is unmarked fish per marked fish in each marking stratum.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from station.abundance.contingency import recapture_table
from station.abundance.inputs import (
    Amount,
    Count,
    Counted,
    Few,
    PositiveCount,
    Seed,
    checked,
    not_more,
    rectangular,
    require,
    same_length,
)
from station.abundance.petersen import recapture_warnings
from station.abundance.results import EstimatorResult, Interval, normal_interval, standard_error

Estimator = Literal["ml", "least-squares"]
Pooling = Few[Few[PositiveCount]]
MOST_CANDIDATES = 2000
MOST_CANDIDATE_CELLS = 100_000
MOST_CELL_STEPS = 15_000_000
PLAIN_CYCLES = 30
ZERO_BETA = 1e-4
# With many lost tags, some unlikely allocation of them is always inadmissible.
NEGLIGIBLE_WEIGHT = 0.05


@dataclass(frozen=True)
class Darroch(EstimatorResult):
    """With several candidate tables, `beta` and `g2` are weighted means over them."""

    estimate: float
    se: float | None
    ci95: Interval | None
    fish_handled: float
    admissible: bool
    beta: list[float]
    by_marking_stratum: list[float]
    g2: float | None
    df: int
    p: float | None
    pool_rows: list[list[int]]
    pool_columns: list[list[int]]
    candidates: int
    inadmissible_weight: float


def _maximise(m: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit a stack of tables by EM. Returns beta, the fitted tables and which converged.

    The state w is the unmarked fish of each column, dealt out to the rows. Plain EM can need
    tens of thousands of steps, so once it has settled on a maximum the steps are extrapolated
    (Varadhan and Roland 2008, Scand. J. Stat. 35: 335-353).
    """
    by_row = m.sum(axis=2, keepdims=True)

    def fitted(w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beta = w.sum(axis=2, keepdims=True) / by_row
        return beta, (m + w) / (1 + beta)

    def allocate_unrecovered(beta: np.ndarray | float, mu: np.ndarray) -> np.ndarray:
        unmarked = beta * mu
        return unmarked * (u / (unmarked.sum(axis=1, keepdims=True) + 1e-200))

    def likelihood(w: np.ndarray) -> np.ndarray:
        beta, mu = fitted(w)  # fitted and observed totals are equal, and drop out
        return xlogy(m, mu).sum(axis=(1, 2)) + xlogy(u, (beta * mu).sum(axis=1)).sum(axis=1)

    w = allocate_unrecovered(1.0, m)
    reach = np.full((len(m), 1, 1), 4.0)
    for cycle in range(min(2000, MOST_CELL_STEPS // m.size)):
        once = allocate_unrecovered(*fitted(w))
        twice = allocate_unrecovered(*fitted(once))
        move, bend = once - w, twice - 2 * once + w
        converged = np.abs(move).max(axis=(1, 2)) <= 1e-10 * (1 + u.sum())
        if converged.all():
            break
        if cycle >= PLAIN_CYCLES:
            sizes = [np.linalg.norm(x, axis=(1, 2), keepdims=True) for x in (move, bend)]
            stride = (sizes[0] / (sizes[1] + 1e-200)).clip(1, reach)
            leap = allocate_unrecovered(
                *fitted(np.maximum(w + 2 * stride * move + stride**2 * bend, twice / 10))
            )
            better = (likelihood(leap) >= likelihood(twice) - 1e-9)[:, None, None]
            reach = np.where(better, 2 * reach, stride / 2).clip(2, 1e6)
            twice = np.where(better, leap, twice)
        w = twice
    beta, mu = fitted(w)
    return beta[:, :, 0], mu, converged


def _fit(
    a: np.ndarray, n: np.ndarray, m: np.ndarray, estimator: Estimator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Beta, variance, G2 and admissibility for a stack of tables with the same column sums."""
    u = np.maximum(n - m[0].sum(axis=0), 0)
    if estimator == "ml" and len(a) < len(n):
        beta, mu, converged = _maximise(m, u)
    else:
        beta = np.linalg.pinv(m.transpose(0, 2, 1)) @ n - 1
        mu = m
        converged = np.array(True)
    d = np.einsum("ki,kij->kj", beta * (1 + beta), mu)
    d[np.abs(d) < 1e-9] = 1e-9
    information = (mu / d[:, None, :]) @ mu.transpose(0, 2, 1)
    variance = np.linalg.pinv(information) @ a @ a - (beta * (1 + beta)) @ a
    e = np.einsum("ki,kij->kj", beta, mu)
    with np.errstate(divide="ignore", invalid="ignore"):
        g2 = 2 * (xlogy(m, m) - xlogy(m, mu)).sum(axis=(1, 2))
        g2 += 2 * (xlogy(u, u) - xlogy(u, e) - u + e).sum(axis=1) + 2 * (mu - m).sum(axis=(1, 2))
    return beta, variance, g2, converged & (beta > ZERO_BETA).all(axis=1)


def _pooling_matrix(name: str, groups: Pooling | None, fish: np.ndarray) -> np.ndarray:
    """A row of ones and zeros for each pooled stratum that holds any fish."""
    numbers = list(range(1, len(fish) + 1))
    groups = groups or [[number] for number in numbers]
    require(
        sorted(itertools.chain(*groups)) == numbers,
        f"{name} must name each stratum from 1 to {len(fish)} exactly once",
        naming=[name],
    )
    matrix = np.array([np.isin(numbers, group) for group in groups], dtype=float)
    return matrix[matrix @ fish > 1e-5]


def _members(matrix: np.ndarray) -> list[list[int]]:
    return [(np.flatnonzero(row) + 1).tolist() for row in matrix]


def _candidates(
    known: np.ndarray, unknown: np.ndarray, seed: int, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each way to give the unknown recaptures a marking stratum, with its probability."""
    shares = known / known.sum(axis=0)
    columns = {int(j): np.flatnonzero(known[:, j]) for j in np.flatnonzero(unknown)}
    ways = math.prod(
        math.comb(int(unknown[j]) + len(rows) - 1, len(rows) - 1) for j, rows in columns.items()
    )
    most = min(MOST_CANDIDATES, MOST_CANDIDATE_CELLS // known.size)
    if ways > most:
        warnings.append(f"Too many allocations to list: {most:,} were drawn at random instead.")
        drawn = np.random.default_rng(seed).multinomial(unknown, shares.T, (most, len(unknown)))
        return known + drawn.transpose(0, 2, 1), np.ones(most)
    tables = known[None]
    weights = np.ones(1)
    for j, rows in columns.items():
        extra = np.array(_splits(int(unknown[j]), len(rows)))
        chance = extra @ np.log(shares[rows, j]) - gammaln(extra + 1).sum(axis=1)
        added = np.zeros((len(extra), *known.shape))
        added[:, rows, j] = extra
        tables = (tables[:, None] + added).reshape(-1, *known.shape)
        weights = np.outer(weights, np.exp(chance - chance.max())).ravel()
    return tables, weights


def _splits(fish: int, parts: int) -> list[list[int]]:
    if parts == 1:
        return [[fish]]
    return [[k, *rest] for k in range(fish + 1) for rest in _splits(fish - k, parts - 1)]


@checked
def darroch_unknown_origin(
    marked: Few[Counted],
    inspected: Few[Counted],
    recaptures_known: Few[Few[Amount]],
    recaptures_unknown: Few[Count],
    estimator: Estimator = "ml",
    pool_rows: Pooling | None = None,
    pool_columns: Pooling | None = None,
    seed: Seed = 0,
) -> Darroch:
    """Darroch's estimate, averaged over the possible origins of recaptures that lost their tag."""
    same_length(inspected=inspected, recaptures_unknown=recaptures_unknown)
    rectangular("recaptures_known", recaptures_known, len(marked), len(inspected))
    a, n, known = recapture_table(marked, inspected, recaptures_known)
    for j, fish in enumerate(known.sum(axis=0) + recaptures_unknown):
        not_more(f"known and unknown recaptures in column {j + 1}", fish, "inspected", n[j])
    recaptured = known.sum() + sum(recaptures_unknown)
    not_more("known and unknown recaptures", recaptured, "marked", a.sum())
    require(known.sum() > 1e-3, "the table is singular, as it holds no recaptures", of="recaptures")
    rows = _pooling_matrix("pool_rows", pool_rows, a)
    columns = _pooling_matrix("pool_columns", pool_columns, n)
    a, n, known = rows @ a, columns @ n, rows @ known @ columns.T
    known[known < 1e-9] = 0
    for kind, matrix, sums in (("row", rows, known.sum(1)), ("column", columns, known.sum(0))):
        for members, fish in zip(_members(matrix), sums, strict=True):
            require(
                fish > 0,
                f"the table is singular, as {kind} {members[0]} has no recapture of "
                f"known origin; join it to another with pool_{kind}s",
                of="recaptures",
            )
    require(
        len(a) <= len(n),
        f"{len(a)} marking strata cannot be estimated from {len(n)} recovery strata; "
        "join some with pool_rows",
        of="recaptures",
    )
    warnings = list(recapture_warnings(recaptured))
    unknown = (columns @ np.array(recaptures_unknown)).astype(int)
    tables, weights = _candidates(known, unknown, seed, warnings)
    usable = np.linalg.matrix_rank(tables, tol=1e-7 * tables.max()) == len(a)
    usable &= (tables.sum(axis=2) <= a + 1e-3).all(axis=1)
    kept = weights[usable].sum() / weights.sum()
    require(
        kept > 0.5,
        "the table is singular (some rows are proportional or combine to give "
        "another) or leaves too few marks for the unknown fish; join strata with pool_rows",
        of="recaptures",
    )
    if not usable.all():
        warnings.append(f"Singular or impossible tables, {1 - kept:.1%} by weight, were left out.")
    weights = weights[usable] / weights[usable].sum()
    beta, variances, g2s, admissible = _fit(a, n, tables[usable], estimator)
    estimates = (1 + beta) @ a
    estimate = float(weights @ estimates)
    handled = float(a.sum() + n.sum() - recaptured)
    require(
        estimate >= handled * (1 - 1e-6),
        f"the fit is inadmissible, giving {estimate:,.0f} fish where {handled:,.0f} "
        "were handled; join similar strata with pool_rows",
        of="recaptures",
    )
    inadmissible_weight = float(weights[~admissible].sum())
    if inadmissible_weight > NEGLIGIBLE_WEIGHT:
        warnings.append(
            "Inadmissible fit: a marking stratum has no unmarked fish or fewer, or the fit did "
            f"not converge ({inadmissible_weight:.0%} of tables). Pool similar strata."
        )
    if min(known.sum(axis=1)) < 5:
        warnings.append("Sparse table: a marking stratum has fewer than 5 recaptures.")
    variance = weights @ (variances + (estimates - estimate) ** 2)
    se = standard_error(variance, "the estimate", warnings)
    df = len(n) - len(a)
    g2 = max(float(weights @ g2s), 0.0) if np.isfinite(g2s).all() else None
    p = float(chdtrc(df, g2)) if df and g2 is not None else None
    if p is not None and p < 0.05:
        warnings.append(f"The model fits poorly (G2 = {g2:.1f}, {df} df, P = {p:.2g}).")
    return Darroch(
        estimate,
        se,
        None if se is None else normal_interval(estimate, se, handled),
        handled,
        admissible=inadmissible_weight <= NEGLIGIBLE_WEIGHT,
        beta=(weights @ beta).tolist(),
        by_marking_stratum=(a * (1 + weights @ beta)).tolist(),
        g2=g2,
        df=df,
        p=p,
        pool_rows=_members(rows),
        pool_columns=_members(columns),
        candidates=len(weights),
        inadmissible_weight=inadmissible_weight,
        warnings=tuple(warnings),
    )


@checked
def darroch(
    marked: Few[Counted],
    inspected: Few[Counted],
    recaptures: Few[Few[Amount]],
    estimator: Estimator = "ml",
    pool_rows: Pooling | None = None,
    pool_columns: Pooling | None = None,
) -> Darroch:
    """Estimate abundance from recaptures by marking stratum (rows) and recovery stratum.

    `pool_rows=[[1, 2], [3]]` joins the first two marking strata.

    >>> round(darroch([100, 100], [400, 500], [[20, 10], [10, 20]]).estimate)
    3000
    """
    rectangular("recaptures", recaptures, len(marked), len(inspected))
    return darroch_unknown_origin(
        marked, inspected, recaptures, [0] * len(inspected), estimator, pool_rows, pool_columns
    )
