"""Tower counts with a row per period."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any

from ingest.cells.headings import (
    CLARITY_HEADINGS,
    DATE,
    HOUR,
    RIVER,
    FishHeadings,
    RowDates,
    has_date_column,
)
from ingest.cells.hourly_fish import HourlyFish, added
from ingest.cells.species import RowSpecies
from ingest.cells.tower import read_clarity
from ingest.options import ReadOptions
from ingest.problems import BadValue, Reading, Unreadable, quoted
from ingest.readers.tower_grid import one_of
from ingest.records import CLARITY, Cell, SheetPeriod, Unfilled
from ingest.table import Column, Row, Sheet, Table, find_table
from ingest.table.dates import parse_time

_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0{1,2})?|(\d)[,. ](\d{3})", re.ASCII)
_CLOCK = re.compile(r"\d:\d\d|^\d{5}[.,]\d")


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
        return None
    rows = HourRows(table, headings, hours, Reading("long_table"), Unfilled.NOT_COUNTED)
    days = RowDates(table, dates)
    above: datetime | None = None
    for row in table.rows:
        before, above = above, None
        with rows.reading.problems_at(row.line):
            table.check_whole(row)
            day, clock = days.day(row), rows.clock(row)
            # A date in merged cells is saved on its first row alone.
            if day is None and before and clock > before.time():
                day = before.date()
            above = rows.add(row, day, clock)
    return rows.finish()


def _has_clocks(dates: Column) -> bool:
    """Whether dates come with times of day, other than the one that a daily series may carry."""
    timed = (cell for cell in dates.cells if _CLOCK.search(cell))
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
        self.reading, self.hours = reading, hours
        self.fish = HourlyFish(table, headings, blank)
        self.species = RowSpecies(table) if None in self.fish.columns else None
        self.clarity = table.optional(*CLARITY_HEADINGS)
        self.minutes = table.optional("minutes", "minutes counted", "duration", "duration min")
        self.observer = table.optional("observer", "initials")
        self.river, self.bank = table.optional(*RIVER), table.optional("bank", "side")
        self._periods: dict[tuple[object, ...], dict[str | None, list[SheetPeriod]]] = {}
        whole = [_digits(cell) for cell in hours.cells]
        numbers = {int(digits) for digits in whole if digits}
        # A spreadsheet saves 0100 as 100, and 0020 as 20.
        self._with_minutes = 2 * sum(number >= 100 for number in numbers) > len(numbers)
        if numbers & {24, 2400} and {1, 100} & numbers and 0 not in numbers:
            raise Unreadable(
                f"column {quoted(hours.name)} runs from 1 to 24, which may be when each hour "
                "starts or ends; write the hour at which the count started, 0 to 23",
                table.header.line,
            )

    def clock(self, row: Row) -> time:
        """When a count started, from 14, 1400, 14:00, 2 PM or 1400-1420."""
        written = self.hours.text(row)
        if written is None:
            raise BadValue("the row has no hour; type it in")
        text = re.sub(r"^(\d\d?:?\d\d)\s*[-\u2013]\s*\d\d?:?\d\d$", r"\1", written)
        if digits := _digits(text):
            with_minutes = self._with_minutes or len(digits) > 2
            hour, minute = divmod(int(digits), 100) if with_minutes else (int(digits), 0)
            if hour > 23 or minute > 59:
                raise BadValue(f"{quoted(written)} is not an hour of the day; use 0 to 23")
            return time(hour, minute)
        if (
            self.hours.key in (*DATE, "start")
            and not re.match(r"0?[.,]\d", text)
            and not _CLOCK.search(text)
        ):
            # A spreadsheet writes midnight as the bare date.
            self.hours.date(row)
            return time()
        return parse_time(re.sub(r"(?i)^(\d\d?)\s*(?=[ap]\.?m)", r"\1:00 ", text))

    def add(self, row: Row, day: date | None, clock: time) -> datetime:
        if day is None:
            raise BadValue("the row has no date; type it in")
        start = datetime.combine(day, clock)
        minutes = self.minutes.number(row) if self.minutes else None
        if minutes is not None and not 0 < minutes <= 60:
            raise BadValue(f"a count cannot last {minutes:g} minutes; the row was left out")
        cells: dict[str, Cell] = {
            self.species.of(row) if self.species else str(named): self.fish.cell(
                named, row, self.reading
            )
            for named in self.fish.columns
        }
        if self.clarity:
            cells[CLARITY] = Unfilled.UNREADABLE
            with self.reading.problems_at(row.line):
                cells[CLARITY] = read_clarity(self.clarity, row)
        observer, river, bank = (
            c.text(row) if c else None for c in (self.observer, self.river, self.bank)
        )
        for name, cell in cells.items():
            period = SheetPeriod(start, {name: cell}, row.line, minutes, observer, river)
            by_bank = self._periods.setdefault((river, day, clock.hour, name), {})
            by_bank.setdefault(bank and bank.lower(), []).append(period)
        return start

    def finish(self) -> Reading[Any]:
        """Join the rows of each hour, which may be one for each species or bank."""
        named = {(key[0], bank) for key, by_bank in self._periods.items() for bank in by_bank}
        banks = Counter(river for river, _ in named)
        hours: dict[tuple[object, ...], SheetPeriod] = {}
        for key, by_bank in self._periods.items():
            sides = [one_of(rows, self.reading) for rows in by_bank.values()]
            name = str(key[-1])
            first = sides[0]
            cells = [side.cells[name] for side in sides]
            if len(sides) < banks[first.river]:
                cells.append(Unfilled.NOT_COUNTED)
            cell: Cell = Unfilled.UNREADABLE
            with self.reading.problems_at(first.line):
                cell = _worst(cells) if name == CLARITY else added(cells)
            held = hours.setdefault(key[:-1], first)
            if len({each.minutes for each in (held, *sides) if each.minutes}) > 1:
                self.reading.report(first.line, "the rows of this hour differ in their minutes")
                cell = Unfilled.UNREADABLE
            hours[key[:-1]] = replace(held, cells={**held.cells, name: cell})
        self.reading.records += hours.values()
        return self.reading


def _digits(text: str) -> str | None:
    whole = _WHOLE.fullmatch(text)
    if whole is None or (whole[2] == "0"):
        return None
    return whole[1] or whole[2] + whole[3]


def _worst(ratings: Iterable[Cell]) -> Cell:
    """The clarity of the bank that was hardest to see, where -1 is no count at all."""
    ratings = list(ratings)
    given = [rating for rating in ratings if isinstance(rating, float)]
    return max(given, key=lambda rating: (rating < 0, rating)) if given else ratings[0]
