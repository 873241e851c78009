"""Read the JSON that ADF&G's Fish Counts site serves, as a daily series."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ingest.cells.rejected_rows import place_rejected_rows
from ingest.cells.unread import report_unread
from ingest.limits import MAX_ROWS
from ingest.options import ReadOptions
from ingest.problems import OverLimit, Reading, Unreadable, Unrecognised
from ingest.readers.daily_series import read_daily_series
from ingest.records import DayCount
from ingest.table import Row, Sheet, unknown_columns
from ingest.table.splitting import sheet_from_rows
from ingest.table.workbook import cell_text

COLUMNS = (
    *("YEAR", "COUNTDATE", "FISHCOUNT", "SPECIESID"),
    *("COUNTLOCATIONID", "COUNTLOCATION", "SPECIES"),
)
_DATA = re.compile(r'"DATA"\s*:\s*\[', re.I)
# The start of a JSON document, after any lines of comment.
_JSON = re.compile(r'(?:\s*(?://|#).*\n)*\s*(\{\s*["}]|\[\s*(\{|\[\s*["\d]))')
_COMMENT = re.compile(r"^[ \t]*(//|#).*", re.M)
_BETWEEN = re.compile(r"[\s,]*")


def read_fish_counts(name: str, text: str, options: ReadOptions) -> Reading[DayCount] | None:
    """Read a Fish Counts answer; None where the text is something else."""
    if not _JSON.match(text):
        return None
    # Comments are blanked, so that every row keeps its line.
    text = _COMMENT.sub("", text)
    if not text.lstrip().startswith("{") or not re.search(r'"COLUMNS"\s*:', text, re.I):
        raise Unrecognised(
            "the JSON has no COLUMNS, so it is not as Fish Counts gives it; download it again, "
            "or save the table as CSV"
        )
    columns, data = _document(text)
    rows = [Row(1, [cell_text(column) for column in columns])]
    misshapen = []
    for line, values in zip(_lines(text, len(data)), data, strict=True):
        if isinstance(values, list) and len(values) == len(columns):
            rows.append(Row(line, [cell_text(value) for value in values]))
        else:
            misshapen.append(line)
    sheet = sheet_from_rows(Sheet(name, []), rows)
    reading = read_daily_series(sheet, replace(options, kind="daily_passage"))
    if reading is None or sheet.table is None:
        raise unknown_columns(rows[0], "it has no COUNTDATE and FISHCOUNT")
    reading.kind = "fish_counts"
    report_unread(reading, sheet.table)
    for line in misshapen:
        reading.report(line, f"the row does not have one value for each of {len(columns)} columns")
        reading.reject(line)
    place_rejected_rows(reading, sheet.table)
    return reading


def _document(text: str) -> tuple[list[Any], list[Any]]:
    # Counted before parsing, since each value costs far more memory than its text.
    if sum(map(text.count, ",[{")) > 10 * MAX_ROWS:
        raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the file")
    try:
        document = {key.upper(): value for key, value in json.loads(text).items()}
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"this is not valid JSON ({error.msg}); download it again", error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise Unreadable("the JSON is nested too deeply, or holds an endless number") from None
    columns = document.get("COLUMNS")
    data = document.get("DATA")
    if not isinstance(columns, list) or not isinstance(data, list):
        raise Unreadable("Fish Counts JSON needs two lists, COLUMNS and DATA")
    return columns, data


def _lines(text: str, rows: int) -> Iterator[int]:
    """Find the line on which each row starts, which the JSON parser does not keep."""
    opening = _DATA.search(text)
    decoder = json.JSONDecoder()
    at = opening.end() if opening else len(text)
    counted = 0
    line = 1
    for _ in range(rows):
        gap = _BETWEEN.match(text, at)
        at = gap.end() if gap else at
        line = line + text.count("\n", counted, at)
        counted = at
        yield line
        if text.startswith("[", at):
            at = decoder.raw_decode(text, at)[1]
