"""Accounting for a table once its reader is done: every column, and the rows not read.

A reader marks the columns that it uses. Any other is listed here, so none is lost in silence.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from ingest.cells.doubts import could_change_number
from ingest.names import path_parts, words
from ingest.problems import ColumnUse, Fault, Reading, quoted
from ingest.records import DayCount, Recording, ReportedDay, SheetPeriod
from ingest.remedies import option, worded
from ingest.table import Column, Table

#: No season has a break this long between one day's rows and all the others.
_FAR_DAYS = 60
_FILL_NAMES = ("interp", "imput", "infill", "filled", "fills", "modelled", "modeled")


def account_for(reading: Reading[Any], table: Table) -> None:
    """List a table's columns and unread rows, and report those that could change the number."""
    reading.columns = list(_column_uses(reading, table))
    if reading.kind != "daily_form":
        _rows_left(reading, table)
    if reading.kind != "year_columns":
        _far_rows(reading)
    _fills_by_name(reading, table)
    reading.rows_left = sorted(set(reading.rows_left), key=lambda left: left.line or 0)


def without_fills_of_counted_days(readings: list[Reading[Any]]) -> None:
    """A workbook's sheet of fills repeats the counted days, and must not take their place."""
    counted = {
        (count.river, count.species, count.day)
        for reading in readings
        for count in reading.records
        if isinstance(count, ReportedDay) and count.basis != "interpolated"
    }
    for reading in readings:
        kept = []
        for count in reading.records:
            is_fill = isinstance(count, ReportedDay) and count.basis == "interpolated"
            if is_fill and (count.river, count.species, count.day) in counted:
                reading.leave(count.line, f"another sheet has the count of {count.day}")
            else:
                kept.append(count)
        reading.records = kept


def _column_uses(reading: Reading[Any], table: Table) -> Iterator[ColumnUse]:
    width = max(len(row.cells) for row in (table.header, *table.rows))
    for index in range(width):
        column = Column(table, index)
        heading = column.name or f"column {index + 1}"
        if index in table.used:
            yield ColumnUse(heading, table.used[index])
            continue
        if not column.name and not any(column.cells):
            continue
        in_doubt = could_change_number(column, reading.kind)
        if in_doubt:
            settle = worded("give it a heading")
            if column.name:
                name = column.name[:60]
                settle = worded(
                    "say what it is with ",
                    option("column"),
                    f' "{name}=MEANING", or "{name}=ignore"',
                )
            reading.report(
                table.header.line,
                Fault.of(
                    "column_unread",
                    f"column {quoted(heading)} was not read, and could change the number",
                    settle,
                ),
            )
        yield ColumnUse(heading, None, in_doubt)


def _rows_left(reading: Reading[Any], table: Table) -> None:
    for row in table.titles:
        reading.leave(row.line, "above the header")
    read = {row.line for row in table.rows}
    second = table.second_table
    for row in table.below:
        if second and row.line >= second.line:
            reading.leave(row.line, "part of a second table")
        elif row.line not in read:
            reading.leave(row.line, "a total, a comment or a repeat of the header")
    if second:
        reading.report(
            second.line,
            "a second table starts here, and was not read; if it holds counts, give it a "
            "sheet or file of its own",
        )


def _far_rows(reading: Reading[Any]) -> None:
    """Report a day or two that lie far from the bulk of a file, as a mistyped year does."""
    lines: dict[date, set[int | None]] = {}
    for record in reading.records:
        if day := _day_of(record):
            lines.setdefault(day, set()).add(record.line)
    days = sorted(lines)
    stretches = [days[:1]]
    for before, day in pairwise(days):
        if (day - before).days > _FAR_DAYS:
            stretches.append([])
        stretches[-1].append(day)
    rows = Counter({each[0]: sum(len(lines[day]) for day in each) for each in stretches if each})
    most = max(rows.values(), default=0)
    for stretch in stretches:
        if 0 < len(stretch) <= 2 and 3 * rows[stretch[0]] <= most:
            for day in stretch:
                reading.report(
                    min(line or 0 for line in lines[day]) or None,
                    f"{day} is over {_FAR_DAYS} days from the file's other rows; if the date is "
                    "wrong, correct it and import the file again",
                )


def _day_of(record: Any) -> date | None:
    if isinstance(record, SheetPeriod) and record.is_blank:
        return None
    when = record.start if isinstance(record, SheetPeriod | Recording) else record.day
    return when.date() if isinstance(when, datetime) else when


def _fills_by_name(reading: Reading[Any], table: Table) -> None:
    """A sheet called "Interpolations" holds fills, unless its rows say which are."""
    if {"method", "interpolated"} & set(table.used.values()):
        return
    if not any(isinstance(record, DayCount | SheetPeriod) for record in reading.records[:1]):
        return
    sheet = table.sheet.name or ""
    if _names_fills(sheet):
        for record in reading.records:
            if not isinstance(record, DayCount):
                reading.leave(record.line, "the sheet's name says that it was filled in")
        days = [record for record in reading.records if isinstance(record, DayCount)]
        if not days:
            reading.report(None, "its name says that its hours were filled in, so none is a count")
        reading.records = [replace(day, basis="interpolated") for day in days]
    elif _names_fills(path_parts(table.sheet.file_name)[-1]) and not (sheet or table.options.kind):
        reading.report(
            None,
            Fault.of(
                "fills_unmarked",
                "the name speaks of filled-in figures, but no column marks them, so all were "
                "taken as counted",
                worded("add a column `interpolated`, or confirm that with ", option("kind")),
            ),
        )


def _names_fills(name: str) -> bool:
    said = words(name)
    if {"no", "not", "non", "without", "before"} & set(said):
        return False
    return any(word.startswith(_FILL_NAMES) for word in said)
