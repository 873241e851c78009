"""Check a table's own totals: the whole river against its banks, and net against up and down."""

from collections import defaultdict
from typing import Any

from ingest.cells.column_values import Numbers, is_multiple, is_running_total, numbers_in
from ingest.cells.headings import FishHeading, FishHeadings
from ingest.problems import Fault, Reading
from ingest.table import Column, Table

#: Columns that add up to a figure, each with its sign.
_Parts = list[tuple[int, Column]]
#: One species' columns, by bank and then by direction.
_Sides = dict[str | None, dict[str | None, list[Column]]]


def check_written_totals(reading: Reading[Any], table: Table) -> None:
    """Report each row whose total or net is not what its parts come to."""
    headings = FishHeadings(table.options)
    series: dict[tuple[str | None, bool], _Sides] = defaultdict(dict)
    for index, key in enumerate(table.keys):
        meaning: FishHeading | None = headings.meaning(key)
        if meaning and (index in table.used or index in table.redundant):
            # Expanded figures add up among themselves, and not with the fish that were seen.
            ways = series[meaning.species, "exp" in key].setdefault(meaning.side, {})
            ways.setdefault(meaning.way, []).append(Column(table, index))
    for sides in series.values():
        for ways in sides.values():
            if "up" in ways and "down" in ways:
                _compare(reading, _wholes(ways), _up_minus_down(ways), "up minus down")
        banks = [_net_of(ways) for side, ways in sides.items() if side]
        if len(banks) > 1 and None in sides:
            parts = [part for bank in banks for part in bank]
            _compare(reading, _wholes(sides[None]), parts, "the banks")


def _wholes(ways: dict[str | None, list[Column]]) -> list[Column]:
    """List the columns of one whole figure. Several of one meaning are parts that were added."""
    return [ways[way][0] for way in (None, "net", "total") if len(ways.get(way, ())) == 1]


def _up_minus_down(ways: dict[str | None, list[Column]]) -> _Parts:
    return [(1, up) for up in ways["up"]] + [(-1, down) for down in ways.get("down", ())]


def _net_of(ways: dict[str | None, list[Column]]) -> _Parts:
    if "up" in ways:
        return _up_minus_down(ways)
    return [(1, column) for column in ways.get(None) or ways.get("net") or ways.get("total", [])]


def _compare(reading: Reading[Any], wholes: list[Column], parts: _Parts, what: str) -> None:
    if not wholes or not parts:
        return
    # On a daily form a blank is a zero. Elsewhere only a blank "down" is.
    sums = _add(parts, blank_is_zero=reading.kind == "daily_form")
    parts_were_read = all(column.index in column.table.used for _, column in parts)
    for whole in wholes:
        totals = numbers_in(whole)
        differing = [
            (row.line, total, added)
            for row, total, added in zip(whole.table.rows, totals, sums, strict=True)
            if total is not None and added is not None and abs(total - added) > 0.5
        ]
        if not differing or is_running_total(totals, sums):
            continue
        # A day's passage is often an expansion of the fish seen, which stand beside it.
        if not parts_were_read and 2 * len(differing) > len(totals) and is_multiple(totals, sums):
            continue
        for line, total, added in differing:
            used = added if parts_were_read else total
            cause = (
                f"the total is {total:.10g}, not the {added:.10g} of {what}; {used:.10g} was used"
            )
            reading.report(line, Fault.of("total_disagrees", cause))


def _add(parts: _Parts, blank_is_zero: bool) -> Numbers:
    signs = [sign for sign, _ in parts]
    rows = list(zip(*(numbers_in(column) for _, column in parts), strict=True))
    sums: dict[tuple[float | None, ...], float] = {}
    for row in set(rows):
        blanks = [sign for sign, fish in zip(signs, row, strict=True) if fish is None]
        if len(blanks) < len(row) and (blank_is_zero or 1 not in blanks):
            sums[row] = sum(sign * (fish or 0) for sign, fish in zip(signs, row, strict=True))
    return [sums.get(row) for row in rows]
