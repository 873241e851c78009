"""Test one size or sex stratum for consistency, and pool its table for Darroch's estimator."""

import datetime
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.abundance.contingency import Consistency, consistency_tests
from station.abundance.darroch import Darroch, darroch_unknown_origin
from station.abundance.inputs import ImpossibleInput, locate, not_more
from station.abundance.records.tagged_fish import FishRecord, MatchedFish

StrataBy = Literal["date", "place"]
LEAST_RECAPTURES_IN_A_ROW = 5
MOST_ROWS_FITTED = 8  # more are seldom admissible, and each try is slow


@dataclass(frozen=True)
class RecaptureTable:
    marking_strata: list[str]
    recovery_strata: list[str]
    marked: list[float]
    inspected: list[float]
    recaptures_known: list[list[float]]
    recaptures_unknown: list[float]


@dataclass(frozen=True)
class Strata:
    """One event's strata: its places, or periods that begin on the given dates."""

    by: StrataBy
    places: list[str]
    starts: list[datetime.date]

    @property
    def names(self) -> list[str]:
        return self.places or [f"from {start}" for start in self.starts] or ["all"]

    def of(self, record: FishRecord) -> int:
        if self.places:
            return self.places.index(record.place or "")
        return bisect_right(self.starts, record.date) - 1 if self.starts and record.date else 0


def event_strata(
    event: str,
    records: Sequence[FishRecord],
    by: StrataBy | None,
    starts: Sequence[datetime.date] | None,
    warnings: list[str],
) -> Strata:
    """Choose an event's strata: by default dates for marking and places for recovery.

    Dates without `starts` are cut into three periods of about equally many fish.
    """
    by = by or ("date" if starts else None)
    order: tuple[StrataBy, ...] = ("date", "place") if event == "marking" else ("place", "date")
    if by:
        order = (by,)
    for field in order:
        values = [getattr(record, field) for record in records]
        gaps = [record for record in records if getattr(record, field) is None]
        if gaps:
            first = f" (first at {locate(gaps[0], 0)})" if gaps[0].line else ""
            problem = f"{len(gaps)} {event} records have no {field}{first}"
            if by:
                raise ImpossibleInput(f"{problem}, so they cannot be stratified by it", of="fish")
            if len(gaps) < len(records):
                warnings.append(f"{problem}, so {field} was not used for strata.")
        elif by or len(set(values)) > 1:
            values.sort()
            if field == "place":
                not_more(f"fish: the number of {event} places", len(set(values)), "the limit", 60)
                return Strata(field, sorted(set(values)), [])
            cuts = starts or [values[len(values) * third // 3] for third in (1, 2)]
            later = sorted({cut for cut in cuts if cut > values[0]})
            if not later and not starts:  # most fish came on the first day
                later = sorted(set(values))[1:2]
            return Strata(field, [], [values[0], *later])
    return Strata("date", [], [])


def tabulate(fish: Sequence[MatchedFish], rows: Strata, columns: Strata) -> RecaptureTable:
    marked, inspected = np.zeros(len(rows.names)), np.zeros(len(columns.names))
    known = np.zeros((len(marked), len(inspected)))
    unknown = np.zeros(len(inspected))
    for one in fish:
        if one.marking and one.marked:
            marked[rows.of(one.marking)] += one.weight
        if one.recovery:
            column = columns.of(one.recovery)
            inspected[column] += one.weight
            if one.marking:
                known[rows.of(one.marking), column] += one.weight
            elif one.recaptured:
                unknown[column] += one.weight
    counts = marked.tolist(), inspected.tolist(), known.tolist(), unknown.tolist()
    return RecaptureTable(rows.names, columns.names, *counts)


def check_consistency(table: RecaptureTable, alpha: float) -> Consistency:
    """Run the tests with each column's unknown recaptures shared out like its known ones."""
    known, marked = np.array(table.recaptures_known), np.array(table.marked)
    free = marked - known.sum(axis=1)
    origins = np.where(known.sum(axis=0) > 0, known, free[:, None])
    extra = origins / np.maximum(origins.sum(axis=0), 1e-12) * table.recaptures_unknown
    if (extra.sum(axis=1) > free + 1e-9).any():  # a stratum cannot return more marks than it had
        extra = np.outer(free / free.sum(), table.recaptures_unknown)
    return consistency_tests(table.marked, table.inspected, (known + extra).tolist(), alpha)


def _join(groups: list[list[int]], first: int, second: int) -> None:
    first, second = sorted((first, second))
    groups[first] = sorted(groups[first] + groups.pop(second))


def _neighbours(position: int, count: int, by: StrataBy) -> list[int]:
    """List the strata that may be joined: adjacent periods, or any two places."""
    others = (position - 1, position + 1) if by == "date" else range(count)
    return [other for other in others if 0 <= other < count and other != position]


def fit_with_pooling(
    table: RecaptureTable,
    rows_by: StrataBy,
    columns_by: StrataBy,
    before_fit: Callable[[], None] = lambda: None,
    inadmissible: list[Darroch] | None = None,
) -> Darroch | None:
    """Join strata until Darroch's fit is admissible. None if that leaves one marking stratum.

    A recovery stratum with no known recapture joins the one with the lowest marked fraction.
    Marking strata join where their marks were recovered most alike, the sparsest first.

    Failing that, a fit is kept if most allocations of the lost tags, by weight, are admissible.
    Fits that were passed over are added to `inadmissible`, the most pooled last.
    """
    fallback = None
    known, inspected = np.array(table.recaptures_known), np.array(table.inspected)
    rows = [[i] for i in range(len(known))]
    columns = [[j] for j in range(len(inspected))]
    while len(rows) > 1:
        by_column = np.array([known[:, group].sum(axis=1) for group in columns]).T
        m = np.array([by_column[group].sum(axis=0) for group in rows])
        found = m.sum(axis=0)
        if len(columns) > 1 and not found.all():
            empty = int(found.argmin())
            fraction = found / [max(inspected[group].sum(), 1) for group in columns]
            others = _neighbours(empty, len(columns), columns_by)
            _join(columns, empty, min(others, key=fraction.__getitem__))
            continue
        sparse = m.sum(axis=1).min() < LEAST_RECAPTURES_IN_A_ROW
        if not sparse and len(rows) <= min(MOST_ROWS_FITTED, len(columns)):
            before_fit()
            try:
                fit = darroch_unknown_origin(
                    table.marked,
                    table.inspected,
                    table.recaptures_known,
                    # Whole fish, keeping the total, after unmeasured ones were shared out.
                    np.diff(np.rint(np.cumsum([0, *table.recaptures_unknown]))).tolist(),
                    pool_rows=[[i + 1 for i in group] for group in rows],
                    pool_columns=[[j + 1 for j in group] for group in columns],
                )
                if fit.se is not None and fit.admissible:
                    return fit
                if fit.se is not None and inadmissible is not None:
                    inadmissible.append(fit)
                if fit.se is not None and fit.inadmissible_weight < 0.5:
                    fallback = fit
            except ImpossibleInput:
                pass  # singular or impossible: pooling is the remedy
        rates = m / [[max(sum(table.marked[i] for i in group), 1)] for group in rows]
        movers = [int(m.sum(axis=1).argmin())] if sparse else range(len(rows))
        pairs = [(i, j) for i in movers for j in _neighbours(i, len(rows), rows_by)]
        _join(rows, *min(pairs, key=lambda pair: np.abs(rates[pair[0]] - rates[pair[1]]).sum()))
    return fallback
