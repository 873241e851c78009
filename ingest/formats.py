"""Recognise a file's format from its content, and call its reader. Add new readers here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ingest.cells.headings import DATE
from ingest.cells.rejected_rows import place_rejected_rows
from ingest.cells.unread import drop_fills_of_counted_days, report_unread
from ingest.files.decoding import decode, decode_with_warning
from ingest.given_options import (
    missing_columns,
    note_options,
    obeyed_nowhere,
    report_rows_not_chosen,
    with_implied_columns,
)
from ingest.limits import MAX_FILE_BYTES
from ingest.options import ReadOptions, TableKind
from ingest.problems import UNREAD, Fault, OverLimit, Reading, Unreadable, Unrecognised, quoted
from ingest.readers.boat_survey import read_boat_survey
from ingest.readers.carcasses import read_carcasses
from ingest.readers.count_file import read_count_file
from ingest.readers.daily_form import read_daily_form
from ingest.readers.daily_series import read_daily_series
from ingest.readers.echotastic import read_echotastic
from ingest.readers.escapement_series import read_escapement_series
from ingest.readers.fish_counts import read_fish_counts
from ingest.readers.fish_log import read_fish_log
from ingest.readers.priors import read_priors_file
from ingest.readers.roster import read_roster
from ingest.readers.sonar_table import read_sonar_table
from ingest.readers.tower_grid import read_tower_grid
from ingest.readers.tower_table import read_tower_table
from ingest.readers.usgs_gauge import read_usgs_sheet, read_usgs_text
from ingest.readers.year_columns import read_year_columns
from ingest.remedies import build_remedy, option
from ingest.side_sheets import is_beside, skip_side_sheets
from ingest.table import Sheet, keys_of, sheet_from_text, unknown_columns
from ingest.table.workbook import is_workbook, uncalculated_formulas, workbook_sheets
from ingest.tried_hints import with_tried_hints

# Each reader returns None for input that is not its kind. The more particular come first.
TEXT_READERS: tuple[Callable[[str, str, ReadOptions], Reading[Any] | None], ...] = (
    read_count_file,
    read_echotastic,
    read_fish_counts,
    read_priors_file,
    read_usgs_text,
)
_SheetReader = Callable[[Sheet, ReadOptions], Reading[Any] | None]
SHEET_READERS: tuple[_SheetReader, ...] = (
    read_usgs_sheet,
    read_tower_grid,
    read_sonar_table,
    read_fish_log,
    read_carcasses,
    read_boat_survey,
    read_daily_form,
    read_tower_table,
    read_year_columns,
    read_daily_series,
    read_roster,
    read_escapement_series,
)
#: The options that answer a question about a sheet, as against saying what kind it is.
_ANSWERS = {"year", "year_from", "species", "date_order", "decimal", "length_unit", "repeated"}
_ANSWERS |= {"minutes", "stamps"}
_READER_OF_KIND: dict[TableKind, _SheetReader] = {
    "daily_passage": read_daily_series,
    "hourly_counts": read_tower_table,
    "fish_log": read_fish_log,
    "carcasses": read_carcasses,
    "boat_survey": read_boat_survey,
    "escapements": read_escapement_series,
}
_EMPTY = "the file is empty; check that it was saved and copied whole"


def read_file(name: str, content: bytes, options: ReadOptions | None = None) -> list[Reading[Any]]:
    """Parse a file of any known kind, which is told from its content.

    Parameters
    ----------
    name : str
        The file's name. It may give a species, or a recording's start.
    content : bytes
        The whole file, of 64 MB at most.
    options : ReadOptions, optional
        Answers to what the file leaves open, such as the year of its dates.

    Returns
    -------
    list of Reading
        One parsed file, or one for each sheet of a workbook. A sheet of no known kind has the
        kind "unread", and its problem says why.

    Raises
    ------
    Unreadable
        Where the whole file must be refused.
    """
    options = options or ReadOptions()
    if len(content) > MAX_FILE_BYTES:
        raise too_large(content)
    # The refusal is made outside the handler, once the rows' memory is freed.
    with suppress(MemoryError):
        if is_workbook(content):
            sheets = workbook_sheets(name, content)
            with _hints_tried(sheets, options):
                readings = _read_workbook(sheets, options)
        else:
            readings = [_read_text(name, content, options)]
        if not options.among_files:
            if unmatched := obeyed_nowhere(readings):
                raise Unreadable(Fault.joined(unmatched.values()))
            report_rows_not_chosen(readings)
        return readings
    raise OverLimit("it is too large for this machine's memory; split the file")


@contextmanager
def _hints_tried(sheets: list[Sheet], options: ReadOptions) -> Iterator[None]:
    """Let a sheet's refusal offer only the hints that read it."""
    try:
        yield
    except Unreadable as refusal:
        for sheet in sheets:
            if sheet.name == refusal.sheet and not isinstance(refusal, OverLimit):
                raise with_tried_hints(refusal, sheet, options, _read_sheet) from None
        raise


def _read_text(name: str, content: bytes, options: ReadOptions) -> Reading[Any]:
    text, doubt = decode_with_warning(content)
    for read_text in TEXT_READERS:
        if reading := read_text(name, text, options):
            if read_text is not read_usgs_text:
                note_options(reading, None, options)
            break
    else:
        sheet = sheet_from_text(name, text)
        with _hints_tried([sheet], options):
            reading = _read_sheet(sheet, options)
    if doubt:
        reading.report(None, doubt)
    return _in_order(reading)


def too_large(head: bytes) -> Unreadable:
    """Build the refusal of a file that is over the size limit, from its first bytes."""
    over = f"over the limit of {MAX_FILE_BYTES >> 20} MB"
    try:
        if not is_workbook(head):
            decode(head[:4096])
    except Unrecognised:
        return Unrecognised(f"this is a binary file of no kind that is read here, and {over}")
    except Unreadable:
        pass
    return OverLimit(f"{over}; split the file")


def _read_workbook(sheets: list[Sheet], options: ReadOptions) -> list[Reading[Any]]:
    readings: list[Reading[Any]] = []
    unknown: list[Unreadable] = []
    questions: list[tuple[Sheet, Unreadable]] = []
    if options.sheet:
        sheets = [_sheet_called(options.sheet, sheets)]
    for sheet in sheets:
        try:
            if sheet.hidden and not options.sheet:
                raise Unrecognised("the sheet is hidden, so it may be an old copy; show it first")
            reading = _read_sheet(sheet, options)
            reading.problems = [*uncalculated_formulas(sheet), *reading.problems]
            readings.append(_in_order(reading))
        except Unreadable as refusal:
            refusal.sheet = sheet.name
            if isinstance(refusal, OverLimit):
                raise
            if _needs_an_option(refusal):
                questions.append((sheet, refusal))
            unknown.append(refusal)
            problems = [refusal.problem, *uncalculated_formulas(sheet)]
            readings.append(Reading(UNREAD, [], problems, sheet.name))
    if not sheets:
        raise Unreadable(_EMPTY)
    read = [sheet for sheet, reading in zip(sheets, readings, strict=True) if reading.records]
    for sheet, question in questions:
        if not is_beside(sheet, read, options):
            raise question
    if len(unknown) == len(sheets):
        for why in unknown:
            if not isinstance(why, Unrecognised):
                raise why
        longest = max(range(len(sheets)), key=lambda index: len(sheets[index].rows))
        raise unknown[longest]
    readings = skip_side_sheets(readings, options)
    drop_fills_of_counted_days(readings)
    return readings


def _sheet_called(name: str, sheets: list[Sheet]) -> Sheet:
    for sheet in sheets:
        if (sheet.name or "").strip().casefold() == name.strip().casefold():
            return sheet
    names = ", ".join(quoted(sheet.name or "") for sheet in sheets[:40])
    raise Unreadable(
        Fault.of(
            "no_such_sheet",
            f"no sheet is named {quoted(name)}",
            build_remedy("give ", option("sheet"), f" one of {names}"),
        )
    )


def _needs_an_option(refusal: Unreadable) -> bool:
    """Say whether an option would let a sheet be read."""
    if isinstance(refusal, Unrecognised):
        return False
    hints = refusal.remedy.hints if refusal.remedy else ()
    return any(hint.option in _ANSWERS for hint in hints)


def _read_sheet(sheet: Sheet, options: ReadOptions) -> Reading[Any]:
    options = with_implied_columns(sheet, options)
    for read in _sheet_readers(options):
        if reading := read(sheet, options):
            reading.sheet = sheet.name
            reading.title = " ".join(cell for row in sheet.titles for cell in row.cells)[:2000]
            if sheet.table:
                note_options(reading, sheet.table, options)
                report_unread(reading, sheet.table)
                place_rejected_rows(reading, sheet.table)
            return _in_order(reading)
    if not sheet.rows:
        raise Unreadable(_EMPTY)
    widest = max(sheet.rows[:40], key=lambda row: sum(map(bool, row.cells)))
    misspelt = missing_columns(sheet, options, widest.cells)
    if misspelt and not options.among_files and sheet.name is None:
        raise Unrecognised(Fault.joined(misspelt.values()), widest.line)
    missing = "count" if set(DATE) & set(keys_of(widest.cells, options)) else "date"
    raise unknown_columns(widest, "this is no kind of file that is read here", missing)


def _sheet_readers(options: ReadOptions) -> Sequence[_SheetReader]:
    """List the readers to try, with the kind that the user named ahead of similar ones."""
    if options.kind is None:
        return SHEET_READERS
    unmistakable = read_usgs_sheet, read_tower_grid, read_sonar_table
    return *unmistakable, _READER_OF_KIND[options.kind], *SHEET_READERS


def _in_order(reading: Reading[Any]) -> Reading[Any]:
    reading.problems = sorted(dict.fromkeys(reading.problems), key=lambda each: each.line or 0)
    return reading
