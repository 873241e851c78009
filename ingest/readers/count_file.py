"""Read the count files (FC, FCe) in which DIDSON and ARISFish save one recording's marks."""

import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from propcache import cached_property

from ingest.limits import MAX_RECORDING_MINUTES, MAX_ROWS
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, OverLimit, Reading, Unreadable, quoted
from ingest.records import Direction, Recording, SonarModel, Target
from ingest.remedies import build_remedy, option
from ingest.sonar_counts import marks
from ingest.sonar_counts.marks import are_fish_lengths
from ingest.table import header_key
from ingest.table.dates import parse_date, parse_time
from ingest.table.numbers import parse_number
from ingest.table.sheet import is_missing

_SIGNS = re.compile(
    r"^[ \t\"]*(?:total\s+fish\s*=|\*\*\*\s*(?:manual\s+marking|echogram\s+counting))", re.I | re.M
)
_LABEL = re.compile(r"([^=:]+)[=:](.*)")
_SOURCE = re.compile(
    r"(?:\d+\s*[:.]?\s*)?source\s+file\s+(name|date|start|end)\s*[=:]\s*(.*)", re.I
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?", re.ASCII)
_PLAIN = re.compile(r"\d{1,9}\.\d+", re.ASCII)
_POSITION = re.compile(r"[NSEW]\s*\d+\s*d\s*[\d.,]+\s*m\b", re.I)
_MOTIONS = ("running", "backsliding", "hanging", "tethered", "milling")
_LONGEST_LINE = 10_000


class HeaderValue(NamedTuple):
    value: str
    line: int


@dataclass
class Source:
    """One entry of the source file key."""

    line: int
    name: str = ""
    date: str = ""
    start: str = ""
    end: str = ""


class MarkRow(NamedTuple):
    line: int
    frame: int | None
    direction: str
    range_m: float | None
    length: float | None
    clock: time | None
    date: str
    repeats: int


def is_count_text(text: str) -> bool:
    return bool(_SIGNS.search(text, 0, 4000))


class CountText:
    def __init__(self, text: str, reading: Reading[Any]) -> None:
        self._reading = reading
        self.header: dict[str, HeaderValue] = {}
        self.rows: list[MarkRow] = []
        self.sources: list[Source] = []
        self.columns_line: int | None = None
        #: Whether anything shows that the table of marks has ended.
        self.is_closed = False
        self._columns: list[str] = []
        self._seen: dict[str, int] = {}
        if text.count("\n") > MAX_ROWS:
            raise OverLimit(f"over the limit of {MAX_ROWS:,} rows; split the file")
        for number, line in enumerate(io.StringIO(text), 1):
            if len(line) > _LONGEST_LINE:
                raise OverLimit(f"the line is over {_LONGEST_LINE:,} characters long", number)
            if line := line.strip().strip('"').strip():
                self._read_line(line, number)
        if not self._columns:
            raise Unreadable("the count file has no table of marks; check that it was copied whole")

    def value(self, key: str) -> str:
        return self.header[key].value if key in self.header else ""

    @cached_property
    def frames(self) -> int:
        total = self.value("totalframes")
        stated = int(total) if total.isdecimal() and len(total) < 10 else 0
        return max([stated, *(row.frame or 0 for row in self.rows)])

    def first_mark_day(self, options: ReadOptions) -> date | None:
        for row in self.rows[:1]:
            with suppress(BadValue):
                return parse_date(row.date, options.year, options.date_order, options.years)
        return None

    def _read_line(self, line: str, number: int) -> None:
        lowered = line.lower()
        if "source" in lowered and (source := _SOURCE.fullmatch(" ".join(line.split()))):
            field = source[1].lower()
            if not self.sources or getattr(self.sources[-1], field):
                self.sources.append(Source(number))
            setattr(self.sources[-1], field, source[2])
        elif lowered == "end" or (line[0] == "*" and "source" in lowered):
            self.is_closed = True
        elif "frame" in lowered and (columns := _column_names(line)):
            self._columns = columns
            self.columns_line = self.columns_line or number
            self.is_closed = False
        elif self._columns and line[0].isdigit():
            with self._reading.problems_at(number):
                self.rows.append(self._row(line, number))
        elif label := _labelled(line):
            key, value = label
            if key == "totalfish" and self._columns and key in self.header:
                raise Unreadable(
                    "a second count file starts here; keep each in its own file", number
                )
            if not self._columns:
                self.header.setdefault(key, HeaderValue(value, number))
            elif _CLOCK.search(line) and not lowered.startswith("appending"):
                self._reading.report(number, "this is neither a mark nor a note; it was left out")

    def _row(self, line: str, number: int) -> MarkRow:
        tokens = line.split()
        columns = self._columns
        if self._seen.setdefault(" ".join(tokens), number) != number and "total" in columns:
            raise BadValue(f"repeats the mark on line {self._seen[' '.join(tokens)]}; counted once")
        at_dir = columns.index("dir")
        at_time = columns.index("time")
        found = next((i for i, token in enumerate(tokens) if _CLOCK.fullmatch(token)), None)
        if found == at_time - 1 and not tokens[at_dir].isalpha() and "?" not in tokens[at_dir]:
            tokens.insert(at_dir, "")
            found = at_time
        cells = dict(zip(columns, tokens, strict=False))
        direction = cells.get("dir", "")
        if found != at_time:
            # Its direction makes it a fish, whatever became of the cells after that.
            if marks.direction(direction) is None or not direction.isalpha():
                raise BadValue("the row does not fit the columns, and was left out")
            self._reading.report(number, "the row does not fit the columns; its length is not used")
            cells = {}
        clock = None
        rest = tokens[found + 1 :] if found is not None else []
        half = rest.pop(0) if rest and rest[0].upper() in ("AM", "PM") else ""
        if found is not None:
            with suppress(BadValue):
                clock = parse_time(f"{tokens[found]} {half}".strip())
        frame = cells.get("frame", "")
        return MarkRow(
            number,
            int(frame) if frame.isdecimal() and len(frame) < 10 else None,
            direction,
            self._number(cells.get("rm", ""), number),
            self._number(cells.get("lcm", ""), number),
            clock,
            "".join(rest[:1]),
            self._repeats(rest[1:], number),
        )

    def _number(self, text: str, line: int) -> float | None:
        if _PLAIN.fullmatch(text):
            return float(text)
        if not is_missing(text):
            with self._reading.problems_at(line):
                return parse_number(text.replace(",", "."), "point")
        return None

    def _repeats(self, after_date: list[str], line: int) -> int:
        if "n" not in self._columns:
            return 1
        angles = sum(name in self._columns for name in ("pan", "tilt", "roll"))
        count, fault = _repeat_count(" ".join(after_date), angles)
        if fault:
            self._reading.report(line, fault)
        return count


# A season's files repeat most of their lines, so these three are cached.
@lru_cache(maxsize=256)
def _repeat_count(after_date: str, angles: int) -> tuple[int, str | None]:
    """Read a mark's N, and any fault. N is located by the motion, as species vary in words."""
    tail = _POSITION.sub(" ", after_date).lower().split()[angles:]
    fault = None
    motion = next((i for i, word in enumerate(tail) if word in _MOTIONS), None)
    if motion is not None:
        if tail[motion] == "tethered":
            fault = "a tethered fish is counted like any other; remove its row if it should not be"
        tail = tail[motion + 1 : motion + 4]
    for quality, count in pairwise(tail):
        if re.fullmatch(r"-?\d{1,9} -?\d{1,9}", f"{quality} {count}", re.ASCII):
            try:
                return marks.repeat_count(int(count)), fault
            except BadValue as bad:
                return 1, f"{bad}; the mark counts as one fish"
    return 1, f"no Q and N in {quoted(' '.join(tail))}; it counts as one fish" if tail else None


@lru_cache(maxsize=256)
def _labelled(line: str) -> tuple[str, str] | None:
    if (label := _LABEL.match(line)) is None:
        return None
    return "??" if label[1].strip() == "??" else header_key(label[1]), label[2].strip()


@lru_cache(maxsize=16)
def _column_names(line: str) -> list[str] | None:
    """Return the column keys of the line that names the columns, or None for any other line."""
    keys = [header_key(name) for name in re.sub(r"\s+\(", "(", " ".join(line.split())).split()]
    if not {"frame", "dir", "time"} <= set(keys) or keys.index("dir") > keys.index("time"):
        return None
    return keys


Span = tuple[datetime, datetime]

_TOTALS: dict[str, tuple[str, tuple[Direction | None, ...]]] = {
    "totalfish": ("Total Fish", ("up", "down", None)),
    "upstream": ("Upstream", ("up",)),
    "downstream": ("Downstream", ("down",)),
    "??": ("??", (None,)),
}
# Dropped frames make Total Time up to 14% short of the time watched on the Elwha.
_FEWEST_FRAMES = 0.8
_DOUBTED_BELOW_CM = 45


def read_count_file(name: str, text: str, options: ReadOptions) -> Reading[Recording] | None:
    """Read a count file; None where the text is something else."""
    return _CountFile(name, text, options).read() if is_count_text(text) else None


class _CountFile:
    def __init__(self, name: str, text: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.reading: Reading[Recording] = Reading("count_file")
        self.text = CountText(text, self.reading)
        self.unit = options.length_unit or "cm"
        self.saved_as = self.text.value("countfilename")
        # An automatic counter writes no totals, and midnight for the time of every mark.
        self.automatic = not self.text.header.keys() & _TOTALS.keys()
        untimed = all(row.clock == time() for row in self.text.rows)
        self.untimed = untimed and (self.automatic or len(self.text.rows) > 1)
        self.names_tardis = "tardis" in f"{name} {text}".lower()
        self.is_counters = self.automatic or (self.untimed and bool(self.text.rows))
        self.has_lengths = True

    def read(self) -> Reading[Recording]:
        rows = self.text.rows
        self.has_lengths = self._check_lengths()
        spans = self._spans()
        start, end = spans[0][0], max(end for _, end in spans)
        if end - start > timedelta(minutes=MAX_RECORDING_MINUTES):
            raise Unreadable("its source files lie over 11 hours apart; count each on its own")
        if self.untimed and rows:
            self.reading.report(rows[0].line, "the marks have no times; they were spread by frame")
        targets: list[Target] = []
        for row in rows:
            marks.within_limit(len(targets) + row.repeats, row.line)
            targets += [self._target(row, start, end)] * row.repeats
        self._check_totals()
        watched = tuple((first, marks.exclusive_end(last)) for first, last in spans)
        self.reading.add(
            Recording(
                self.saved_as or self.name,
                start,
                end,
                self._model(),
                "detector" if self.automatic else "count_file",
                tuple(targets),
                self.text.columns_line,
                watched if len(spans) > 1 else None,
            )
        )
        return self.reading

    def _check_lengths(self) -> bool:
        """Whether `L(cm)` holds lengths. TaRDIS writes there the range that a fish travelled."""
        lengths = [row.length or 0 for row in self.text.rows]
        if not self.is_counters or self.options.length_unit:
            marks.check_length_unit(lengths, self.unit, "L(cm)")
            return True
        if not any(lengths):
            return True
        if self.names_tardis or not are_fish_lengths(lengths, self.unit):
            self.reading.report(
                self.text.columns_line,
                Fault.of(
                    "lengths_unused",
                    "L(cm) does not hold the lengths of fish (TaRDIS writes the range "
                    "travelled there), so the marks are kept as unmeasured",
                    build_remedy(option("length_unit", "cm"), " overrules that"),
                ),
            )
            return False
        if min(length for length in lengths if length) < _DOUBTED_BELOW_CM:
            self.reading.report(
                self.text.columns_line,
                "an automatic counter's L(cm) was taken as length, so short marks may not count; "
                "if it is TaRDIS's range travelled, put TaRDIS in the file's name or folder",
            )
        return True

    def _model(self) -> SonarModel:
        names = (self.name, self.saved_as, *(source.name for source in self.text.sources))
        in_metres = self.text.value("windowend").endswith("m")
        is_didson = "didson" in map(marks.sonar_model, names)
        return (
            "didson" if is_didson or (in_metres and not self.text.value("totalframes")) else "aris"
        )

    def _spans(self) -> list[Span]:
        """Work out the stretches watched. `Total Time` is shorter by the dropped frames."""
        sources = self.text.sources
        named = marks.start_in_names(self.name, self.saved_as, *(s.name for s in sources))
        if len(sources) > 1:
            spans = [self._source_span(s, marks.start_in_names(s.name)) for s in sources]
            if whole := sorted({(s[0], s[1]) for s in spans if s and s[1]}):
                return whole
        stated = self._source_span(sources[0], named) if sources else None
        start, end = stated or (named, None)
        if start is None:
            raise Unreadable(
                "nothing gives the recording's start; name the file as the sonar does, "
                "such as FCe_2024-07-20_080000_ID_.txt"
            )
        length = end - start if end else None
        if named and start != named:
            # After counts are merged, the key can describe another recording.
            within = length or timedelta(hours=1)
            by_name = self._marks_within(named, within) > self._marks_within(start, within)
            self.reading.report(
                sources[0].line,
                f"the source file starts at {start} but the name says {named}; "
                + ("the name, which fits the marks, was used" if by_name else "the first was used"),
            )
            if by_name:
                start = named
                length = self._duration("expectedtime") or length
        return [(start, start + (length or self._length_without_end(start)))]

    def _source_span(
        self, source: Source, named: datetime | None
    ) -> tuple[datetime, datetime | None] | None:
        start = end = None
        with self.reading.problems_at(source.line):
            day = named.date() if named else None
            if source.date:
                with suppress(BadValue):
                    order = self.options.date_order or "mdy"
                    written = parse_date(source.date, self.options.year, order, self.options.years)
                    # The name settles whether the day or the month came first.
                    if not day or {day.day, day.month} != {written.day, written.month}:
                        day = written
            day = day or self.text.first_mark_day(self.options)
            if day and source.start:
                start = datetime.combine(day, parse_time(source.start))
            near = start and named and abs(start - named) < timedelta(hours=13)
            # The name's clock is a 24-hour one, and is what a compiled table goes by.
            if start is None or (named and near and marks.same_clock(start, named)):
                start = named
            if start and source.end:
                end = marks.end_after(start, parse_time(source.end))
        if start and source.end and end is None:
            raise Unreadable(
                self.reading.problems.pop().fault.at("the recording cannot be placed in time"),
                source.line,
            )
        return (start, end) if start else None

    def _marks_within(self, start: datetime, length: timedelta) -> int:
        clocks = (row.clock for row in self.text.rows if row.clock is not None)
        return sum(marks.mark_time(clock, start, start + length) is not None for clock in clocks)

    def _length_without_end(self, start: datetime) -> timedelta:
        longest = timedelta(minutes=MAX_RECORDING_MINUTES)
        clocks = [] if self.untimed else [r.clock for r in self.text.rows if r.clock is not None]
        times = (marks.mark_time(clock, start, start + longest) for clock in clocks)
        last_mark = max((when - start for when in times if when), default=timedelta())
        expected = self._duration("expectedtime")
        recorded = self._duration("totaltime")
        if expected is None:
            return marks.default_duration(last_mark, self.options, self.reading)
        if recorded is None or recorded >= _FEWEST_FRAMES * expected:
            return expected
        if self.options.minutes:
            return marks.default_duration(last_mark, self.options, self.reading)
        taken = expected if last_mark > recorded + marks.CLOCK_TOLERANCE else recorded
        self.reading.report(
            self.text.header["totaltime"].line,
            Fault.of(
                "minutes_assumed",
                f"Total Time is {recorded} of an expected {expected}, and no end time says "
                f"whether the recording stopped early; {taken} was taken as watched",
                build_remedy("which ", option("minutes"), " overrules"),
                joined_by=", ",
            ),
        )
        return taken

    def _duration(self, key: str) -> timedelta | None:
        parts = re.fullmatch(r"(\d\d?):([0-5]\d):([0-5]\d)", self.text.value(key), re.ASCII)
        if parts is None:
            return None
        length = timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=int(parts[3]))
        return length if timedelta() < length <= timedelta(minutes=MAX_RECORDING_MINUTES) else None

    def _target(self, row: MarkRow, start: datetime, end: datetime) -> Target:
        when = start + (end - start) / 2
        length = None
        with self.reading.problems_at(row.line):
            if not self.untimed:
                when = marks.mark_time_or_raise(row.clock, start, end)
            elif row.frame is not None:
                when = start + (end - start) * (row.frame / (self.text.frames + 1))
        with self.reading.problems_at(row.line):
            length = marks.length_mm(row.length if self.has_lengths else None, self.unit)
        heading = marks.read_direction(row.direction, self.reading, row.line)
        return Target(when.replace(microsecond=0), heading, length, row.range_m, row.line)

    def _check_totals(self) -> None:
        """Check the file's totals against its marks, with or without their repeat counts."""
        rows: Counter[Direction | None] = Counter()
        fish: Counter[Direction | None] = Counter()
        for row in self.text.rows:
            rows[marks.direction(row.direction)] += 1
            fish[marks.direction(row.direction)] += row.repeats
        for key, (label, directions) in _TOTALS.items():
            if stated := self.text.header.get(key):
                sums = [sum(tally[each] for each in directions) for tally in (rows, fish)]
                if stated.value.replace(",", "").lstrip("0") in (str(n or "") for n in sums):
                    continue
                if not self.text.rows and not self.text.is_closed:
                    raise Unreadable(
                        f"{label} is {quoted(stated.value)}, but the file ends before its first "
                        "mark; check that it was copied whole",
                        stated.line,
                    )
                self.reading.report(
                    stated.line,
                    f"{label} is {quoted(stated.value)} in the header, but the rows hold "
                    f"{sums[1]}; the rows were used",
                )
