"""The cells of an OpenDocument spreadsheet.

The format repeats a row or a cell by a number, so a few bytes can stand for billions of cells.
The libraries for it write such repeats out in memory; here they are streamed.
"""

import io
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from ingest.limits import MAX_COLUMNS, MAX_REPEATED_CELLS, MAX_ROWS
from ingest.problems import OverLimit
from ingest.table.sheet import RawSheet

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def ods_sheets(content_xml: bytes) -> Iterator[RawSheet]:
    """Each sheet in turn. Its rows must be read before the next sheet is asked for."""
    events = iterparse(io.BytesIO(content_xml), ("start", "end"))
    hiding = set()
    # A small file must not cost the time and memory of a large one.
    left = MAX_REPEATED_CELLS + len(content_xml)

    def spend(cells: int, line: int) -> None:
        nonlocal left
        left -= cells
        if left < 0:
            raise OverLimit(
                f"over the limit of {MAX_REPEATED_CELLS:,} repeated cells; look for a value that "
                "was filled far down or across, or save the sheet as CSV",
                line,
            )

    for event, element in events:
        if (event, element.tag) == ("end", f"{_STYLE}style"):
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                hiding.add(element.get(f"{_STYLE}name"))
        elif (event, element.tag) == ("start", f"{_TABLE}table"):
            hidden = element.get(f"{_TABLE}style-name") in hiding
            yield RawSheet(element.get(f"{_TABLE}name", ""), hidden, _rows(events, element, spend))


def _rows(
    events: Iterator[tuple[str, Any]], table: Element, spend: Callable[[int, int], None]
) -> Iterator[tuple[int, list[Any]]]:
    line = 1
    for event, element in events:
        if element is table:
            return
        if (event, element.tag) == ("end", f"{_TABLE}table-row"):
            repeats = max(1, int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            if values := _values(element, line):
                if repeats > MAX_ROWS:
                    raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the file", line)
                spend(repeats * len(values), line)
                yield from ((line + offset, values) for offset in range(repeats))
            line += repeats
            element.clear()


def _values(row: Element, line: int) -> list[Any]:
    values: list[Any] = []
    blanks = 0
    for cell in row:
        repeats = max(1, int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if (value := _value(cell)) == "":
            blanks += repeats
        elif len(values) + blanks + repeats > MAX_COLUMNS:
            raise OverLimit(f"over the limit of {MAX_COLUMNS:,} columns", line)
        else:
            values += [None] * blanks + [value] * repeats
            blanks = 0
    return values


def _value(cell: Element) -> Any:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    # A comment's paragraphs lie deeper, so they are left out.
    shown = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    # A failed formula has the value 0, and shows its error.
    if re.match(r"#[^\d\s#]|Err:", shown):
        return shown
    if cell.get(f"{_CALC}value-type") == "error":
        return "#VALUE!"
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
    if kind is None and not shown and not len(cell):
        return cell.get(f"{_TABLE}formula", "")
    return shown or cell.get(f"{_OFFICE}string-value", "")
