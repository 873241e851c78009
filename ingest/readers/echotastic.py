"""Read Echotastic's mark files: one recording, with times in minutes and lengths in metres."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from ingest.cells.unread import report_unread
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable, quoted
from ingest.records import Origin, Recording, Target
from ingest.remedies import build_remedy, option, option_label
from ingest.sonar_counts import marks
from ingest.sonar_counts.marks import are_fish_lengths, marks_end_early
from ingest.table import Row, Table, find_table, header_key, sheet_from_text
from ingest.table.dates import parse_date, parse_time
from ingest.table.numbers import parse_number
from ingest.table.sheet import is_missing

_SIGN = re.compile(r'^[ \t"]*total[ \t]+number[ \t]+of[ \t]+\w+[ \t]*=', re.I | re.M)
_COLUMNS = re.compile(r"^[^=\n]*\bping\b[^=\n]*$", re.I | re.M)
_TOP = 4000


def read_echotastic(name: str, text: str, options: ReadOptions) -> Reading[Recording] | None:
    """Read a mark file; None where the text is something else."""
    if not _SIGN.search(text, 0, _TOP):
        return None
    table = None
    above = []
    if columns := _COLUMNS.search(text, 0, _TOP):
        above = text[: columns.start()].split("\n")[:-1]
        sheet = sheet_from_text(name, "\n" * len(above) + text[columns.start() :])
        table = find_table(sheet, options, lambda keys: "ping" in keys)
    if table is None:
        raise Unreadable("the mark file has no row of column names; check that it was copied whole")
    return _MarkFile(name, above, table).read()


class _MarkFile:
    def __init__(self, name: str, above: list[str], table: Table) -> None:
        self.name = name
        self.table = table
        self.options = table.options
        self.reading: Reading[Recording] = Reading("echotastic")
        self.header: dict[str, tuple[str, int | None]] = {}
        for number, line in enumerate(above, 1):
            label, _, value = line.partition("=")
            key = re.sub(r"(?<=^totalnumberof).*", "", header_key(label))
            value = value.strip(' \t,;"')
            if not is_missing(value):
                self.header[key] = value, number
        self.path = self._value("filename")[0] or name
        self.minutes = table.column("Time")
        self.direction = table.column("Direction")
        self.length = table.column("Length")
        self.range = table.optional("Range")
        self.unit = self.options.length_unit or "m"
        self.has_lengths = True

    def read(self) -> Reading[Recording]:
        rows = []
        lengths = []
        offsets = {}
        for row in self.table.rows:
            with self.reading.problems_at(row.line):
                self.table.check_width(row)
                rows.append(row)
                with suppress(BadValue):
                    lengths.append(self.length.number(row) or 0)
                minutes = self.minutes.number(row)
                if minutes is not None and 0 <= minutes <= MAX_RECORDING_MINUTES:
                    offsets[row.line] = timedelta(seconds=round(60 * minutes))
        operators = self.table.optional("Operator")
        automatic = bool(operators and {cell.upper() for cell in operators.cells} == {"AUT"})
        if automatic and not self.options.length_unit:
            self._choose_unit(lengths)
        else:
            marks.check_length_unit(lengths, self.unit, self.length.name)
        start = self._start()
        end = start + self._length(max(offsets.values(), default=timedelta()))
        if automatic or not rows:
            end = start + self._automatic_length(end - start, list(offsets.values()))
        targets = tuple(self._target(row, offsets.get(row.line), start, end) for row in rows)
        self._check_total(len(rows))
        origin: Origin = "detector" if automatic else "count_file"
        model = marks.sonar_model(self.path)
        self.reading.add(
            Recording(self.path, start, end, model, origin, targets, self.table.header.line)
        )
        report_unread(self.reading, self.table)
        return self.reading

    def _choose_unit(self, lengths: list[float]) -> None:
        """Choose the length unit. FishEye writes centimetres where Echotastic writes metres."""
        if are_fish_lengths(lengths, "m"):
            return
        line = self.table.header.line
        if are_fish_lengths(lengths, "cm"):
            self.unit = "cm"
            why = "the lengths are not those of fish in metres, and were read as centimetres"
            self.reading.report(line, f"{why}, as FishEye writes them")
        else:
            self.has_lengths = False
            why = "the lengths are not those of fish, so the marks are kept as unmeasured"
            self.reading.report(
                line,
                Fault.of(
                    "lengths_unused", why, build_remedy(option("length_unit"), " overrules that")
                ),
            )

    def _automatic_length(self, stated: timedelta, offsets: list[timedelta]) -> timedelta:
        """Work out the duration. FishEye's Total Time can be 3x too long, so --minutes wins."""
        written, line = self._value("totaltime")
        if not written:
            return stated
        if self.options.minutes:
            given = timedelta(seconds=max(1, round(60 * self.options.minutes)))
            if given >= stated:
                return stated
            self.reading.report(
                line,
                Fault.of(
                    "minutes_overruled",
                    f"Total Time is {stated}; {given} was taken, from --minutes",
                    cause_on_a_page=f"Total Time is {stated}; {given} was taken, "
                    f"from {option_label('minutes')}",
                ),
            )
            return given
        if marks_end_early(offsets, stated):
            self.reading.report(
                line,
                Fault.of(
                    "total_time_doubtful",
                    f"Total Time is {stated}, but all {len(offsets)} marks are in the first "
                    f"{max(offsets)}; an automatic counter's time can be three times too long",
                    build_remedy("so check it, and correct it with ", option("minutes")),
                    joined_by=", ",
                ),
            )
        return stated

    def _value(self, key: str) -> tuple[str, int | None]:
        return self.header.get(key, ("", None))

    def _start(self) -> datetime:
        named = marks.start_in_names(self.path, self.name)
        day, line = self._value("date")
        clock, _ = self._value("starttime")
        if not (day and clock):
            if named is None:
                raise Unreadable("it has no Date and Start Time, nor has its name; type them in")
            return named
        orders = [self.options.date_order] if self.options.date_order else ["mdy", "dmy"]
        starts = []
        faults = []
        for order in orders:
            try:
                parsed = parse_date(day, self.options.year, order, self.options.years)
                starts.append(datetime.combine(parsed, parse_time(clock)))
            except BadValue as bad:
                faults.append(bad)
        if not starts:
            raise Unreadable(f"the recording cannot be placed in time: {faults[0]}", line)
        if named is None:
            return starts[0]
        if any(abs(s - named) < timedelta(hours=13) and marks.same_clock(s, named) for s in starts):
            return named
        self.reading.report(
            line, f"it starts at {starts[0]} but its name says {named}; the first was used"
        )
        return starts[0]

    def _length(self, last_mark: timedelta) -> timedelta:
        written, line = self._value("totaltime")
        if not written:
            return marks.default_duration(last_mark, self.options, self.reading)
        with suppress(BadValue):
            number = re.sub(r"(?i)\s*min\w*\.?$", "", written).replace(",", ".")
            seconds = 60 * parse_number(number, "point")
            if 1 <= seconds <= 60 * MAX_RECORDING_MINUTES:
                return timedelta(seconds=round(seconds))
        raise Unreadable(f"Total Time is {quoted(written)}; write the minutes watched", line)

    def _target(self, row: Row, offset: timedelta | None, start: datetime, end: datetime) -> Target:
        when = start + (end - start) / 2
        length = None
        range_m = None
        with self.reading.problems_at(row.line):
            when = marks.mark_time_or_raise(
                None if offset is None else (start + offset).time(), start, end
            )
        with self.reading.problems_at(row.line):
            if self.has_lengths:
                length = marks.length_mm(self.length.number(row), self.unit)
        with self.reading.problems_at(row.line):
            range_m = self.range.number(row) if self.range else None
        heading = marks.read_direction(self.direction.text(row), self.reading, row.line)
        return Target(when.replace(microsecond=0), heading, length, range_m, row.line)

    def _check_total(self, rows: int) -> None:
        stated, line = self._value("totalnumberof")
        if stated and stated.replace(",", "") != str(rows):
            differs = f"the header has {quoted(stated)} marks, but there are {rows} rows"
            if not rows:
                raise Unreadable(f"{differs}; check that the file was copied whole", line)
            self.reading.report(line, f"{differs}; the rows were used")
