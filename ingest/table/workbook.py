"""Convert Excel and OpenDocument workbooks to sheets of text cells, as in a CSV."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from ingest.files import zips
from ingest.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_REPEATED_CELLS,
    MAX_ROWS,
    MAX_SHEETS,
    MAX_WORKBOOK_BYTES,
    MAX_WORKBOOK_TAGS,
)
from ingest.problems import OverLimit, Problem, Unreadable, Unrecognised, quoted
from ingest.table.sheet import Row, Sheet
from ingest.table.splitting import RawSheet, sheet_from_rows

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_UNCALCULATED = re.compile(rb"(?:</f>|<f [^>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_FORMULA = re.compile(r"=[\w(+'$-]")
_CALCULATE_ON_LOAD = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
_FORMULA_VALUE = re.compile(rb"(</f>|<f [^>]*/>)\s*<v>([^<]*)</v>")
# Strict Open XML has the same elements as the usual kind, under other addresses.
_STRICT_ADDRESSES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_LAST_XLSX_ROW = 1_048_576
_DAMAGED = "the workbook is damaged; open it and save it again, or save each sheet as CSV"


def is_workbook(content: bytes) -> bool:
    return content.startswith(_OLE) or zips.is_zip(content)


def workbook_sheets(file_name: str, content: bytes) -> list[Sheet]:
    """Read the sheets that hold anything. A formula gives the value that was saved with it."""
    sheets: list[Sheet] = []
    cells = _Cells()
    try:
        with warnings.catch_warnings():
            # The libraries warn of styles and extensions that they drop, none of which is read.
            warnings.filterwarnings("ignore", module="openpyxl")
            for number, raw in enumerate(_raw_sheets(content), 1):
                _check_sheets(number)
                sheet = Sheet(file_name, [], cell_text(raw.name), hidden=raw.hidden)
                try:
                    sheet_from_rows(sheet, cells.of(raw.rows))
                except Unreadable as refusal:
                    refusal.sheet = sheet.name
                    raise
                # A workbook keeps every cell in its column, however long its row.
                sheet.odd_widths = {}
                sheets.append(sheet)
    except (Unreadable, ImportError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook can make its library raise nearly anything.
        raise Unreadable(_DAMAGED) from error
    return [sheet for sheet in sheets if sheet.rows]


def uncalculated_formulas(sheet: Sheet) -> list[Problem]:
    """Build one problem for all of a sheet's formulas that were saved without a value."""
    found = [(row.line, cell) for row in sheet.rows for cell in row.cells if _FORMULA.match(cell)]
    if not found:
        return []
    line, first = found[0]
    why = f"formulas such as {quoted(first)} were not calculated ({len(found):,} in all)"
    return [Problem(line, f"{why}; open the workbook and save it")]


class _Cells:
    """Turns values into text, and holds all of a workbook's sheets to one limit."""

    def __init__(self) -> None:
        self._left = MAX_CELLS

    def of(self, rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
        for line, values in rows:
            width = len(values)
            while width and values[width - 1] in (None, ""):
                width -= 1
            # Cells that have only a format are cheap, but not free.
            self._left -= max(1, width, len(values) // 4)
            if self._left < 0:
                raise OverLimit(f"over the limit of {MAX_CELLS:,} cells; split the file", line)
            if width:
                yield Row(line, [cell_text(value) for value in values[:width]])


def cell_text(value: Any) -> str:
    """Convert a typed value to the text that the table reader takes."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(1):
        value = (datetime.min + value).time()
    if isinstance(value, time):
        return cell_text(datetime.combine(date(2000, 1, 1), value))[11:] or "00:00:00"
    if isinstance(value, datetime):
        # A time is kept as a fraction of a day, which can fall just short of its second.
        rounded = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return str(rounded).removesuffix(" 00:00:00")
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", " ", str(value))


def _check_sheets(number: int) -> None:
    if number > MAX_SHEETS:
        raise OverLimit(f"over the limit of {MAX_SHEETS:,} sheets; split the workbook")


def _raw_sheets(content: bytes) -> Iterator[RawSheet]:
    if content.startswith(_OLE):
        return _xls_sheets(content)
    with zips.open_zip(io.BytesIO(content)) as archive:
        names = archive.NameToInfo
        if "mimetype" in names and "content.xml" in names:
            if b"spreadsheet" in zips.read_member(archive, names["mimetype"], 100):
                return ods_sheets(_xml_parts(archive, len(content))["content.xml"])
        elif "xl/workbook.xml" in names:
            return _xlsx_sheets(_xml_parts(archive, len(content)))
    raise Unrecognised("this is no kind of workbook that is read here; save it as .xlsx or CSV")


def _xml_parts(archive: ZipFile, packed_bytes: int) -> dict[str, bytes]:
    """Unpack and measure the XML before any parser sees it."""
    members = [m for m in archive.infolist() if m.filename.endswith((".xml", ".rels"))]
    zips.UnzipBudget.for_size(packed_bytes, MAX_WORKBOOK_BYTES).spend(members, MAX_WORKBOOK_BYTES)
    _check_sheets(sum(bool(re.fullmatch(r"xl/worksheets/[^/]*", m.filename)) for m in members))
    parts = {}
    tags = 0
    for member in members:
        xml = zips.read_member(archive, member, MAX_WORKBOOK_BYTES)
        parts[member.filename] = xml
        tags += xml.count(b"<")
        if tags > MAX_WORKBOOK_TAGS:
            raise OverLimit(
                f"over the limit of about {MAX_WORKBOOK_TAGS // 4:,} cells in a workbook; "
                "save its sheets as CSV"
            )
        if xml.count(b"</row>") > MAX_ROWS:
            raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the workbook")
        if b"<!ENTITY" in xml:
            raise Unreadable(_DAMAGED)
    return parts


def _xlsx_sheets(parts: dict[str, bytes]) -> Iterator[RawSheet]:
    from openpyxl import load_workbook

    _silence_openpyxl()
    awaits_calculation = bool(_CALCULATE_ON_LOAD.search(parts["xl/workbook.xml"]))
    for name, xml in parts.items():
        for strict, usual in _STRICT_ADDRESSES.items():
            xml = xml.replace(strict, usual)
        parts[name] = _without_placeholders(xml) if awaits_calculation else xml
    measured = io.BytesIO()
    with ZipFile(measured, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    # A formula that a program wrote has no value yet, and must not pass for a blank.
    uncalculated = any(map(_UNCALCULATED.search, parts.values()))
    parts.clear()
    books = [
        load_workbook(measured, read_only=True, data_only=values, keep_links=False)
        for values in ([True, False] if uncalculated else [True])
    ]
    _check_sheets(len(books[0].worksheets))
    for views in zip(*(book.worksheets for book in books), strict=True):
        for view in views:
            # The size that a sheet declares is often wrong.
            view.reset_dimensions()
        rows = views[0].iter_rows(values_only=True)
        if uncalculated:
            rows = map(_with_formulas, views[0].iter_rows(), views[1].iter_rows(values_only=True))
        yield RawSheet(views[0].title, views[0].sheet_state != "visible", _numbered(rows))


def _silence_openpyxl() -> None:
    """Stop openpyxl printing a bad style's number, without redirecting other threads' output."""
    from openpyxl.styles import cell_style

    vars(cell_style)["print"] = lambda *_: None


def _without_placeholders(xml: bytes) -> bytes:
    """Discard the zeros that a program which cannot calculate saves for every formula."""
    if any(found[2] not in (b"0", b"") for found in _FORMULA_VALUE.finditer(xml)):
        return xml
    return _FORMULA_VALUE.sub(rb"\1", xml)


def _numbered(rows: Iterable[Sequence[Any]]) -> Iterator[tuple[int, Sequence[Any]]]:
    """Number the rows within the limit, since openpyxl generates every blank row in a gap."""
    for line, values in enumerate(rows, 1):
        if line > _LAST_XLSX_ROW:
            raise Unreadable(_DAMAGED)
        yield line, values


def _with_formulas(cells: Sequence[Any], formulas: Sequence[Any]) -> list[Any]:
    values = []
    for cell, formula in zip(cells, formulas, strict=True):
        if cell.value is None and cell.data_type in ("n", "e"):
            # An array formula comes as an object.
            values.append(getattr(formula, "text", formula))
        else:
            values.append(cell.value)
    return values


def _xls_sheets(content: bytes) -> Iterator[RawSheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Unreadable("the workbook is protected by a password; save a copy without one")
    if not any(name.encode("utf-16-le") in content for name in ("Workbook", "Book")):
        raise Unrecognised("this is an office file, but not a workbook")
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 200_000:
            when = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return when.time() if cell.value < 1 else when
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    _check_sheets(book.nsheets)
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        rows = ([value(cell) for cell in row] for row in sheet.get_rows())
        yield RawSheet(sheet.name, bool(sheet.visibility), enumerate(rows, 1))
        book.unload_sheet(index)


# The cells of an OpenDocument spreadsheet.
#
# The format repeats a row or a cell by a number, so a few bytes can stand for billions of cells.
# The libraries for it write such repeats out in memory; here they are streamed.

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def ods_sheets(content_xml: bytes) -> Iterator[RawSheet]:
    """Yield each OpenDocument sheet. Its rows must be read before the next is asked for."""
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
