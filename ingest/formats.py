"""Telling a file's kind from its content. A new format is one more entry here."""

from collections.abc import Callable
from typing import Any

from ingest.grid import read_grid
from ingest.limits import MAX_FILE_BYTES
from ingest.options import ReadOptions
from ingest.priors import read_priors
from ingest.problems import Reading, Unreadable, Unrecognised, quoted
from ingest.sonar_table import read_sonar_table
from ingest.table import Sheet, sheet_from_text
from ingest.text import decode

# Each reader returns None for input that is not its kind.
_TEXT_READERS: tuple[Callable[[str], Reading[Any] | None], ...] = (read_priors,)
_SHEET_READERS: tuple[Callable[[Sheet, ReadOptions], Reading[Any] | None], ...] = (
    read_grid,
    read_sonar_table,
)


def read_file(name: str, content: bytes, options: ReadOptions | None = None) -> list[Reading[Any]]:
    """Read a file of any known kind: one reading, or one for each sheet of a workbook.

    Raises
    ------
    Unreadable
        Where the whole file must be refused.
    """
    options = options or ReadOptions()
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"over the limit of {MAX_FILE_BYTES >> 20} MB; split the file")
    text = decode(content)
    for read_text in _TEXT_READERS:
        if reading := read_text(text):
            return [reading]
    return [_read_sheet(sheet_from_text(name, text), options)]


def _read_sheet(sheet: Sheet, options: ReadOptions) -> Reading[Any]:
    for read in _SHEET_READERS:
        if reading := read(sheet, options):
            reading.sheet = sheet.name
            reading.problems.sort(key=lambda problem: problem.line or 0)
            return reading
    if not sheet.rows:
        raise Unreadable("the file is empty; check that it was saved and copied whole")
    widest = max(sheet.rows[:40], key=lambda row: sum(map(bool, row.cells)))
    raise Unrecognised(
        "this is no kind of file that is read here; its columns are "
        + ", ".join(quoted(cell) for cell in widest.cells[:40] if cell)
        + ". Compare them with the examples in docs/formats.md",
        widest.line,
    )
