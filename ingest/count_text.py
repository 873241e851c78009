"""The parts of an FC or FCe file, found by their labels: header, rows of marks, and key."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from propcache import cached_property

from ingest import marks
from ingest.limits import MAX_ROWS
from ingest.options import ReadOptions
from ingest.problems import BadValue, OverLimit, Reading, Unreadable, quoted
from ingest.table import header_key
from ingest.table.columns import is_missing
from ingest.table.dates import parse_date, parse_time
from ingest.table.numbers import parse_number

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


class Labelled(NamedTuple):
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
        self.header: dict[str, Labelled] = {}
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
                self._take(line, number)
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

    def _take(self, line: str, number: int) -> None:
        lowered = line.lower()
        if "source" in lowered and (source := _SOURCE.fullmatch(" ".join(line.split()))):
            field = source[1].lower()
            if not self.sources or getattr(self.sources[-1], field):
                self.sources.append(Source(number))
            setattr(self.sources[-1], field, source[2])
        elif lowered == "end" or (line[0] == "*" and "source" in lowered):
            self.is_closed = True
        elif "frame" in lowered and (columns := _column_names(line)):
            self._columns, self.columns_line = columns, self.columns_line or number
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
                self.header.setdefault(key, Labelled(value, number))
            elif _CLOCK.search(line) and not lowered.startswith("appending"):
                self._reading.report(number, "this is neither a mark nor a note; it was left out")

    def _row(self, line: str, number: int) -> MarkRow:
        tokens, columns = line.split(), self._columns
        if self._seen.setdefault(" ".join(tokens), number) != number and "total" in columns:
            raise BadValue(f"repeats the mark on line {self._seen[' '.join(tokens)]}; counted once")
        at_dir, at_time = columns.index("dir"), columns.index("time")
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
        clock, rest = None, tokens[found + 1 :] if found is not None else []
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


# A season's files repeat most of their lines, so these three keep their answers.
@lru_cache(maxsize=256)
def _repeat_count(after_date: str, angles: int) -> tuple[int, str | None]:
    """N, and what is amiss. It is found by the motion, as a species has any number of words."""
    tail, fault = _POSITION.sub(" ", after_date).lower().split()[angles:], None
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
    """The keys of the line that names the columns; None for any other line."""
    keys = [header_key(name) for name in re.sub(r"\s+\(", "(", " ".join(line.split())).split()]
    if not {"frame", "dir", "time"} <= set(keys) or keys.index("dir") > keys.index("time"):
        return None
    return keys
