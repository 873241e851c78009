"""Report the columns and rows that a reader left unread, and judge whether they matter.

A reader marks the columns that it uses. Any other is listed here, so none is lost in silence.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from ingest.cells.column_questions import ColumnQuestions
from ingest.cells.written_totals import check_written_totals
from ingest.files.names import path_parts, words
from ingest.options import ReadOptions
from ingest.problems import ColumnUse, Fault, Problem, Reading
from ingest.records import DayCount, GaugeValue, Recording, ReportedDay, SeriesFigure, SheetPeriod
from ingest.remedies import build_remedy, option
from ingest.table import Column, Table

#: No season has a break this long between one day's rows and all the others.
_FAR_DAYS = 60
_FILL_NAMES = ("interp", "imput", "infill", "filled", "fills", "modelled", "modeled")


def report_unread(reading: Reading[Any], table: Table) -> None:
    """List a table's columns and unread rows, and report those that could change the number."""
    lines = _lines_by_day(reading)
    reading.columns = list(_column_uses(reading, table, ColumnQuestions(reading, table, lines)))
    _leave_repeats_to_the_series_question(reading)
    if reading.kind in ("long_table", "daily_form", "daily_series", "timing_counts"):
        check_written_totals(reading, table)
    if reading.kind != "daily_form":
        _rows_left(reading, table)
    if reading.kind != "year_columns":
        _far_rows(reading, lines, table.options)
    _fills_by_name(reading, table)
    reading.rows_left = sorted(set(reading.rows_left), key=lambda left: left.line or 0)


def _leave_repeats_to_the_series_question(reading: Reading[Any]) -> None:
    """Offer no first or last value where a column tells a day's values apart: that mixes series."""
    if any(problem.code == "column_splits_dates" for problem in reading.problems):
        reading.problems[:] = [
            Problem(each.line, each.fault.cause, code=each.code)
            if each.code == "day_has_two_values"
            else each
            for each in reading.problems
        ]


def drop_fills_of_counted_days(readings: list[Reading[Any]]) -> None:
    """Drop filled-in days that were also counted, so that a fill never replaces a count."""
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


def _column_uses(
    reading: Reading[Any], table: Table, questions: ColumnQuestions
) -> Iterator[ColumnUse]:
    width = max(len(row.cells) for row in (table.header, *table.rows))
    for index in range(width):
        column = Column(table, index)
        heading = column.name or f"column {index + 1}"
        if index in table.used:
            yield ColumnUse(heading, table.used[index])
            continue
        if not column.name and not any(column.cells):
            continue
        question = questions.about(column)
        if question:
            reading.report(table.header.line, question)
        yield ColumnUse(heading, None, question is not None)


def _rows_left(reading: Reading[Any], table: Table) -> None:
    for row in table.titles:
        reading.leave(row.line, "above the header")
    read = {row.line for row in table.rows}
    second = table.second_table
    for row in table.below:
        if second and row.line >= second.line:
            reading.leave(row.line, "part of a second table")
        elif row.line in table.chosen.lines_left:
            reading.leave(row.line, "not among the rows chosen")
        elif row.line not in read:
            reading.leave(row.line, "a total, a comment or a repeat of the header")
    if second:
        reading.report(
            second.line,
            "a second table starts here, and was not read; if it holds counts, give it a "
            "sheet or file of its own",
        )


def _lines_by_day(reading: Reading[Any]) -> dict[date, set[int]]:
    lines: dict[date, set[int]] = {}
    for record in reading.records:
        if day := _day_of(record):
            lines.setdefault(day, set()).add(record.line or 0)
    return lines


def _day_of(record: Any) -> date | None:
    if isinstance(record, SheetPeriod) and record.is_blank:
        return None
    if isinstance(record, GaugeValue | SeriesFigure):
        return None
    when = record.start if isinstance(record, SheetPeriod | Recording) else record.day
    return when.date() if isinstance(when, datetime) else when


def _far_rows(reading: Reading[Any], lines: dict[date, set[int]], options: ReadOptions) -> None:
    """Report days that lie far from the bulk of a file, as those with a mistyped year do."""
    days = sorted(lines)
    stretches = [days[:1]]
    for before, day in pairwise(days):
        if (day - before).days > _FAR_DAYS:
            stretches.append([])
        stretches[-1].append(day)
    if len(stretches) == 1:
        return
    rows = {each[0]: [line for day in each for line in lines[day]] for each in stretches}
    bulk = max(stretches, key=lambda each: len(rows[each[0]]))
    of_bulk = rows[bulk[0]]
    dates_of_bulk = {(day.month, day.day) for day in bulk}
    for stretch in stretches:
        if stretch is bulk:
            continue
        own = rows[stretch[0]]
        is_few = 3 * len(own) <= len(of_bulk)
        is_outside_year = options.year == options.years.of(bulk[0]) != options.years.of(stretch[0])
        is_among_bulk = min(of_bulk) < min(own) and max(own) < max(of_bulk)
        is_lacking = not any((day.month, day.day) in dates_of_bulk for day in stretch)
        is_short = len(stretch) <= 2
        if (is_short and is_few) or (
            is_lacking and (is_among_bulk or (is_short and is_outside_year))
        ):
            for day in stretch:
                reading.report(min(lines[day]) or None, _far_day(day, lines[day]))


def _far_day(day: date, lines: set[int]) -> Fault:
    where = f", on lines {min(lines)} to {max(lines)}," if len(lines) > 1 else ""
    return Fault.of(
        "day_far_from_others",
        f"{day}{where} is over {_FAR_DAYS} days from the file's other rows",
        build_remedy("if the date is wrong, correct it and import the file again"),
    )


def _fills_by_name(reading: Reading[Any], table: Table) -> None:
    """Mark the days of a sheet such as "Interpolations" as fills, unless its rows say which are."""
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
                build_remedy("add a column `interpolated`, or confirm that with ", option("kind")),
            ),
        )


def _names_fills(name: str) -> bool:
    said = words(name)
    if {"no", "not", "non", "without", "before"} & set(said):
        return False
    return any(word.startswith(_FILL_NAMES) for word in said)
