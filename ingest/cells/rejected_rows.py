"""Work out which day and species each rejected row was about, so that none passes for a zero."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from ingest.cells.headings import RowDates
from ingest.cells.species import RowSpecies
from ingest.problems import BadValue, Reading, Unreadable
from ingest.records import DayCount, Recording, RejectedRow, SheetPeriod, Tally, Unfilled
from ingest.table import Column, Row, Table


def day_of(record: DayCount | SheetPeriod | Recording) -> date:
    """Give the day of a count."""
    when = record.day if isinstance(record, DayCount) else record.start
    return when.date() if isinstance(when, datetime) else when


def has_fish(record: DayCount | SheetPeriod | Recording) -> bool:
    """Say whether a count holds any fish, going either way."""
    if isinstance(record, SheetPeriod):
        return any(isinstance(cell, Tally) and any(cell) for cell in record.cells.values())
    return bool(record.fish if isinstance(record, DayCount) else record.targets)


def counts_in(reading: Reading[Any]) -> list[DayCount | SheetPeriod | Recording]:
    """List the records that count passing fish."""
    kinds = DayCount, SheetPeriod, Recording
    return [record for record in reading.records if isinstance(record, kinds)]


def place_rejected_rows(reading: Reading[Any], table: Table) -> None:
    """Give each rejected row its day, species and river, as far as its cells can be read."""
    reading.row_count = len(table.rows)
    if not reading.rejected:
        return
    columns = {meaning: Column(table, index) for index, meaning in reversed(table.used.items())}
    dates = RowDates(table, columns.get("date") or columns.get("start"))
    species = RowSpecies(table) if "species" in columns else None
    rows = {row.line: row for row in table.below}
    # A log's days without a row borrow the line of the day before, so a line keeps its first day.
    days = {each.line or 0: day_of(each) for each in reversed(counts_in(reading))}
    lines = sorted(days)
    placed = []
    in_doubt: set[tuple[date, date]] = set()
    for rejected in dict.fromkeys(reading.rejected):
        row = rows.get(rejected.line, Row(rejected.line, []))
        day = rejected.day or days.get(row.line)
        named = rejected.species
        # The row is reported already, so a cell that cannot be read only stays unknown.
        with suppress(BadValue, Unreadable):
            day = day or dates.day(row)
        with suppress(BadValue, Unreadable):
            named = named or (species.of(row) if species else None)
        at = bisect_left(lines, row.line)
        around = [day] if day else [days[line] for line in lines[max(at - 1, 0) : at + 1]]
        if around:
            in_doubt.add((min(around), max(around)))
        river = columns["river"].text(row) if "river" in columns else None
        first = min(around, default=None)
        last = None if day else max(around, default=None)
        placed.append(RejectedRow(row.line, named, first, bool(day), river, last))
    reading.rejected = placed
    if reading.kind == "fish_log":
        _unwatch_empty_days(reading, in_doubt)


def _unwatch_empty_days(reading: Reading[Any], in_doubt: set[tuple[date, date]]) -> None:
    """Take back a log's zeros on the days whose only fish may be in the rejected rows."""
    periods = [each for each in reading.records if isinstance(each, SheetPeriod)]
    empty = set(map(day_of, periods)) - {day_of(each) for each in periods if has_fish(each)}
    unknown = {day for day in empty if any(first <= day <= last for first, last in in_doubt)}
    for index, record in enumerate(reading.records):
        if isinstance(record, SheetPeriod) and day_of(record) in unknown:
            cells = dict.fromkeys(record.cells, Unfilled.UNREADABLE)
            reading.records[index] = replace(record, cells=cells)
