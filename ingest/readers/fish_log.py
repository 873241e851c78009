"""Logs with a row for each fish, from a sonar's sampled periods or from a video."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from ingest import marks
from ingest.cells.count_times import END, MINUTES, CountTimes
from ingest.cells.headings import (
    CLARITY_HEADINGS,
    DATE,
    RIVER,
    FishHeadings,
    RowDates,
    has_date_column,
)
from ingest.cells.hours import CLOCK, RowHours
from ingest.cells.logged_fish import Entry, Watch, census_periods, watched_periods
from ingest.cells.row_marks import DIRECTION, METHOD, RowWays, says_filled
from ingest.cells.species import UNNAMED, RowSpecies
from ingest.limits import MAX_REPEAT_COUNT
from ingest.options import LengthUnit, ReadOptions
from ingest.problems import BadValue, Fault, MinutesNeeded, Reading
from ingest.records import Recording, Tally, Target
from ingest.remedies import option, worded
from ingest.table import Column, Row, Sheet, Table, find_table, header_key

_TIME = ("time", "fish time", "passage time", "time of day")
#: Beside a fish's own time, these give the start of the period that was watched.
_WATCH = ("hour", "hr", "start time", "start", "hour start", "start hour", "file start")
_COUNT = ("count", "number", "n", "fish", "quantity", "qty", "number of fish", "fish count")
_LENGTH_UNITS: dict[str, LengthUnit] = {"length": "cm", "lengthcm": "cm", "lcm": "cm"}
_LENGTH_UNITS |= {"lengthmm": "mm", "lengthm": "m", "lengthin": "in"}
_NO_FISH = {"nofish", "none", "nil", "nofishseen", "nofishobserved"}
# In a log, most rows are one fish and few say that there was none.
_SHARE_OF_SINGLE_FISH = 0.6
_SHARE_OF_TIMED_ZEROS = 0.1


def read_fish_log(sheet: Sheet, options: ReadOptions) -> Reading[Any] | None:
    """Read a row per fish as counts of periods; None where the sheet is something else."""
    is_told = options.kind == "fish_log"

    def is_header(keys: list[str]) -> bool:
        has_fish = is_told or bool({*DIRECTION, *map(header_key, _COUNT)} & set(keys))
        return has_fish and has_date_column(keys) and not set(CLARITY_HEADINGS) & set(keys)

    table = find_table(sheet, options, is_header)
    if table is None:
        return None
    times = table.columns(*_TIME) or table.columns(*DATE)
    if not (is_told or _looks_like_a_log(table, times[0])):
        return None
    return _FishLog(table).read()


def _looks_like_a_log(table: Table, times: Column) -> bool:
    """Whether the times are those of single fish, rather than the starts of counts."""
    has_watches = bool(table.columns(*_TIME) and table.columns(*_WATCH))
    if not has_watches and table.columns(*MINUTES, *END):
        return False
    has_direction = bool(table.columns(*DIRECTION))
    counts = table.columns(*_COUNT)
    if not counts:
        is_timed = has_watches or any(map(CLOCK.search, times.cells))
        return has_direction and is_timed and not _has_columns_of_fish(table)

    clocks: list[time] = []
    single_fish = timed_zeros = 0
    for row in table.rows:
        with suppress(BadValue):
            fish = counts[0].whole(row)
            clock = times.time(row) if CLOCK.search(row.cell(times.index)) else None
            if fish and clock:
                clocks.append(clock)
                single_fish += abs(fish) == 1
            elif fish == 0 and clock and (clock.second or clock.minute % 5):
                timed_zeros += 1
    if not clocks or single_fish < _SHARE_OF_SINGLE_FISH * len(clocks):
        return False
    if timed_zeros > _SHARE_OF_TIMED_ZEROS * len(clocks):
        return False
    has_seconds = len({clock.second for clock in clocks}) >= 3
    odd_minutes = {clock.minute for clock in clocks if clock.minute % 5}
    return has_seconds or (has_direction and (has_watches or len(odd_minutes) >= 3))


def _has_columns_of_fish(table: Table) -> bool:
    headings = FishHeadings(table.options)
    return any(map(headings.meaning, table.keys))


class _FishLog:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[Any] = Reading("fish_log")
        dates = table.column(*DATE)
        self.dates = RowDates(table, dates)
        self.time = table.optional(*_TIME) or dates
        watches = table.optional(*_WATCH)
        self.watches = CountTimes(table, watches) if watches else None
        self.clocks = RowHours(table, self.time)
        self.count = table.optional(*_COUNT)
        self.ways = RowWays(table)
        self.species = RowSpecies(table)
        self.river = table.optional(*RIVER)
        self.bank = table.optional("bank", "side")
        self.method = table.optional(*METHOD)
        # Lengths serve to tell species and resident fish apart, which a named species settles.
        is_sonar = self.watches and table.options.has_sonar and not table.columns("species", "spp")
        self.length = table.optional(*_LENGTH_UNITS) if is_sonar else None

    def read(self) -> Reading[Any]:
        entries = []
        for row in self.table.rows:
            with self.reading.problems_at(row.line):
                self.table.check_whole(row)
                if self.method and says_filled(row.cell(self.method.index)):
                    self.reading.leave(row.line, "the row was filled in, not counted")
                    continue
                entries.append(self._entry(row))
        if self.length:
            self.reading.records = self._recordings(entries, self.length)
        elif self.watches:
            self.reading.records = watched_periods(entries, self._unnamed(), self.reading)
        else:
            options = self.table.options
            self.reading.records = census_periods(entries, self._unnamed(), options, self.reading)
        return self.reading

    def _unnamed(self) -> str:
        """Whose zeros they are, in a log without a single fish."""
        return self.table.options.species or self.table.options.only_species or UNNAMED

    def _entry(self, row: Row) -> Entry:
        day = self.dates.day(row)
        if day is None:
            raise BadValue("the row has no date; type it in")
        river = self.river.text(row) if self.river else None
        bank = self.bank.text(row) if self.bank else None
        entry = Entry(row, datetime.combine(day, time()), self._watch(row, day), river, bank)
        if self._says_no_fish(row):
            return entry
        if not entry.watch:
            entry = replace(entry, time=datetime.combine(day, self.clocks.of(row)))
        # The time was watched, whatever is wrong with its fish.
        with self.reading.problems_at(row.line):
            return replace(entry, fish=self._fish(row), species=self.species.of(row))
        return replace(entry, is_damaged=True)

    def _watch(self, row: Row, day: date) -> Watch | None:
        if self.watches is None:
            return None
        start, minutes = self.watches.span(row, day, self.watches.clock(row))
        return Watch(start, minutes or self.table.options.minutes)

    def _says_no_fish(self, row: Row) -> bool:
        columns = [each for each in (self.time, self.ways.column, self.count) if each]
        if any(header_key(row.cell(column.index)) in _NO_FISH for column in columns):
            return True
        with suppress(BadValue):
            if self.count and self.count.whole(row) == 0:
                return True
        return self.watches is not None and not any(column.text(row) for column in columns)

    def _fish(self, row: Row) -> Tally:
        number = self.count.whole(row) if self.count else None
        if number is None:
            number = 1
        if abs(number) > MAX_REPEAT_COUNT:
            raise BadValue(f"{number:.6g} fish are too many for one row of a log")
        way = self.ways.of(row)
        if way == "dead":
            self.reading.leave(row.line, "dead fish are not passage")
            return Tally(0, 0)
        return Tally(0, abs(number)) if way == "down" else Tally.of_net(number)

    def _recordings(self, entries: list[Entry], lengths: Column) -> list[Recording]:
        unit = self.table.options.length_unit or _LENGTH_UNITS[lengths.key]
        measured = []
        by_watch: dict[tuple[str | None, Watch], list[Entry]] = {}
        for entry in entries:
            assert entry.watch is not None
            by_watch.setdefault((entry.bank, entry.watch), []).append(entry)
            with suppress(BadValue):
                measured.append(lengths.number(entry.row) or 0)
        marks.check_length_unit(measured, unit, lengths.name)

        recordings = []
        fish = 0
        for (bank, watch), own in by_watch.items():
            if all(entry.is_damaged for entry in own):
                # As a recording it would be a zero, though its row may say that the sonar was off.
                continue
            minutes = watch.minutes or self.table.options.period_minutes
            if minutes is None:
                raise MinutesNeeded(
                    Fault.of(
                        "minutes_needed",
                        "the log does not say how long a period is",
                        worded("give ", option("minutes")),
                    )
                )
            end = watch.start + timedelta(minutes=minutes)
            targets: list[Target] = []
            for entry in own:
                fish = marks.within_limit(fish + sum(entry.fish), entry.row.line)
                targets += self._targets(entry, watch.start, end, lengths, unit)
            path = f"{bank or 'log'}/{watch.start:%Y-%m-%d_%H%M%S}"
            line = own[0].row.line
            recordings.append(Recording(path, watch.start, end, "aris", "table", (*targets,), line))
        return recordings

    def _targets(
        self, entry: Entry, start: datetime, end: datetime, lengths: Column, unit: LengthUnit
    ) -> list[Target]:
        """A fish is kept for whatever of it can be read."""
        if not any(entry.fish) and not entry.is_damaged:
            return []
        row = entry.row
        when = start + (end - start) / 2
        length_mm = None
        with self.reading.problems_at(row.line):
            when = marks.placed(self.time.time(row), start, end)
        with self.reading.problems_at(row.line):
            length_mm = marks.length_mm(lengths.number(row), unit)
        up = Target(when.replace(microsecond=0), "up", length_mm, None, row.line)
        if entry.is_damaged:
            return [replace(up, direction=None)]
        return [up] * entry.fish.up + [replace(up, direction="down")] * entry.fish.down
