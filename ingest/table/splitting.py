"""Split delimited text into rows of trimmed cells, each with its line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from ingest.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ingest.problems import OverLimit, Unreadable
from ingest.table.sheet import Row, Sheet

_SEPARATORS = ",;\t|"
_FILLED = re.compile(r"\w.*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


class RawSheet(NamedTuple):
    """A workbook's sheet as its format gives it: each row's line and values."""

    name: str
    hidden: bool
    rows: Iterable[tuple[int, Sequence[Any]]]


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
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(
            _SEPARATORS, key=lambda candidate: _separator_score(text[:65536], candidate)
        )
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
            if reader.line_num - line > 1 and _is_stray_quote(cells, separator):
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
    # An unclosed quote absorbs this extra line, so it is detected even on the last row.
    yield "\n"
    yield "\n"


def _is_stray_quote(cells: list[str], separator: str) -> bool:
    """Tell a stray quote from a note that has line breaks in it."""
    for cell in cells:
        later = cell.split("\n")[1:]
        if cell.endswith("\n\n") or any(line[:1].isdigit() and separator in line for line in later):
            return True
    return False


def _separator_score(sample: str, separator: str) -> tuple[float, int]:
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
