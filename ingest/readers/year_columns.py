"""Read history with a row per day of the year, and one or two columns for each year."""

import re
from calendar import isleap
from collections.abc import Iterator
from contextlib import suppress

from ingest.cells.headings import ANY_LEAP_YEAR, DATE, in_year, passes_new_year
from ingest.cells.species import species_of_table
from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.options import ReadOptions
from ingest.problems import BadValue, Reading, Unreadable
from ingest.readers.daily_series import add_unique_days, basis_of, day_fish
from ingest.records import DayCount, ReportedDay
from ingest.season_years import CALENDAR_YEARS
from ingest.table import Column, Row, Sheet, Table, top_keys

# R puts an X before a heading that is a number.
_YEAR = re.compile(r"(?:x|y|yr|year)?(\d{4})", re.ASCII)
_HEADER_ROWS = 4


def read_year_columns(sheet: Sheet, options: ReadOptions) -> Reading[DayCount] | None:
    """Read many years' daily passage; None where the sheet is something else."""
    top = top_keys(sheet, options)
    for first, keys in enumerate(top):
        years = _years(keys)
        # A row of data may hold a figure that looks like a year, but it also holds others.
        if not years or any(k[:1].isdigit() and i not in years for i, k in enumerate(keys[:3])):
            continue
        # A title such as "Year, 2024" over a table is not a row of years.
        if len(years) == 1 and "year" in keys:
            continue
        for last, below in enumerate(top[first : first + _HEADER_ROWS], first):
            if days := [index for index, key in enumerate(below) if key in DATE]:
                if days[0] not in years and (last == first or len(years) > 1 or "cum" in below):
                    return _read(sheet, options, last, days[0], years, top[last])
                break
        else:
            if len(years) > 1 and not keys[0]:
                return _read(sheet, options, first, 0, years, keys)
    return None


def _years(keys: list[str]) -> dict[int, int]:
    """Find the columns that are headed by a year."""
    years = {}
    for index, key in enumerate(keys):
        match = _YEAR.fullmatch(key)
        if match and FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
            years[index] = int(match[1])
    return years


def _read(
    sheet: Sheet,
    options: ReadOptions,
    header_index: int,
    day_index: int,
    years: dict[int, int],
    last_keys: list[str],
) -> Reading[DayCount]:
    written = sheet.rows[header_index]
    # A year may be written over both of its columns.
    years = {index: year for index, year in years.items() if years.get(index - 1) != year}
    if any("cum" in key for index, key in enumerate(last_keys) if index in years):
        raise Unreadable("a year's first column must be daily, not cumulative", written.line)
    width = max(len(written.cells), max(years) + 1)
    header = Row(written.line, [str(years.get(i, written.cell(i))) for i in range(width)])
    table = Table(sheet, header_index, options, header)
    # The column after a year's own may be its running total, or its codes.
    seconds = {}
    for index in years:
        following = index + 1
        heading = last_keys[following] if following < len(last_keys) else ""
        if following not in years and heading[:3] in ("", "cum", "cod", "met"):
            seconds[index] = Column(table, following)
    reading: Reading[DayCount] = Reading("year_columns")
    codes = seconds if _hold_codes(table, seconds) else {}
    for index, column in seconds.items():
        table.redundant.add(column.index)
        if index in codes:
            column.used_as("method")
    for index, year in years.items():
        Column(table, index).used_as(f"count in {year}")
    add_unique_days(
        reading,
        _days(table, Column(table, day_index).used_as("date"), years, codes, reading),
        options,
    )
    return reading


def _hold_codes(table: Table, seconds: dict[int, Column]) -> bool:
    """Whether the second columns hold codes, as the department's do under the heading Cum."""
    codes = set()
    any_fish = False
    for index, column in seconds.items():
        for row in table.rows:
            code = column.text(row)
            if not code:
                continue
            codes.add(code.lower())
            if row.cell(index).strip("0"):
                any_fish = True
    if codes & {"v", "s", "n"}:
        return True
    # A running total could not stay at 0 beside a day with fish.
    return codes == {"0"} and any_fish


def _months(table: Table, dates: Column) -> list[int]:
    months = []
    for row in table.rows:
        with suppress(BadValue):
            day = dates.date(row, ANY_LEAP_YEAR)
            if day:
                months.append(day.month)
    return months


def _days(
    table: Table,
    dates: Column,
    years: dict[int, int],
    codes: dict[int, Column],
    reading: Reading[DayCount],
) -> Iterator[DayCount]:
    species = species_of_table(table)
    columns = [(year, Column(table, index), codes.get(index)) for index, year in years.items()]
    # Dates that go on past New Year make each column a season, not a calendar year.
    seasons = table.options.years if passes_new_year(_months(table, dates)) else CALENDAR_YEARS
    for row in table.rows:
        with reading.fish_at(row.line):
            table.check_whole(row)
            # A spreadsheet gives "23-Jun" a year of its own, which means nothing here.
            day = dates.date(row, ANY_LEAP_YEAR)
            if day is None:
                if any(column.text(row) for _, column, _ in columns):
                    raise BadValue("the row has no date; type it in")
                continue
            for year, column, code in columns:
                in_season = seasons.calendar_year(year, day.month, day.day)
                # A year without 29 February has lost no day.
                is_a_day = (day.month, day.day) != (2, 29) or isleap(in_season)
                with (
                    reading.fish_at(row.line, day=day.replace(year=in_season))
                    if is_a_day
                    else reading.problems_at(row.line)
                ):
                    if (fish := day_fish(column, row)) is not None:
                        basis = basis_of(code.text(row), reading, row.line) if code else "stated"
                        dated = in_year(day, in_season)
                        yield ReportedDay(dated, species, fish, row.line, basis)
