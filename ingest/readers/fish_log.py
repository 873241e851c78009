"""Read logs with a row for each fish, from a sonar's sampled periods or from a video."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from ingest.cells.count_times import CLOCK, END, MINUTES, CountTimes, RowHours, holds_clocks
from ingest.cells.heading_meanings import IGNORE
from ingest.cells.headings import (
    CLARITY_HEADINGS,
    DATE,
    RIVER,
    FishHeading,
    FishHeadings,
    RowDates,
    has_date_column,
)
from ingest.cells.row_flags import DIRECTION, METHOD, DirectionColumn, says_filled
from ingest.cells.species import UNNAMED, RowSpecies
from ingest.limits import MAX_REPEAT_COUNT, MAX_ROWS
from ingest.options import LengthUnit, ReadOptions
from ingest.problems import BadValue, Fault, MinutesNeeded, OverLimit, Reading, Unreadable, quoted
from ingest.records import Cell, Recording, SheetPeriod, Tally, Target, Unfilled
from ingest.remedies import build_remedy, option
from ingest.sonar_counts import marks
from ingest.table import Column, Row, Sheet, Table, find_table, header_key, unknown_columns
from ingest.table.column_sum import ColumnSum

#: Between days with at most this many fish, a day without any is no surprise.
_THIN_RUN_FISH = 5
#: Even in a thin run, a longer silence may be a camera that was off.
_LONGEST_QUIET_DAYS = 14
#: A longer one is the time between two seasons.
_OFF_SEASON_DAYS = 60
_LISTED_DAYS = 5


class WatchedPeriod(NamedTuple):
    """A period that a log says was watched."""

    start: datetime
    minutes: float | None


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of a log. Without fish, it says only that its period or day was watched."""

    row: Row
    time: datetime
    watch: WatchedPeriod | None
    river: str | None
    bank: str | None
    fish: Tally = Tally(0, 0)  # noqa: RUF009
    species: str | None = None
    #: Something passed, and the row does not say what.
    is_damaged: bool = False


def watched_periods(
    entries: Sequence[Entry], unnamed: str, reading: Reading[Any]
) -> list[SheetPeriod]:
    """Build a count for each period that the log lists. No other time was watched."""
    periods = []
    for river, own in _by_river(entries).items():
        species = _species(own, unnamed)
        banks = {_bank(entry) for entry in own}
        by_start: dict[datetime, list[Entry]] = defaultdict(list)
        for entry in own:
            assert entry.watch is not None
            by_start[entry.watch.start].append(entry)
        for start, rows in by_start.items():
            line = rows[0].row.line
            minutes = {entry.watch.minutes for entry in rows if entry.watch} - {None}
            if len(minutes) > 1:
                reading.report(line, "this period's rows differ in their minutes; it was left out")
            elif {_bank(entry) for entry in rows} != banks:
                reading.report(line, "one bank has no row for this period, so it was left out")
            else:
                length = minutes.pop() if minutes else None
                periods.append(SheetPeriod(start, _added(rows, species), line, length, river=river))
    return periods


def census_periods(
    entries: Sequence[Entry], unnamed: str, options: ReadOptions, reading: Reading[Any]
) -> list[SheetPeriod]:
    """Build a count for every hour of the days that were watched, with or without fish."""
    minutes = _minutes_watched(entries, options, reading)
    periods: list[SheetPeriod] = []
    for river, own in _by_river(entries).items():
        species = _species(own, unnamed)
        by_hour: dict[datetime, list[Entry]] = defaultdict(list)
        for entry in own:
            by_hour[entry.time.replace(minute=0, second=0)].append(entry)
        days = _days_watched(own, options, reading)
        if len(periods) + 24 * len(days) > MAX_ROWS:
            raise OverLimit(f"over the limit of {MAX_ROWS:,} hours; split the file")
        for day, day_line in sorted(days.items()):
            for hour in range(24):
                start = datetime.combine(day, time(hour))
                rows = by_hour.get(start, [])
                line = rows[0].row.line if rows else day_line
                periods.append(
                    SheetPeriod(start, _added(rows, species), line, minutes, river=river)
                )
    return periods


def _minutes_watched(
    entries: Iterable[Entry], options: ReadOptions, reading: Reading[Any]
) -> float:
    """Take the whole hour as watched, unless all fish came in the site's period at its start."""
    period_minutes = options.minutes or options.period_minutes or 60
    if period_minutes >= 60:
        return 60.0
    if any(entry.time.minute >= period_minutes for entry in entries):
        return 60.0
    reading.report(
        None,
        Fault.of(
            "minutes_assumed",
            f"every fish came in an hour's first {period_minutes:g} minutes, so only those were "
            "taken as watched",
            build_remedy("if the whole hour was, import it again with ", option("minutes", "60")),
        ),
    )
    return float(period_minutes)


def _days_watched(
    entries: Iterable[Entry], options: ReadOptions, reading: Reading[Any]
) -> dict[date, int]:
    """Find each day that was watched, with a line that shows it.

    A log of fish cannot tell a day without any from a day on which nobody looked.
    """
    lines: dict[date, int] = {}
    fish: Counter[date] = Counter()
    for entry in entries:
        lines.setdefault(entry.time.date(), entry.row.line)
        fish[entry.time.date()] += sum(entry.fish)

    zeros: list[date] = []
    missing: list[date] = []
    for before, after in pairwise(sorted(lines)):
        silent_days = (after - before).days - 1
        if silent_days > _OFF_SEASON_DAYS:
            continue
        between = [before + timedelta(step + 1) for step in range(silent_days)]
        is_thin = max(fish[before], fish[after]) <= _THIN_RUN_FISH
        could_be_quiet = is_thin and silent_days <= _LONGEST_QUIET_DAYS
        if options.unlisted == "zero" or (options.unlisted is None and could_be_quiet):
            zeros += between
            lines |= dict.fromkeys(between, lines[before])
        else:
            missing += between
    if zeros and options.unlisted is None:
        reading.report(
            None,
            Fault.of(
                "unlisted_as_zero",
                f"days without a row were taken as no fish where the run was thin "
                f"({_listed(zeros)})",
                build_remedy("if nobody watched, import it with ", option("unlisted", "missing")),
            ),
        )
    if missing and options.unlisted is None:
        reading.report(
            None,
            Fault.of(
                "unlisted_as_missing",
                "days without a row were taken as not watched where fish were running or the "
                f"silence was long ({_listed(missing)})",
                build_remedy("if none passed, import it with ", option("unlisted", "zero")),
            ),
        )
    return lines


def _listed(days: Sequence[date]) -> str:
    first = ", ".join(map(str, days[:_LISTED_DAYS]))
    return first if len(days) <= _LISTED_DAYS else f"{first} and {len(days) - _LISTED_DAYS} more"


def _by_river(entries: Iterable[Entry]) -> dict[str | None, list[Entry]]:
    rivers: dict[str | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        rivers[entry.river].append(entry)
    return rivers


def _bank(entry: Entry) -> str:
    return (entry.bank or "").lower()


def _species(entries: Iterable[Entry], unnamed: str) -> list[str]:
    return sorted({entry.species for entry in entries if entry.species is not None}) or [unnamed]


def _added(entries: Sequence[Entry], species: Iterable[str]) -> dict[str, Cell]:
    is_damaged = any(entry.is_damaged for entry in entries)
    if is_damaged and not any(any(entry.fish) for entry in entries):
        # A period whose only fish cannot be read is no zero.
        return dict.fromkeys(species, Unfilled.UNREADABLE)
    cells: dict[str, Cell] = {}
    for name in species:
        own = [entry.fish for entry in entries if entry.species == name]
        cells[name] = Tally(sum(fish.up for fish in own), sum(fish.down for fish in own))
    return cells


_TIME = ("time", "fish time", "passage time", "time of day")
_TIME_KEYS = set(map(header_key, _TIME))
#: Beside a fish's own time, these give the start of the period that was watched.
_WATCH = ("hour", "hr", "start time", "start", "hour start", "start hour", "file start")
_COUNT = ("count", "number", "n", "fish", "quantity", "qty", "number of fish", "fish count")
_LENGTH_UNITS: dict[str, LengthUnit] = {"length": "cm", "lengthcm": "cm", "lcm": "cm"}
_LENGTH_UNITS |= {"lengthmm": "mm", "lengthm": "m", "lengthin": "in"}
_MINUTE_AND_SECOND = re.compile(r"\d:(\d\d)(?::(\d\d))?")
_NO_FISH = {"nofish", "none", "nil", "nofishseen", "nofishobserved"}
# In a log, most rows are one fish and few say that there was none.
_SHARE_OF_SINGLE_FISH = 0.6
_SHARE_OF_TIMED_ZEROS = 0.1


def read_fish_log(sheet: Sheet, options: ReadOptions) -> Reading[Any] | None:
    """Read a row per fish as counts of periods; None where the sheet is something else."""
    is_told = options.kind == "fish_log"
    headings = FishHeadings(options)

    def is_header(keys: list[str]) -> bool:
        has_fish = is_told or bool({*DIRECTION, *map(header_key, _COUNT)} & set(keys))
        has_fish = has_fish or (bool(_TIME_KEYS & set(keys)) and any(map(headings.meaning, keys)))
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
        if fish_columns := _columns_of_fish(table):
            return _lists_single_fish(times, [column for _, column in fish_columns])
        return has_direction and (has_watches or any(map(CLOCK.search, times.cells)))

    dates = table.columns(*DATE)[0]
    clocks: list[time] = []
    single_fish = 0
    with_fish: set[tuple[str, time]] = set()
    timed_zeros: list[tuple[str, time]] = []
    for row in table.rows:
        with suppress(BadValue):
            fish = counts[0].whole(row)
            clock = times.time(row) if CLOCK.search(row.cell(times.index)) else None
            if fish and clock:
                clocks.append(clock)
                single_fish += abs(fish) == 1
                with_fish.add((row.cell(dates.index), clock))
            elif fish == 0 and clock and (clock.second or clock.minute % 5):
                timed_zeros.append((row.cell(dates.index), clock))
    if not clocks or single_fish < _SHARE_OF_SINGLE_FISH * len(clocks):
        return False
    # A log may give each fish a row of 0 for the way that it did not go.
    if sum(each not in with_fish for each in timed_zeros) > _SHARE_OF_TIMED_ZEROS * len(clocks):
        return False
    has_seconds = len({clock.second for clock in clocks}) >= 3
    odd_minutes = {clock.minute for clock in clocks if clock.minute % 5}
    return has_seconds or (has_direction and (has_watches or len(odd_minutes) >= 3))


def _columns_of_fish(table: Table) -> list[tuple[FishHeading, Column]]:
    """Find the columns for each species or direction, without a net that is worked out of them."""
    found = FishHeadings(table.options).columns(table)
    in_ways = {meaning.species for meaning, _ in found if meaning.way == "up"}
    in_sides = {meaning.species for meaning, _ in found if meaning.side}
    return [
        (meaning, column)
        for meaning, column in found
        if meaning.species not in in_ways or meaning.way in ("up", "down")
        if meaning.species not in in_sides or meaning.side
    ]


def _lists_single_fish(times: Column, columns: Sequence[Column]) -> bool:
    """Whether rows with columns of fish are mostly one fish each, at times that no plan sets."""
    stamps = [found for cell in set(times.cells) if (found := _MINUTE_AND_SECOND.search(cell))]
    has_seconds = len({stamp[2] for stamp in stamps}) >= 3
    odd_minutes = {stamp[1] for stamp in stamps if int(stamp[1]) % 5}
    if not has_seconds and len(odd_minutes) < 3:
        return False
    fish = []
    for row in times.table.rows:
        with suppress(BadValue):
            fish.append(sum(abs(column.whole(row) or 0) for column in columns))
    if not fish or fish.count(0) > _SHARE_OF_TIMED_ZEROS * len(fish):
        return False
    # Counts can start a few minutes late, so without seconds the evidence must be stronger.
    share = _SHARE_OF_SINGLE_FISH if has_seconds else 1 - _SHARE_OF_TIMED_ZEROS
    return fish.count(1) >= share * len(fish)


def _fish_in_parts(table: Table) -> list[tuple[FishHeading, Column]]:
    """Take the columns that give a row's fish, unless a plain count does so alone."""
    found = _columns_of_fish(table)
    is_said = any(
        column.is_explained and (meaning.species or meaning.way == "up")
        for meaning, column in found
    )
    is_added = any(isinstance(column, ColumnSum) for _, column in found)
    if table.columns(*_COUNT) and not (is_said or is_added):
        return []
    if len(dict(found)) < len(found):
        names = " or ".join(quoted(column.name) for _, column in found)
        fault = Fault.of("columns_alike", f"a row's fish could be in {names}")
        raise Unreadable(fault, table.header.line)
    return [(meaning, column.used_as(meaning.described)) for meaning, column in found]


def _check_times_are_not_elsewhere(dates: Column) -> None:
    """Refuse a log that is timed by its dates, if another column has the times that they lack."""
    table = dates.table
    if holds_clocks(dates):
        return
    others = (Column(table, index) for index in range(len(table.keys)))
    if any(holds_clocks(column) for column in others if column.key != IGNORE):
        why = "its dates have no times, and no column is known to give each fish's time"
        raise unknown_columns(table.header, why, "hour")


class _FishLog:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[Any] = Reading("fish_log")
        dates = table.column(*DATE)
        self.dates = RowDates(table, dates)
        self.time = table.optional(*_TIME) or dates
        watches = table.optional(*_WATCH)
        self.watches = CountTimes(table, watches) if watches else None
        if self.time is dates and not watches:
            _check_times_are_not_elsewhere(dates)
        self.clocks = RowHours(table, self.time)
        self.fish_columns = _fish_in_parts(table)
        self.count = None if self.fish_columns else table.optional(*_COUNT)
        self.ways = DirectionColumn(table)
        self.named_species = sorted({m.species for m, _ in self.fish_columns if m.species})
        self.species = None if self.named_species else RowSpecies(table)
        self.river = table.optional(*RIVER)
        self.bank = table.optional("bank", "side")
        self.method = table.optional(*METHOD)
        # Lengths serve to tell species and resident fish apart, which a named species settles.
        is_sonar = self.watches and table.options.has_sonar and not table.columns("species", "spp")
        is_sonar = is_sonar and not self.named_species
        self.length = table.optional(*_LENGTH_UNITS) if is_sonar else None

    def read(self) -> Reading[Any]:
        entries = []
        for row in self.table.rows:
            with self.reading.fish_at(row.line):
                self.table.check_whole(row)
                if self.method and says_filled(row.cell(self.method.index)):
                    self.reading.leave(row.line, "the row was filled in, not counted")
                    continue
                entries += self._entries(row)
        if self.length:
            self.reading.records = self._recordings(entries, self.length)
        elif self.watches:
            self.reading.records = watched_periods(
                entries, self._species_without_fish(), self.reading
            )
        else:
            options = self.table.options
            self.reading.records = census_periods(
                entries, self._species_without_fish(), options, self.reading
            )
        return self.reading

    def _species_without_fish(self) -> str:
        """Work out the species of a log that has no fish."""
        return self.table.options.species or self.table.options.only_species or UNNAMED

    def _entries(self, row: Row) -> list[Entry]:
        day = self.dates.day(row)
        if day is None:
            raise BadValue("the row has no date; type it in")
        river = self.river.text(row) if self.river else None
        bank = self.bank.text(row) if self.bank else None
        entry = Entry(row, datetime.combine(day, time()), self._watch(row, day), river, bank)
        if self._says_no_fish(row):
            return [replace(entry, species=name) for name in self.named_species] or [entry]
        if not entry.watch:
            entry = replace(entry, time=datetime.combine(day, self.clocks.of(row)))
        # The time was watched, whatever is wrong with its fish.
        with self.reading.fish_at(row.line):
            if self.species:
                return [replace(entry, fish=self._fish(row), species=self.species.of(row))]
            return [
                replace(entry, fish=self._fish(row, name), species=name)
                for name in self.named_species
            ]
        return [replace(entry, is_damaged=True)]

    def _watch(self, row: Row, day: date) -> WatchedPeriod | None:
        if self.watches is None:
            return None
        start, minutes = self.watches.span(row, day, self.watches.clock(row))
        return WatchedPeriod(start, minutes or self.table.options.minutes)

    def _says_no_fish(self, row: Row) -> bool:
        columns = [each for each in (self.time, self.ways.column, self.count) if each]
        columns += [column for _, column in self.fish_columns]
        if any(header_key(row.cell(column.index)) in _NO_FISH for column in columns):
            return True
        with suppress(BadValue):
            if self.count and self.count.whole(row) == 0:
                return True
            if {column.whole(row) for _, column in self.fish_columns} == {0}:
                return True
        return self.watches is not None and not any(column.text(row) for column in columns)

    def _fish(self, row: Row, species: str | None = None) -> Tally:
        if not self.fish_columns:
            number = self.count.whole(row) if self.count else None
            return self._tally(row, 1 if number is None else number)
        if not any(column.whole(row) for _, column in self.fish_columns):
            raise BadValue("no column says what passed; type the number of fish")
        tallies = []
        for meaning, column in self.fish_columns:
            column.check_no_error(row)
            if meaning.species == species and (number := column.whole(row)):
                tallies.append(self._tally(row, -abs(number) if meaning.way == "down" else number))
        return Tally(sum(each.up for each in tallies), sum(each.down for each in tallies))

    def _tally(self, row: Row, number: int) -> Tally:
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
        by_watch: dict[tuple[str | None, WatchedPeriod], list[Entry]] = {}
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
                        build_remedy("give ", option("minutes")),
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
        """Convert a row to targets, keeping a fish even if some of its cells are unreadable."""
        if not any(entry.fish) and not entry.is_damaged:
            return []
        row = entry.row
        when = start + (end - start) / 2
        length_mm = None
        with self.reading.problems_at(row.line):
            when = marks.mark_time_or_raise(self.time.time(row), start, end)
        with self.reading.problems_at(row.line):
            length_mm = marks.length_mm(lengths.number(row), unit)
        up = Target(when.replace(microsecond=0), "up", length_mm, None, row.line)
        if entry.is_damaged:
            return [replace(up, direction=None)]
        return [up] * entry.fish.up + [replace(up, direction="down")] * entry.fish.down
