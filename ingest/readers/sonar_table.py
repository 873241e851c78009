"""Read a compiled sonar table: a row per fish, or one empty row for a recording with none."""

from contextlib import suppress
from datetime import date, datetime

from ingest.files.names import path_parts
from ingest.options import LengthUnit, ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable
from ingest.records import Recording, Target
from ingest.remedies import build_remedy, option
from ingest.sonar_counts import marks
from ingest.table import Row, Sheet, Table, find_table

_UNITS: dict[str, LengthUnit] = {"lengthmm": "mm", "lengthm": "m"}
_UNITS |= {"lengthin": "in", "lengthinches": "in"}
#: A salmon's length in inches lies in this range, and in centimetres seldom does.
_SALMON_INCHES = (15, 42)
_LONGEST_INCHES = 55


def read_sonar_table(sheet: Sheet, options: ReadOptions) -> Reading[Recording] | None:
    """Read a season's joined count files; None where the sheet is something else."""
    table = find_table(sheet, options, _is_header)
    return None if table is None else _SonarTable(table).read()


def _is_header(keys: list[str]) -> bool:
    return "filename" in keys and len({"starttime", "endtime", "dir", "length"} & set(keys)) >= 2


class _SonarTable:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[Recording] = Reading("sonar_table")
        self.path = table.column("FileName")
        self.start = table.column("StartTime")
        self.end = table.column("EndTime")
        self.direction = table.column("Dir", "Direction")
        self.length = table.column("Length", "L(cm)", "Length cm", *_UNITS)
        self.time = table.column("Time")
        # R and pandas rename the second of two columns called Date.
        self.dates = table.columns("Date", "Date.1", "Date2")
        for column in self.dates:
            column.used_as("date")
        self.range = table.optional("R(m)", "Range")
        self.repeats = table.optional("N")
        self.number = table.optional("Total")
        self.fish = 0
        self.unit = table.options.length_unit or _UNITS.get(self.length.key, "cm")

    def read(self) -> Reading[Recording]:
        by_recording: dict[tuple[str, str | None], list[Row]] = {}
        lengths = []
        for row in self.table.rows:
            with self.reading.fish_at(row.line):
                self.table.check_whole(row)
                path = self.path.text(row)
                if path is None:
                    raise BadValue("the row has no FileName, so it belongs to no recording")
                # A name without a time stamp may have been used for several recordings.
                stamped = marks.stamp_in_name(path_parts(path)[-1])[1] is not None
                key = (path, None if stamped else self.start.text(row))
                by_recording.setdefault(key, []).append(row)
                with suppress(BadValue):
                    lengths.append(self.length.number(row) or 0)
        marks.check_length_unit(lengths, self.unit, self.length.name)
        self._check_not_inches(lengths)
        for (path, _), rows in by_recording.items():
            self._add_recording(path, rows)
        return self.reading

    def _check_not_inches(self, lengths: list[float]) -> None:
        measured = sorted(length for length in lengths if length > 0)
        if self.table.options.length_unit or self.length.key != "length" or len(measured) < 5:
            return
        typical = measured[len(measured) // 2]
        if _SALMON_INCHES[0] <= typical <= _SALMON_INCHES[1] and measured[-1] <= _LONGEST_INCHES:
            raise Unreadable(
                Fault.of(
                    "length_unit_unclear",
                    f"a typical length is {typical:g}, which is a salmon's in inches but not in "
                    "centimetres",
                    build_remedy(
                        "say which with ",
                        option("length_unit", "in"),
                        " or ",
                        option("length_unit", "cm"),
                    ),
                ),
                self.table.header.line,
            )

    def _add_recording(self, path: str, rows: list[Row]) -> None:
        try:
            start, end = self._span(path, rows)
        except BadValue as bad:
            fish = sum(map(self._is_mark, rows))
            self.reading.report(
                rows[0].line,
                f"recording {path_parts(path)[-1]!r} cannot be placed in time: {bad}. It was "
                f"left out with its {fish} marks; correct its times and import the table again",
            )
            for row in filter(self._is_mark, rows):
                self.reading.reject(row.line)
            return
        targets: list[Target] = []
        seen: dict[tuple[str | None, ...], int] = {}
        for row in filter(self._is_mark, rows):
            with self.reading.problems_at(row.line):
                if self.number and self.number.text(row):
                    mark = tuple(c.text(row) for c in (self.number, self.time, self.length))
                    if seen.setdefault(mark, row.line) != row.line:
                        raise BadValue(f"repeats the mark on line {seen[mark]}; counted once")
                with self.reading.fish_at(row.line, day=start.date()):
                    repeats = marks.repeat_count(self.repeats.whole(row) if self.repeats else None)
                    self.fish = marks.within_limit(self.fish + repeats, row.line)
                    targets += [self._target(row, start, end)] * repeats
        model = marks.sonar_model(path)
        self.reading.add(Recording(path, start, end, model, "table", tuple(targets), rows[0].line))

    def _is_mark(self, row: Row) -> bool:
        return any(column.text(row) for column in (self.direction, self.length, self.time))

    def _span(self, path: str, rows: list[Row]) -> tuple[datetime, datetime]:
        """Take the span from the first row that gives one, so that one bad row does not lose it."""
        first_fault = None
        for row in rows:
            try:
                return self._span_of_row(path, row)
            except BadValue as bad:
                first_fault = first_fault or bad
        raise BadValue(str(first_fault))

    def _span_of_row(self, path: str, row: Row) -> tuple[datetime, datetime]:
        *folders, name = path_parts(path)
        named_day, named_clock = marks.stamp_in_name(name)
        clock = self.start.time(row)
        if clock is None:
            clock = named_clock
        if clock is None:
            raise BadValue("it has no start time")
        start = datetime.combine(named_day or self._day(row, folders), clock)
        if named_clock is not None:
            # The name's clock is a 24-hour one, and keeps the seconds that Excel drops.
            named = datetime.combine(start.date(), named_clock)
            if not marks.same_clock(start, named):
                self.reading.report(
                    row.line,
                    f"StartTime is {clock} but the recording's name says {named_clock}; "
                    "StartTime was used",
                )
            else:
                start = named
        end = self.end.time(row)
        if end is None:
            raise BadValue("it has no end time")
        return start, marks.end_after(start, end)

    def _day(self, row: Row, folders: list[str]) -> date:
        for column in self.dates:
            if day := column.date(row):
                return day
        if folders and (day := marks.stamp_in_name(folders[-1])[0]):
            return day
        raise BadValue("it has no date")

    def _target(self, row: Row, start: datetime, end: datetime) -> Target:
        """Convert a mark to a target, keeping the fish even if some of its cells are unreadable."""
        when = start + (end - start) / 2
        length = None
        range_m = None
        with self.reading.problems_at(row.line):
            when = marks.mark_time_or_raise(self.time.time(row), start, end)
        with self.reading.problems_at(row.line):
            length = marks.length_mm(self.length.number(row), self.unit)
        with self.reading.problems_at(row.line):
            range_m = self.range.number(row) if self.range else None
        heading = marks.read_direction(self.direction.text(row), self.reading, row.line)
        return Target(when.replace(microsecond=0), heading, length, range_m, row.line)
