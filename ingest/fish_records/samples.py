"""Capture histories written with a column for each sample."""

import re

from propcache import cached_property

from ingest.fish_records.cells import flag
from ingest.problems import BadValue, Unreadable, quoted
from ingest.table import Column, Row, Table

_SAMPLE = re.compile(r"(?:s|t|x|sample|week|wk|occasion|period|survey)?(\d\d?)", re.ASCII)


def has_sample_columns(keys: list[str]) -> bool:
    return sum(bool(_SAMPLE.fullmatch(key)) for key in keys) > 1


class SampleColumns:
    def __init__(self, table: Table) -> None:
        self.table = table
        numbered = sorted(
            (int(match[1]), index)
            for index, key in enumerate(table.keys)
            if (match := _SAMPLE.fullmatch(key))
        )
        if len(dict(numbered)) < len(numbered):
            raise Unreadable("two columns have the same sample number", table.header.line)
        self.columns = [Column(table, index) for _, index in numbered]

    @cached_property
    def _writes_zeros(self) -> bool:
        cells = (row.cell(column.index) for row in self.table.rows for column in self.columns)
        return any(cell.casefold() in ("0", "0.0", "n", "no", "false") for cell in cells)

    def history(self, row: Row) -> str:
        """A blank means not caught only in a table that has no other way of saying so."""
        marks = ""
        for column in self.columns:
            caught = flag(column, row)
            if caught is None and self._writes_zeros:
                raise BadValue(f"column {quoted(column.name)} is blank; write 1 or 0")
            marks += "1" if caught else "0"
        return marks
