"""Read which way a row's fish went, and whether they were counted or filled in."""

from typing import Literal

from ingest.files.names import words
from ingest.problems import BadValue, Fault, quoted
from ingest.remedies import build_remedy, code_meaning, column_meaning
from ingest.table import Column, Row, Table, header_key

RowDirection = Literal["up", "down", "dead"]

METHOD = ("method", "dailymethod", "countmethod", "code")
_FILLED = ("interp", "average", "avg", "timing", "model", "imput", "fill", "missing", "estimated")
DIRECTION = ("direction", "dir", "passagedirection", "traveldirection", "fishdirection", "updown")
#: These give a direction in some tables, and something else in others.
_MAYBE_DIRECTION = ("counttype", "type", "movement", "disposition", "fate", "status", "livedead")
# In order: a carcass that drifts downstream is dead, and a fish that passed downstream went down.
_WAY_WORDS: dict[RowDirection, set[str]] = {
    "dead": {"dead", "carcass", "carcasses", "mort", "morts", "mortality", "mortalities"},
    "down": {"down", "downstream", "downriver", "dn", "ds", "fallback", "fallbacks"},
    "up": {"up", "upstream", "upriver", "us", "passed", "live", "alive"},
}
_WAY_CODES: dict[str, RowDirection] = {
    **dict.fromkeys(("u", "u/s", "+", "1", "+1"), "up"),
    **dict.fromkeys(("d", "d/s", "-1"), "down"),
}
_NO = {"", "0", "no", "n", "false", "f"}
_YES = {"1", "yes", "y", "true", "t", "x", "e", "i", "est", "estimated", "interpolated"}


def parse_row_direction(text: str) -> RowDirection | None:
    """Read the direction that a cell spells out.

    >>> cells = "Passed alive", "Went back downstream", "not passed"
    >>> [parse_row_direction(each) for each in cells]
    ['up', 'down', None]
    """
    said = set(words(text))
    if said & {"not", "no"}:
        return None
    return next((way for way, known in _WAY_WORDS.items() if said & known), None)


def says_filled(text: str) -> bool:
    """Whether a method or a sheet's name says that its figures were filled in, not counted."""
    return any(word in header_key(text) for word in _FILLED)


class DirectionColumn:
    """Reads a column that says whether each row's fish went up, went down or were dead."""

    def __init__(self, table: Table) -> None:
        self.column = table.optional(*DIRECTION)
        self._codes = _WAY_CODES if self.column else {}
        for column in table.columns(*_MAYBE_DIRECTION):
            if self.column is None and any(map(parse_row_direction, set(column.cells))):
                self.column = column.used_as("direction")

    def of(self, row: Row) -> RowDirection:
        if self.column is None:
            return "up"
        written = row.cell(self.column.index)
        way = self._codes.get(written.lower()) or parse_row_direction(written)
        if way is None:
            raise BadValue(
                Fault.of(
                    "direction_unknown",
                    f"column {quoted(self.column.name)}: {quoted(written)} is not up, down or "
                    "dead, so the row was left out",
                    build_remedy(
                        "say what it means with ",
                        code_meaning(self.column.name[:60], written[:60], "up", "down", "dead"),
                        ", or if the column is no direction, give ",
                        column_meaning(self.column.name[:60], "ignore"),
                    ),
                )
            )
        return way

    def label(self, row: Row) -> str:
        """Return a label that tells apart the rows which make up one day's or hour's count."""
        return row.cell(self.column.index).lower() if self.column else ""


class FillFlagColumn:
    """Reads a column that flags the rows which somebody filled in."""

    def __init__(self, table: Table) -> None:
        self.column = table.optional("interpolated", "interp", "isinterpolated", "imputed")
        for column in table.columns("estimated", "isestimated", "isestimate", "filled", "infilled"):
            if self.column is None and _holds_flags(column):
                self.column = column.used_as("interpolated")

    def is_set(self, row: Row) -> bool:
        flag = self.column.text(row) if self.column else None
        return flag is not None and flag.lower().removesuffix(".0") not in _NO


def _holds_flags(column: Column) -> bool:
    return {header_key(cell) for cell in column.cells} <= _YES | _NO | {"na"}
