"""Define one row of a sheet."""

from typing import NamedTuple


class Row(NamedTuple):
    """One row of a sheet.

    Parameters
    ----------
    line : int
        The line of the file on which the row starts, from 1.
    cells : list of str
        Its trimmed cells, without the blank ones at the end.
    """

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def with_cell(self, index: int, text: str) -> "Row":
        cells = self.cells + [""] * (index + 1 - len(self.cells))
        cells[index] = text
        return Row(self.line, cells)
