"""Read tower counts with a row per period."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from ingest.cells.count_times import CLOCK, HOUR_ENDING, CountTimes
from ingest.cells.effort import ShareWatched
from ingest.cells.headings import (
    CLARITY_HEADINGS,
    DATE,
    HOUR,
    RIVER,
    FishHeadings,
    RowDates,
    has_date_column,
)
from ingest.cells.hourly_fish import HourlyFish, sum_of_banks
from ingest.cells.row_flags import METHOD, DirectionColumn, FillFlagColumn, says_filled
from ingest.cells.species import RowSpecies
from ingest.cells.tower import read_clarity
from ingest.files.names import words
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, quoted
from ingest.readers.tower_grid import resolve_repeated_hour
from ingest.records import CLARITY, Cell, SheetPeriod, Tally, Unfilled
from ingest.table import Column, Row, Sheet, Table, find_table

_SIDE_WORDS = {
    "left",
    "right",
    "north",
    "south",
    "east",
    "west",
    "near",
    "far",
    "l",
    "r",
    "lb",
    "rb",
}
#: One species' rows of one hour, by bank and then by direction.
_Parts = dict[str | None, dict[str, list[SheetPeriod]]]
#: By river, day, hour and, last, species.
_Periods = dict[tuple[object, ...], _Parts]


def read_tower_table(sheet: Sheet, options: ReadOptions) -> Reading[SheetPeriod] | None:
    """Read a table of hourly counts; None where the sheet is something else."""
    headings = FishHeadings(options)

    def is_header(keys: list[str]) -> bool:
        counted = any(map(headings.meaning, keys)) or bool(set(CLARITY_HEADINGS) & set(keys))
        return counted and has_date_column(keys, (*DATE, "start"))

    table = find_table(sheet, options, is_header)
    if table is None:
        return None
    dates = table.optional(*DATE) or table.column("start")
    hours = table.optional(*HOUR) or dates
    if hours.index == dates.index and not _has_clocks(dates):
        if not table.columns(*HOUR_ENDING):
            return None
        hours = table.column(*HOUR_ENDING)
    rows = HourRows(table, headings, hours, Reading("long_table"), Unfilled.NOT_COUNTED)
    days = RowDates(table, dates)
    above: datetime | None = None
    for row in table.rows:
        before = above
        above = None
        with rows.reading.fish_at(row.line):
            table.check_whole(row)
            day = days.day(row)
            clock = rows.clock(row)
            # A date in merged cells is saved on its first row alone.
            if day is None and before and clock > before.time():
                day = before.date()
            above = rows.add(row, day, clock)
    return rows.finish()


def _has_clocks(dates: Column) -> bool:
    """Whether dates come with times of day, other than the one that a daily series may carry."""
    timed = (cell for cell in dates.cells if CLOCK.search(cell))
    return len({re.sub(r"^\d{5}(?=[.,])|^.*?(?=\d\d?:)", "", cell) for cell in timed}) > 1


class HourRows:
    """Gathers the periods of any table that has a row for each."""

    def __init__(
        self,
        table: Table,
        headings: FishHeadings,
        hours: Column,
        reading: Reading[Any],
        blank: Unfilled,
    ) -> None:
        self.reading = reading
        self.hours = hours
        self.fish = HourlyFish(table, headings, blank)
        self.species = RowSpecies(table) if None in self.fish.columns else None
        self.clarity = table.optional(*CLARITY_HEADINGS)
        self.observer = table.optional("observer", "initials")
        self.river = table.optional(*RIVER)
        self.bank = table.optional("bank", "side")
        self.ways = DirectionColumn(table)
        self.fills = FillFlagColumn(table)
        self.method = table.optional(*METHOD)
        self._periods: _Periods = {}
        self._times = CountTimes(table, hours)
        self._period_minutes = table.options.period_minutes
        self._tower_banks = table.options.tower_banks
        self._sides_apart = self.fish.sides if self._tower_banks else []
        self._count_minutes = self._period_minutes or 60
        self._watched = ShareWatched(table, self._count_minutes)
        self.fish.report_estimates(reading)
        self.fish.report_formula_zeros(reading)

    def clock(self, row: Row) -> time:
        return self._times.clock(row)

    def add(self, row: Row, day: date | None, clock: time) -> datetime:
        if day is None:
            raise BadValue("the row has no date; type it in")
        stamp = datetime.combine(day, clock)
        way = self.ways.of(row)
        if way == "dead":
            self.reading.leave(row.line, "dead fish are not passage")
            return stamp
        if self.fills.is_set(row) or (self.method and says_filled(row.cell(self.method.index))):
            self.reading.leave(row.line, "the hour was filled in, not counted")
            return stamp
        start, minutes = self._times.span(row, day, clock)
        share = self._watched.of(row)
        if share and share < 1:
            whole_count = max(minutes or 0, self._count_minutes)
            # Minutes that are short of a whole count may have allowed for the share already.
            minutes = min(minutes or whole_count, share * whole_count)
        observer, river, bank = (
            c.text(row) if c else None for c in (self.observer, self.river, self.bank)
        )
        label = self.ways.label(row)
        clarity: dict[str, Cell] = {}
        # A row holds one bank or the whole river, unless its banks have columns of their own.
        sides: list[str | None] = [*self._sides_apart] or [None]
        for side in sides:
            cells: dict[str, Cell] = {
                self.species.of(row) if self.species else str(named): self.fish.cell(
                    named, row, self.reading, minutes, side
                )
                for named in self.fish.columns
            }
            if not share:
                cells = {name: self._unwatched(cell, share, row) for name, cell in cells.items()}
            if way == "down":
                cells = {name: _going_down(cell) for name, cell in cells.items()}
            if self.clarity and not clarity:
                clarity[CLARITY] = Unfilled.UNREADABLE
                with self.reading.problems_at(row.line):
                    clarity[CLARITY] = read_clarity(self.clarity, row)
            cells |= clarity
            self._times.check_order((river, day, side or bank, label, *cells), clock)
            own_bank = self._separate_bank(side or bank)
            for name, cell in cells.items():
                period = SheetPeriod(
                    start, {name: cell}, row.line, minutes, observer, river, own_bank
                )
                key = river, own_bank, start.date(), start.hour, name
                added_bank = None if own_bank else bank and bank.lower()
                by_bank = self._periods.setdefault(key, {})
                by_bank.setdefault(added_bank, {}).setdefault(label, []).append(period)
        return stamp

    def _unwatched(self, cell: Cell, share: float | None, row: Row) -> Cell:
        """Read a cell of a row whose share watched is 0 or blank. Beside a blank, fish count."""
        if isinstance(cell, Tally) and any(cell):
            if share is None:
                return cell
            why = "the row has fish, but none of its time was watched, so it was left out"
            self.reading.report(row.line, Fault.of("fish_while_unwatched", why))
            self.reading.reject(row.line)
        return cell if cell is Unfilled.UNREADABLE else Unfilled.NOT_COUNTED

    def _separate_bank(self, written: str | None) -> str | None:
        """Return the site's name for a bank, if the site stores its banks separately."""
        if not self._tower_banks or not written:
            return None
        said = [word for word in words(written) if word not in ("bank", "side")]
        letters = "".join(said).removesuffix("bank")
        named = [bank for bank in self._tower_banks if "".join(words(bank)) == letters]
        named = named or [bank for bank in self._tower_banks if letters in (bank[0], bank[0] + "b")]
        if len(named) != 1:
            raise BadValue(
                f"bank {quoted(written)} is not one of {', '.join(self._tower_banks)}; "
                "the row was left out"
            )
        return named[0]

    def _leave_out_sums(self) -> None:
        """Drop a "bank" that is the sum of the others in every hour, whatever it is called."""
        is_sum: dict[str | None, bool] = {}
        lines: dict[str | None, int] = {}
        for by_bank in self._periods.values():
            if len(by_bank) < 3:
                continue
            rows = {bank: [each[0] for each in ways.values()] for bank, ways in by_bank.items()}
            fish = {bank: sum(map(_net, periods)) for bank, periods in rows.items()}
            if not any(fish.values()):
                continue
            for bank, own in fish.items():
                is_sum[bank] = is_sum.get(bank, True) and 2 * own == sum(fish.values())
                lines.setdefault(bank, rows[bank][0].line)
        sums = [b for b in is_sum if is_sum[b] and not _SIDE_WORDS & set(words(b or ""))]
        for bank in sums[-1:]:
            self.reading.report(
                lines[bank],
                f"the rows of bank {quoted(bank or '')} are the sum of the others, and were "
                "left out; label them Total",
            )
            for by_bank in self._periods.values():
                if len(by_bank) > 1:
                    by_bank.pop(bank, None)

    def _one_bank(self, name: str, ways: dict[str, list[SheetPeriod]]) -> SheetPeriod:
        """Combine a bank's rows, one for each direction, into its count for the hour."""
        first, *others = (resolve_repeated_hour(rows, self.reading) for rows in ways.values())
        if not others:
            return first
        cells = [each.cells[name] for each in (first, *others)]
        cell: Cell = Unfilled.UNREADABLE
        with self.reading.fish_at(first.line, name):
            cell = _worst_clarity(cells) if name == CLARITY else sum_of_banks(cells)
        return replace(first, cells={name: cell})

    def finish(self) -> Reading[Any]:
        """Join the rows of each count, which may be one for each species or bank."""
        self._periods = _keyed_by_count(self._periods, self._period_minutes)
        self._leave_out_sums()
        named = {(key[0], bank) for key, by_bank in self._periods.items() for bank in by_bank}
        banks = Counter(river for river, _ in named)
        hours: dict[tuple[object, ...], SheetPeriod] = {}
        for key, by_bank in self._periods.items():
            name = str(key[-1])
            sides = [self._one_bank(name, ways) for ways in by_bank.values()]
            first = sides[0]
            cells = [side.cells[name] for side in sides]
            if len(sides) < banks[first.river]:
                cells.append(Unfilled.NOT_COUNTED)
            cell: Cell = Unfilled.UNREADABLE
            with self.reading.fish_at(first.line, name):
                cell = _worst_clarity(cells) if name == CLARITY else sum_of_banks(cells)
            held = hours.setdefault(key[:-1], first)
            if len({each.minutes for each in (held, *sides) if each.minutes}) > 1:
                self.reading.report(first.line, "the rows of this hour differ in their minutes")
                self.reading.reject(first.line, name)
                cell = Unfilled.UNREADABLE
            hours[key[:-1]] = replace(held, cells={**held.cells, name: cell})
        self.reading.records += hours.values()
        return self.reading


def _keyed_by_count(hours: _Periods, period_minutes: int | None) -> _Periods:
    """Give each count a key of its own, where a bank has several in one hour."""
    starts: dict[tuple[object, ...], dict[str | None, set[datetime]]] = {}
    crowded = set()
    for key, by_bank in hours.items():
        for bank, ways in by_bank.items():
            for rows in ways.values():
                starts.setdefault(key[:-1], {}).setdefault(bank, set()).update(_starts(rows))
                if _are_several_counts(rows, period_minutes):
                    crowded.add(key[:-1])

    apart: _Periods = {}
    for key, by_bank in hours.items():
        *hour, name = key
        if key[:-1] not in crowded:
            apart[key] = by_bank
            continue
        of_banks = starts[key[:-1]]
        # Banks that are counted in turn share no start, so their counts are paired in order.
        in_turn = not set.intersection(*of_banks.values())
        for bank, ways in by_bank.items():
            in_order = sorted(of_banks[bank])
            for label, rows in ways.items():
                for row in rows:
                    count = in_order.index(row.start) if in_turn else row.start
                    parts = apart.setdefault((*hour, count, name), {})
                    parts.setdefault(bank, {}).setdefault(label, []).append(row)
    return apart


def _starts(rows: Iterable[SheetPeriod]) -> list[datetime]:
    return sorted({row.start for row in rows})


def _are_several_counts(rows: list[SheetPeriod], period_minutes: int | None) -> bool:
    """Say whether rows are separate counts. Without minutes, they must start a period apart."""
    if len(rows) == 1:
        return False
    steps = [later - earlier for earlier, later in pairwise(_starts(rows))]
    if not steps:
        return False
    if period_minutes is None or all(row.minutes for row in rows):
        return True
    return min(steps) >= timedelta(minutes=period_minutes)


def _net(period: SheetPeriod) -> int:
    return sum(cell.net for cell in period.cells.values() if isinstance(cell, Tally))


def _going_down(cell: Cell) -> Cell:
    return Tally(0, abs(cell.net)) if isinstance(cell, Tally) else cell


def _worst_clarity(ratings: Iterable[Cell]) -> Cell:
    """Return the worst of the banks' clarities, where -1 is no count at all."""
    ratings = list(ratings)
    given = [rating for rating in ratings if isinstance(rating, float)]
    return max(given, key=lambda rating: (rating < 0, rating)) if given else ratings[0]
