"""Delimited text to rows of trimmed cells, each row knowing its line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from ingest.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ingest.problems import OverLimit, Unreadable

if TYPE_CHECKING:
    from ingest.table.columns import Table

_SEPARATORS = ",;\t|"
_FILLED = re.compile(r"\w.*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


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


class RawSheet(NamedTuple):
    """A workbook's sheet as its format gives it: each row's line and values."""

    name: str
    hidden: bool
    rows: Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Sheet:
    """The rows of a text file or of a workbook's sheet, without the empty ones.

    Parameters
    ----------
    file_name : str
        The name of the file.
    rows : list of Row
        The rows that have any text.
    name : str, optional
        The name of a workbook's sheet.
    separator : str, optional
        The character between a text file's cells. None for a workbook's sheet.
    width : int, optional
        How many cells most rows were written with, trailing blanks included.
    odd_widths : dict of int to int, optional
        Each line that has another number of cells, and that number.
    hidden : bool, optional
        Whether the workbook hides the sheet.
    titles : list of Row, optional
        The rows above the header, once a table has been found.
    table : Table, optional
        The table that a reader last found in the sheet.
    """

    file_name: str
    rows: list[Row]
    name: str | None = None
    separator: str | None = None
    width: int = 0
    odd_widths: dict[int, int] = field(default_factory=dict)
    hidden: bool = False
    titles: list[Row] = field(default_factory=list, compare=False, kw_only=True)
    table: "Table | None" = field(default=None, repr=False, compare=False, kw_only=True)


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A column name without case, spacing or punctuation.

    Parameters
    ----------
    text : str
        A heading as it was written.

    Returns
    -------
    str
        The key by which headings are compared.

    Examples
    --------
    >>> header_key(" Period_1 ")
    'period1'
    >>> header_key("2.0")
    '2'
    """
    if re.fullmatch(r"\d{1,4}([.,]0+)|\d([.]\d+)?[eE]\+0\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):g}"
    return re.sub(r"[\W_]+", "", text.casefold())


def sheet_from_text(file_name: str, text: str) -> Sheet:
    """Split text into cells, by the separator that it declares or mostly uses.

    Parameters
    ----------
    file_name : str
        The name of the file, which the sheet keeps.
    text : str
        The decoded file, with line feeds for line endings.

    Returns
    -------
    Sheet
        The rows that have any text.

    Raises
    ------
    Unreadable
        For an unclosed quotation mark, or a file over the limits on rows and cells.
    """
    # Counted before splitting, so that the refusal is quick.
    if text.count("\n") > MAX_ROWS and any(islice(_FILLED.finditer(text), MAX_ROWS, None)):
        raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the file")
    declared = re.match(r'"?sep=(.)"?[ ,;]*(?=\n)', text, re.IGNORECASE)
    if declared and declared[1] in _SEPARATORS:
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:65536], candidate))
    return sheet_from_rows(Sheet(file_name, [], separator=separator), _split(text, separator))


def sheet_from_rows(sheet: Sheet, rows: Iterable[Row]) -> Sheet:
    """Fill a sheet with trimmed rows, refusing one that passes the limits."""
    widths: dict[int, int] = {}
    total = 0
    for line, raw in rows:
        total += len(raw)
        if len(widths) >= MAX_ROWS or line > 4 * MAX_ROWS:
            raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the file", line)
        if total > MAX_CELLS:
            raise OverLimit(f"over the limit of {MAX_CELLS:,} cells; split the file", line)
        cells = [_trimmed(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise OverLimit(f"over the limit of {MAX_COLUMNS:,} columns", line)
        if cells:
            sheet.rows.append(Row(line, cells))
            widths[line] = len(raw)
    if widths:
        sheet.width = Counter(widths.values()).most_common(1)[0][0]
        sheet.odd_widths = {line: n for line, n in widths.items() if n != sheet.width}
    return sheet


def _trimmed(cell: str) -> str:
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    cell = cell.strip()
    # Spreadsheet users keep a value as text by writing ="value" or 'value.
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell[:1] == "'" and cell[1:2].isdigit() else cell


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 1 and _swallows_rows(cells, separator):
                raise Unreadable("a quotation mark opens here and swallows later rows", line)
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise Unreadable("a cell is far too long; look for an unclosed quote", line) from None


def _lines(text: str, separator: str) -> Iterator[str]:
    for number, line in enumerate(io.StringIO(text), 1):
        # Counted before splitting, so that one endless line costs no memory.
        if line.count(separator) > 10 * MAX_COLUMNS:
            raise OverLimit(f"over the limit of {MAX_COLUMNS:,} columns", number)
        yield line
    # An unclosed quote takes this in, which gives it away even on the last row.
    yield "\n"
    yield "\n"


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Tell a stray quote from a note that has line breaks in it."""
    for cell in cells:
        later = cell.split("\n")[1:]
        if cell.endswith("\n\n") or any(line[:1].isdigit() and separator in line for line in later):
            return True
    return False


def _fit(sample: str, separator: str) -> tuple[float, int]:
    """Score a separator by how many lines it splits alike, then by the cells it gives."""
    lines = [line for line in sample.split("\n") if line.strip()]
    try:
        rows = list(islice(csv.reader(lines, delimiter=separator), 200))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0, 0
    width, alike = widths.most_common(1)[0]
    # A comma may be part of a number; the other separators never are.
    bonus = 0 if separator == "," else 0.5
    return alike + widths.total() + bonus, width
