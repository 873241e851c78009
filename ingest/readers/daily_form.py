"""Read a typed daily count form: a date, then each shift's hours and conditions."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from ingest.cells.headings import DATE, HOUR, FishHeadings
from ingest.files.names import path_parts
from ingest.limits import COLDEST_WATER_C, WARMEST_WATER_C
from ingest.options import ReadOptions
from ingest.problems import BadValue, Reading, Unreadable, quoted
from ingest.readers.tower_table import HourRows
from ingest.records import ShiftNote, Unfilled
from ingest.sonar_counts.marks import stamp_in_name
from ingest.table import Column, Row, Sheet, Table, header_key, keys_of, top_keys
from ingest.table.dates import infer_date_order, parse_date
from ingest.table.numbers import only_decimal_mark, parse_number
from ingest.table.sheet import is_missing

_WATER_TEMPERATURE = ("watertemp", "watertemperature")
_LABELS = {
    "date": "date",
    **dict.fromkeys(("observer", "observers", "initials"), "observer"),
    "weather": "weather",
    **dict.fromkeys(("riverheight", "waterlevel", "staffgauge", "gauge"), "river_height"),
    **dict.fromkeys(_WATER_TEMPERATURE, "water_temperature_c"),
    **dict.fromkeys((f"{key}c" for key in _WATER_TEMPERATURE), "water_temperature_c"),
    **dict.fromkeys((f"{key}f" for key in _WATER_TEMPERATURE), "water_temperature_f"),
    **dict.fromkeys(("shift", "comments", "comment", "notes", "note"), "other"),
}
_UNIT = r"\s*\(?(?:ft|feet|in|cm|m)\.?\)?$"


def read_daily_form(sheet: Sheet, options: ReadOptions) -> Reading[Any] | None:
    """Read one or more days' forms; None where the sheet is something else."""
    headings = FishHeadings(options)
    for index, keys in enumerate(top_keys(sheet, options)):
        meanings = [meaning for meaning in map(headings.meaning, keys) if meaning]
        in_parts = any(meaning.way in ("up", "down") or meaning.side for meaning in meanings)
        named = any(meaning.species for meaning in meanings)
        if index and in_parts and not named:
            header = _joined(sheet.rows[index - 1], sheet.rows[index], options, headings)
            if header:
                return _Form(Table(sheet, index, options, header), headings).read()
        has_hours = "hour" in keys or "time" in keys
        has_dates = any(key in keys for key in (*DATE, "start"))
        if (in_parts or named) and has_hours and not has_dates:
            return _Form(Table(sheet, index, options), headings).read()
    return None


def _joined(upper: Row, lower: Row, options: ReadOptions, headings: FishHeadings) -> Row | None:
    """Join two header rows, where each species is written once over its columns."""
    width = max(len(upper.cells), len(lower.cells))
    above = keys_of([upper.cell(index) for index in range(width)], options)
    below = keys_of([lower.cell(index) for index in range(width)], options)
    named = [bool(meaning and meaning.species) for meaning in map(headings.meaning, above)]
    under = [index for index, key in enumerate(below) if headings.meaning(key)]
    # A group of columns ends where one of its headings comes again.
    groups: list[list[int]] = []
    for index in under:
        if groups and below[index] not in (below[i] for i in groups[-1]):
            groups[-1].append(index)
        else:
            groups.append([index])
    if not any(named[index] for index in under):
        return None
    cells = [lower.cell(index) or upper.cell(index) for index in range(width)]
    for group in groups:
        species = {above[index] for index in group if above[index]}
        if len(species) != 1:
            raise Unreadable(
                f"it is unclear whose the column {quoted(lower.cell(group[0]))} is; write one "
                "species over each set of Up, Down and Total",
                upper.line,
            )
        name = species.pop()
        for index in group:
            cells[index] = f"{name} {below[index]}"
    return Row(lower.line, cells)


def _labelled(row: Row) -> dict[str, str]:
    """Find pairs such as "Observer: AB", whose value may also be in the next filled cell."""
    found: dict[str, str] = {}
    waiting = None
    for cell in filter(None, row.cells):
        label, _, value = cell.partition(":")
        if " " in label:
            label = re.sub(_UNIT, "", label)
        name = _LABELS.get(header_key(label))
        if name:
            found[name] = value.strip()
            waiting = None if found[name] else name
        elif waiting:
            found[waiting] = cell
            waiting = None
    return found


class _Form:
    def __init__(self, table: Table, headings: FishHeadings) -> None:
        self.table = table
        self.options = table.options
        self.reading: Reading[Any] = Reading("daily_form")
        self.dates = table.optional(*DATE)
        hours = table.optional(*HOUR, "period")
        if hours is None:
            hours = Column(table, 0).used_as("hour") if not table.keys[0] else table.column("hour")
        self.rows = HourRows(table, headings, hours, self.reading, Unfilled.BLANK)
        self.note_columns: dict[str, Column] = {}
        for index, key in enumerate(table.keys):
            name = _LABELS.get(key.removesuffix("ft"), "other")
            if name not in ("date", "other"):
                self.note_columns[name] = Column(table, index).used_as(name.replace("_", " "))
        above = table.titles[-1:] if table.header is not table.written else []
        self.headers = [keys_of(row.cells, self.options) for row in (*above, table.written)]
        written = [_labelled(row).get("date", "") for row in table.sheet.rows]
        self.order = self.options.date_order or infer_date_order(written)
        self.day: date | None = None
        #: The hour last read under the present date, and the shift that notes now belong to.
        self.last: datetime | None = None
        self.shift: tuple[date, int] | None = None
        self.early: dict[str, Any] = {}
        self.notes: dict[tuple[date, int], dict[str, Any]] = {}

    def read(self) -> Reading[Any]:
        for row in self.table.titles:
            with self.reading.problems_at(row.line):
                self._title(row)
        if self.day is None and self.dates is None:
            self.day = self._day_in_names()
        for row in self.table.below:
            with self.reading.problems_at(row.line):
                self._row(row)
        notes = {key: ShiftNote(*key, **fields) for key, fields in self.notes.items()}
        periods = self.rows.finish().records
        for index, period in enumerate(periods):
            note = notes.get(self._shift_of(period.start))
            if note and not period.observer:
                periods[index] = replace(period, observer=note.observer)
        self.reading.records += notes.values()
        return self.reading

    def _title(self, row: Row) -> None:
        # The upper row of the header may say "Date" over its column.
        if self.dates and row is self.table.titles[-1]:
            return
        labels = _labelled(row)
        self._take(labels, row.line)
        if "date" in labels or self.day is not None:
            return
        for cell in row.cells:
            with suppress(BadValue):
                self.day = parse_date(cell, self.options.year, self.order, self.options.years)

    def _day_in_names(self) -> date:
        sheet = self.table.sheet
        with suppress(BadValue):
            return parse_date(sheet.name or "", self.options.year, self.order, self.options.years)
        day, _ = stamp_in_name(path_parts(sheet.file_name)[-1])
        if day:
            return day
        raise Unreadable("the form has no date; type `Date` and the date above the header")

    def _row(self, row: Row) -> None:
        labels = _labelled(row)
        is_data = self.table.is_data(row)
        if is_data and row.cell(self.rows.hours.index)[:1].isdigit() and not self._is_label(row):
            if row.line in self.table.chosen.lines_left:
                self.reading.leave(row.line, "not among the rows chosen")
                return
            with self.reading.fish_at(row.line):
                self._hour(row)
        elif keys_of(row.cells, self.options) in self.headers:
            return
        elif labels:
            self._take(labels, row.line)
        elif is_data and row.cells not in (title.cells for title in self.table.titles):
            filled = [cell for cell in row.cells if cell]
            if not re.match(r"(?i)shift", filled[0]) or len(filled) > 2:
                raise BadValue(f"the row, which starts {quoted(filled[0])}, has no hour")
            self.shift = None

    def _is_label(self, row: Row) -> bool:
        """Whether what stands in the column of hours is the value of a label before it."""
        before = Row(row.line, row.cells[: self.rows.hours.index])
        return bool(_labelled(before).keys() - {"other"})

    def _hour(self, row: Row) -> None:
        self.table.check_whole(row)
        if self.dates and self.dates.text(row):
            # If this date is bad, the rows under it must not take the one before.
            before = self.day
            self.day = None
            self.day = self.dates.date(row)
            if self.day != before:
                self.last = None
        clock = self.rows.clock(row)
        if self.last and clock < self.last.time() and not (self.dates and self.dates.text(row)):
            self.day = None
            raise BadValue(f"{clock:%H%M} comes after {self.last:%H%M}; give the row its date")
        self.last = self.rows.add(row, self.day, clock)
        self.shift = self._shift_of(self.last)
        if self.early:
            self.notes.setdefault(self.shift, {}).update(self.early)
            self.early = {}
        notes = {name: row.cell(column.index) for name, column in self.note_columns.items()}
        with self.reading.problems_at(row.line):
            self._take(notes, row.line)

    def _take(self, labels: dict[str, str], line: int) -> None:
        if "date" in labels:
            self.day = self.last = self.shift = None
            if labels["date"]:
                self.day = parse_date(
                    labels["date"], self.options.year, self.order, self.options.years
                )
        if labels.keys() == {"other"} and labels["other"].isdecimal():
            self.shift = None
        for name, text in labels.items():
            if name in ("date", "other") or is_missing(text):
                continue
            value: str | float = text[:100]
            if name == "river_height":
                number = re.sub(_UNIT, "", text)
                mark = self.options.decimal or only_decimal_mark(number) or "point"
                value = parse_number(number, mark)
            if name.startswith("water_temperature"):
                try:
                    value = _celsius(text, is_fahrenheit=name.endswith("_f"))
                except BadValue as bad:
                    self.reading.report(line, bad.fault)
                    continue
                name = "water_temperature_c"
            note = self.notes.setdefault(self.shift, {}) if self.shift else self.early
            note.update({name: value, "line": note.get("line", line)})

    def _shift_of(self, start: datetime) -> tuple[date, int]:
        hours_in = max(start.hour - self.options.counting_hours[0], 0)
        return start.date(), hours_in // (self.options.hours_per_shift or 8) + 1


def _celsius(text: str, *, is_fahrenheit: bool) -> float:
    """Read a temperature in Celsius. A unit after the number overrides the label's."""
    number = text
    unit = re.search(r"\s*[°º]?\s*([CF]?)$", text, re.I)
    if unit:
        number = text[: unit.start()]
        is_fahrenheit = unit[1].upper() == "F" if unit[1] else is_fahrenheit
    degrees = parse_number(number, only_decimal_mark(number) or "point")
    if is_fahrenheit:
        degrees = round((degrees - 32) * 5 / 9, 2)
    if not COLDEST_WATER_C <= degrees <= WARMEST_WATER_C:
        raise BadValue(f"{quoted(text)} is no water temperature in °C; write F after Fahrenheit")
    return degrees
