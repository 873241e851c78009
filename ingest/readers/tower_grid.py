"""Read count and clarity grids, which have a row per shift and a cell per hour."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time

from ingest.cells.species import named_by_sheet, one_species
from ingest.cells.tower import read_clarity, read_net_fish
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable
from ingest.records import CLARITY, Cell, SheetPeriod, Unfilled
from ingest.remedies import build_remedy, option_label, without_option
from ingest.table import Column, Row, Sheet, Table, find_table, header_key

_PERIOD = re.compile(r"(?:period|p)?(\d\d?)")


def read_tower_grid(sheet: Sheet, options: ReadOptions) -> Reading[SheetPeriod] | None:
    """Read a grid of net fish or of clarity; None where the sheet is not a grid."""
    table = find_table(sheet, options, _is_header)
    if table is None:
        return None
    holds = _grid_subject(sheet, options)
    periods = _period_columns(table)
    reading: Reading[SheetPeriod] = Reading("clarity_grid" if holds == CLARITY else "count_grid")
    rows: dict[datetime, list[SheetPeriod]] = {}
    for row, first_hour in _shift_rows(table, len(periods), reading):
        for offset, column in enumerate(periods):
            cell: Cell = Unfilled.UNREADABLE
            with reading.fish_at(row.line, day=first_hour.date()):
                cell = (read_clarity if holds == CLARITY else read_net_fish)(column, row)
            start = first_hour.replace(hour=first_hour.hour + offset)
            rows.setdefault(start, []).append(SheetPeriod(start, {holds: cell}, row.line))
    for same_hour in rows.values():
        reading.add(resolve_repeated_hour(same_hour, reading))
    filled = [period for period in reading.records if not period.is_blank]
    if filled and holds != CLARITY:
        _end_at(max(period.start.date() for period in filled), reading)
    seasons = {options.years.of(period.start) for period in filled}
    if options.year and filled and options.year not in seasons:
        # A spreadsheet gives "23-Jun" the year in which it was opened.
        written = options.years.label(options.years.of(filled[0].start))
        raise Unreadable(
            Fault.of(
                "year_differs",
                f"the dates are in {written}, but --year says {options.year}",
                build_remedy("correct the dates or ", without_option("year")),
                cause_on_a_page=f"the dates are in {written}, "
                f"but {option_label('year')} says {options.year}",
            ),
            filled[0].line,
        )
    return reading


def _end_at(last_day: date, reading: Reading[SheetPeriod]) -> None:
    """End a sheet at its last entry. Later blanks are days not yet typed in, not zeros."""
    for index, period in enumerate(reading.records):
        if period.start.date() > last_day:
            cells = dict.fromkeys(period.cells, Unfilled.NOT_COUNTED)
            reading.records[index] = replace(period, cells=cells)


def resolve_repeated_hour(
    same_hour: list[SheetPeriod], reading: Reading[SheetPeriod]
) -> SheetPeriod:
    """Choose an hour's entry. If its rows contradict each other, none is used."""
    filled = [period for period in same_hour if not period.is_blank] or same_hour
    first = filled[0]
    for other in filled[1:]:
        if (other.start, other.cells) != (first.start, first.cells):
            reading.report(
                other.line,
                f"{first.start:%Y-%m-%d %H:%M} has another value on line {first.line}; "
                "neither was used, so correct or remove one",
            )
            for period in filled:
                for name in period.cells:
                    reading.reject(period.line, name, first.start.date())
            unreadable = dict.fromkeys(first.cells, Unfilled.UNREADABLE)
            return SheetPeriod(first.start, unreadable, first.line, river=first.river)
    return first


def _is_header(keys: list[str]) -> bool:
    periods = {number for number, _ in _numbered(keys)}
    has_dates = "day" in keys or "date" in keys
    return has_dates and "shift" in keys and {1, 2} <= periods


def _numbered(keys: list[str]) -> list[tuple[int, int]]:
    """List each period's number and its column, in order of period."""
    numbered = []
    for index, key in enumerate(keys):
        match = _PERIOD.fullmatch(key)
        if match:
            numbered.append((int(match[1]), index))
    return sorted(numbered)


def _period_columns(table: Table) -> list[Column]:
    numbered = _numbered(table.keys)
    found = [number for number, _ in numbered]
    expected = table.options.hours_per_shift or len(found)
    if found != list(range(1, expected + 1)) or 24 % expected:
        raise Unreadable(
            f"the period columns are {', '.join(map(str, found))}; a grid needs one for each "
            f"hour of a shift, 1 to {table.options.hours_per_shift or 8}",
            table.header.line,
        )
    return [Column(table, index).used_as(f"period {number}") for number, index in numbered]


def _shift_rows(
    table: Table, hours: int, reading: Reading[SheetPeriod]
) -> Iterator[tuple[Row, datetime]]:
    """Yield each usable row, with the hour at which its shift starts."""
    days = table.column("day", "date")
    shifts = table.column("shift")
    table.used[days.index] = "date"
    above: tuple[date, int] | None = None
    first_hour, last_hour = table.options.counting_hours
    most_shifts = (last_hour - first_hour) // hours
    for row in table.rows:
        before = above
        above = None
        with reading.fish_at(row.line):
            table.check_width(row)
            day = days.date(row)
            shift = shifts.whole(row)
            if shift is None or not 1 <= shift <= most_shifts:
                raise BadValue(f"the shift must be 1 to {most_shifts}; the row was left out")
            # A date in merged cells is saved on its first row alone.
            if day is None and before and shift == before[1] + 1:
                day = before[0]
            if day is None:
                raise BadValue("the row has no date; type it in")
            above = day, shift
            if table.is_cut_short(row):
                raise BadValue("the row is cut short; check that the file was copied whole")
            yield row, datetime.combine(day, time(first_hour + (shift - 1) * hours))


def _grid_subject(sheet: Sheet, options: ReadOptions) -> str:
    """Work out from the sheet's or the file's name whether it holds clarity or a species."""
    # "Vis" alone is the form's word for clarity; within a name it stands for "visual".
    if header_key(sheet.name or "") == "vis":
        return CLARITY
    vocabulary = {**options.species_names, CLARITY: ("visibility",)}
    named = named_by_sheet(sheet, vocabulary, options)
    return CLARITY if CLARITY in named else one_species(named, options)
