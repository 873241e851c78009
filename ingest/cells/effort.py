"""Read whether a row's time was watched, and how much of it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ingest.problems import BadValue, Fault, Reading, Unreadable, quoted
from ingest.remedies import build_remedy, column_meaning
from ingest.table import Column, Row, Table
from ingest.table.numbers import only_decimal_mark, parse_number

SHARE_WATCHED = "share watched"
# A column's unit is that of this share of its values, so that one slip does not change it.
_MOST = 0.9
_SWITCH = {"yes": 1.0, "y": 1.0, "true": 1.0, "on": 1.0}
_SWITCH |= {"no": 0.0, "n": 0.0, "false": 0.0, "off": 0.0}


class ShareWatched:
    """Reads a column of effort as a share of the row's time. Its values show its unit.

    Parameters
    ----------
    table : Table
        A table, with or without such a column.
    row_minutes : float, optional
        The length of the count that a row holds. Without it a row is a day.
    """

    def __init__(self, table: Table, row_minutes: float | None = None) -> None:
        self.column = table.optional(SHARE_WATCHED)
        self._most = 1.0
        self._whole = 1.0
        if self.column is None:
            return
        values = []
        for cell in self.column.cells:
            with suppress(BadValue):
                values.append(_number(cell))
        positive = sorted(value for value in values if value > 0)
        usual_top = positive[int(_MOST * len(positive))] if positive else 1.0
        if any("%" in cell for cell in self.column.cells):
            self._most = self._whole = 100.0
        elif usual_top > 1 and row_minutes:
            self._most = self._whole = _whole_count(self.column, usual_top, row_minutes)
        elif usual_top > 1:
            self._most = next((most for most in (24.0, 100.0) if usual_top <= most), 1440.0)
            first_hour, last_hour = table.options.counting_hours
            self._whole = self._most
            if self._most != 100:
                self._whole *= (last_hour - first_hour) / 24

    def of(self, row: Row) -> float | None:
        """Give the share from 0 to 1, or None where the cell is blank."""
        if self.column is None:
            return 1.0
        text = self.column.text(row)
        if text is None:
            return None
        if text.lower() in _SWITCH:
            return _SWITCH[text.lower()]
        with suppress(BadValue):
            if 0 <= (value := _number(text)) <= self._most:
                return min(value / self._whole, 1.0)
        raise BadValue(
            Fault.of(
                "share_watched_unreadable",
                f"column {quoted(self.column.name)}: {quoted(text)} is not a number from 0 to "
                f"{self._most:g}, so the row was left out",
            )
        )


def _number(text: str) -> float:
    number = text.removesuffix("%").strip()
    return parse_number(number, only_decimal_mark(number) or "point")


def _whole_count(column: Column, usual_top: float, row_minutes: float) -> float:
    """Find the value that stands for a whole count: its minutes, or 100%."""
    if usual_top == row_minutes:
        return row_minutes
    if 60 < usual_top <= 100:
        return 100.0
    raise Unreadable(
        Fault.of(
            "share_watched_unclear",
            f"column {quoted(column.name)} reaches {usual_top:g}, which is not all of a count of "
            f"{row_minutes:g} minutes as a share, a percentage or minutes",
            build_remedy("say what it is with ", column_meaning(column.name, "minutes", "ignore")),
        ),
        column.table.header.line,
    )


def formula_zeros(total: Column, parts: Sequence[Column]) -> set[int]:
    """Find the lines on which a total is 0 only because the cells that it adds are blank.

    A total that mostly has its fish without any parts was typed, and so were its zeros.
    """
    if not parts:
        return set()
    has_parts = [False] * len(total.cells)
    for part in parts:
        blanks = {cell for cell, row in _examples(part).items() if part.text(row) is None}
        has_parts = [
            has or cell not in blanks for has, cell in zip(has_parts, part.cells, strict=True)
        ]
    alone = [row for row, has in zip(total.table.rows, has_parts, strict=True) if not has]
    zeros = {row.line for row in alone if _is_zero(total.text(row) or "")}
    typed = sum(row.line not in zeros and total.text(row) is not None for row in alone)
    return zeros if typed <= sum(has_parts) else set()


def _examples(column: Column) -> dict[str, Row]:
    return dict(zip(column.cells, column.table.rows, strict=True))


def _is_zero(cell: str) -> bool:
    return "0" in cell and not cell.strip("0.,-")


def report_formula_zeros(
    total: Column, parts: Sequence[Column], lines: set[int], reading: Reading[Any]
) -> None:
    """List a formula's zeros, and ask about them if the file shows no other way to write none."""
    for line in lines:
        reading.leave(line, f"{quoted(total.name)} is 0 beside blank cells, so it was not watched")
    if not lines or any(
        _is_zero(total.text(row) or "") and row.line not in lines for row in total.table.rows
    ):
        return
    reading.report(
        min(lines),
        Fault.of(
            "zeros_beside_blanks",
            f"column {quoted(total.name)} is 0 beside blank cells in {len(lines):,} of its rows, "
            "which were taken as not watched",
            build_remedy(f"if they were, and no fish came, type 0 in {quoted(parts[0].name)}"),
        ),
    )
