"""Read when each row's count began and how long it lasted, from its start, end and minutes."""

import re
from datetime import date, datetime, time, timedelta

from propcache import cached_property

from ingest.cells.headings import DATE
from ingest.problems import BadValue, Fault, NotWatched, Unreadable, quoted
from ingest.remedies import build_remedy, option
from ingest.table import Column, Row, Table, header_key
from ingest.table.dates import parse_time

CLOCK = re.compile(r"\d:\d\d|^\d{5}[.,]\d")
_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0{1,2})?|(\d)[,. ](\d{3})", re.ASCII)
_HALF = r"\s*(?:([ap])\.?(?:m\.?)?)?"
_SPAN = re.compile(
    rf"(\d\d?(?::?\d\d)?){_HALF}\s*(?:[-\u2013]|to)\s*(\d\d?)(?::?\d\d)?{_HALF}", re.ASCII
)
_TWELVE_HOUR = re.compile(r"(\d\d?)(?::?(\d\d))?\s*([ap])\.?(?:m\.?)?", re.ASCII)
_END_OF_DAY = re.compile(r"^24(?:00)?$|(?:^|[ T])24:00(?::00)?$")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d)?")
_PAST_THE_HOUR = re.compile(r"(?<![:\d])\d\d?:(?!00)\d\d")
_HALVES = {"am", "pm", "a", "p"}


class RowHours:
    """Reads a column of hours, together with any column of AM and PM."""

    def __init__(self, table: Table, hours: Column, *, are_ends: bool = False) -> None:
        self.column = hours
        self._are_ends = are_ends
        self._halves = table.optional("am/pm", "meridiem") or _column_of_halves(table)
        numbers = {int(digits) for cell in hours.cells if (digits := _digits(cell))}
        # A spreadsheet saves 0100 as 100, and 0020 as 20.
        self._with_minutes = 2 * sum(number >= 100 for number in numbers) > len(numbers)
        from_1_to_24 = numbers & {24, 2400} and {1, 100} & numbers and 0 not in numbers
        if from_1_to_24 and not are_ends:
            raise Unreadable(
                Fault.of(
                    "stamps_unclear",
                    f"column {quoted(hours.name)} runs from 1 to 24, which may be when each hour "
                    "starts or ends",
                    build_remedy(
                        "give ",
                        option("stamps", "end"),
                        ", or write the hour at which the count started, 0 to 23",
                    ),
                ),
                table.header.line,
            )
        self._may_be_twelve_hour = not self._halves and all(
            re.match(r"0?[1-9](?::|$|[0-5]\d$)|1[0-2](?::|$|[0-5]\d$)", cell)
            and not re.search("(?i)[ap]", cell)
            for cell in set(hours.cells)
            if cell[:1].isdigit()
        )
        self._latest: dict[object, time] = {}

    def of(self, row: Row) -> time:
        """Read when a count started, from 14, 1400, 14:00, 2 PM, 2p, 14-15 or 1400-1420."""
        clock = self._written(row)
        if self._halves is None or not 1 <= clock.hour <= 12:
            return clock
        half = header_key(row.cell(self._halves.index))
        if half not in _HALVES:
            raise BadValue(f"column {quoted(self._halves.name)} must say AM or PM")
        return clock.replace(hour=clock.hour % 12 + (12 if half[0] == "p" else 0))

    def check_order(self, series: object, clock: time) -> None:
        """Refuse an hour that falls back, as 1:00 after 12:00, where none is later than 12."""
        latest = self._latest.get(series, clock)
        if self._may_be_twelve_hour and latest.hour >= 10 and latest.hour - clock.hour >= 3:
            raise BadValue(
                f"{clock:%H:%M} comes after {latest:%H:%M}, so it may be in the afternoon and "
                "was left out; write the hours as 0 to 23, or add a column AM/PM"
            )
        self._latest[series] = clock

    def _written(self, row: Row) -> time:
        written = self.column.text(row)
        if written is None:
            raise BadValue("the row has no hour; type it in")
        if self._are_ends and _END_OF_DAY.search(written):
            return time(23, 59)
        is_dated = self.column.key in (*DATE, "start")
        text = _start_of_span(written.lower())
        text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
        if french := re.fullmatch(r"(\d\d?) ?h(\d\d)?", text, re.ASCII):
            text = f"{french[1]}:{french[2] or '00'}"
        if digits := _digits(text):
            with_minutes = self._with_minutes or len(digits) > 2
            hour, minute = divmod(int(digits), 100) if with_minutes else (int(digits), 0)
            if hour > 23 or minute > 59:
                raise BadValue(f"{quoted(written)} is not an hour of the day; use 0 to 23")
            return time(hour, minute)
        if twelve := _TWELVE_HOUR.fullmatch(text):
            return parse_time(f"{twelve[1]}:{twelve[2] or '00'} {twelve[3]}m")
        if is_dated and not re.match(r"0?[.,]\d", text) and not CLOCK.search(text):
            # A spreadsheet writes midnight as the bare date.
            self.column.date(row)
            return time()
        return parse_time(written if text == written.lower() else text)


def _start_of_span(text: str) -> str:
    """Read the start of a span of hours.

    >>> [_start_of_span(each) for each in ("14-15", "1-2 pm", "11-12 pm")]
    ['14', '1p', '11a']
    """
    span = _SPAN.fullmatch(text)
    if span is None:
        return text
    start, half, end_hour, end_half = span.groups()
    if end_half and not half:
        start_hour = int(start.replace(":", "")[:-2] if len(start) > 2 else start)
        passes_twelve = start_hour % 12 > int(end_hour) % 12
        half = {"a": "p", "p": "a"}[end_half] if passes_twelve else end_half
    return start + (half or "")


def _column_of_halves(table: Table) -> Column | None:
    for index in range(max((len(row.cells) for row in table.rows), default=0)):
        column = Column(table, index)
        filled = [cell for cell in set(column.cells) if cell]
        if filled and column.key != "ignore" and all(header_key(c) in ("am", "pm") for c in filled):
            return column.used_as("am/pm")
    return None


def _digits(text: str) -> str | None:
    whole = _WHOLE.fullmatch(text)
    if whole is None or (whole[2] == "0"):
        return None
    return whole[1] or whole[2] + whole[3]


#: Headings that say by themselves that their stamps end the count.
HOUR_ENDING = ("hour ending", "hour end", "hr ending", "ending hour", "end hour", "end time")
END = (*HOUR_ENDING, "end", "time end", "stop", "stop time", "finish", "finish time", "time out")
MINUTES: tuple[str, ...] = ("minutes", "minutes counted", "duration", "duration min", "mins")
MINUTES += ("duration minutes", "count minutes", "count mins", "mins counted", "min counted")
MINUTES += ("count duration",)

_HALF_A_DAY = timedelta(hours=12)


class CountTimes:
    def __init__(self, table: Table, stamps: Column) -> None:
        self._table = table
        is_headed_so = stamps.index in [column.index for column in table.columns(*END)]
        self._are_ends = is_headed_so or table.options.stamps == "end"
        self._stamps = RowHours(table, stamps, are_ends=self._are_ends)
        self._minute_of_hour = _clock_minute_column(table, stamps)
        self._minutes = _minutes_column(table, stamps)
        ends = None if self._are_ends else table.optional(*END)
        self._ends = RowHours(table, ends.used_as("end time"), are_ends=True) if ends else None
        self._latest: datetime | None = None
        if not (self._are_ends or self._ends or table.options.stamps):
            self._check_not_ends()

    def clock(self, row: Row) -> time:
        """Read the row's time as it is written."""
        clock = self._stamps.of(row)
        if self._minute_of_hour is None:
            return clock
        minute = self._minute_of_hour.whole(row)
        if minute is None or not 0 <= minute < 60:
            raise BadValue("the minute must be 0 to 59; the row was left out")
        return clock.replace(minute=minute)

    def check_order(self, series: object, clock: time) -> None:
        self._stamps.check_order(series, clock)

    def span(self, row: Row, day: date, clock: time) -> tuple[datetime, float | None]:
        """Return the count's start, and its minutes if the row gives them."""
        stamp = datetime.combine(day, clock)
        minutes = self._minutes.number(row) if self._minutes else None
        if self._ends and self._ends.column.text(row):
            minutes = _checked_minutes(minutes, _minutes_until(stamp, self._ends.of(row)))
        if minutes is not None and not 0 < minutes <= 60:
            refusal = NotWatched if minutes == 0 else BadValue
            raise refusal(f"a count cannot last {minutes:g} minutes; the row was left out")
        if self._are_ends:
            return self._end(stamp) - timedelta(minutes=self._step_minutes(minutes)), minutes
        return stamp, minutes

    def _end(self, stamp: datetime) -> datetime:
        above = self._latest
        self._latest = stamp
        is_evening_above = above is not None and above.date() == stamp.date() and above.hour >= 20
        if stamp.time() == time() and is_evening_above:
            # The midnight that ends a day, written under that day's date.
            self._latest = above
            return stamp + timedelta(days=1)
        if stamp.minute == 59:
            return stamp.replace(second=0) + timedelta(minutes=1)
        return stamp

    def _step_minutes(self, minutes: float | None) -> float:
        """Work out how long before its written time a count starts."""
        if all(clock.minute in (0, 59) for clock in self._clocks):
            return 60
        step = minutes or self._table.options.period_minutes
        if step is None:
            raise Unreadable(
                "the stamps end counts whose length is not given; add a column of minutes",
                self._table.header.line,
            )
        return step

    @cached_property
    def _clocks(self) -> set[time]:
        clocks = set()
        column = self._stamps.column
        for row in {row.cell(column.index)[-11:]: row for row in self._table.rows}.values():
            try:
                clocks.add(self._stamps.of(row))
            except BadValue:
                # The row is reported when it is read.
                continue
        return clocks

    def _check_not_ends(self) -> None:
        """Check for whole hours with 23:59 and no midnight, as a logger writes end times."""
        if not any("59" in cell or ".9993" in cell for cell in self._stamps.column.cells):
            return
        off_the_hour = {(clock.hour, clock.minute) for clock in self._clocks if clock.minute}
        if off_the_hour == {(23, 59)} and time(23) in self._clocks and time() not in self._clocks:
            raise Unreadable(
                Fault.of(
                    "stamps_unclear",
                    f"column {quoted(self._stamps.column.name)} has 23:59 and no 0:00, so its "
                    "times may end each hour",
                    build_remedy(
                        "say which with ",
                        option("stamps", "end"),
                        " or ",
                        option("stamps", "start"),
                    ),
                ),
                self._table.header.line,
            )


def _minutes_until(start: datetime, end: time) -> float:
    """Count the minutes to an end that may be past midnight, or on a 12-hour clock.

    >>> _minutes_until(datetime(2024, 5, 1, 12, 55), time(1, 5))
    10.0
    """
    length = (datetime.combine(start.date(), end) - start) % _HALF_A_DAY
    minutes = length.total_seconds() / 60
    is_whole_hour = start.minute == 0 and 59 <= minutes < 60
    return 60.0 if is_whole_hour else minutes


def _checked_minutes(minutes: float | None, from_start_to_end: float) -> float:
    """Check the minutes against the clock: a pause can make them fewer, but never more."""
    if minutes is None:
        return from_start_to_end
    if minutes > from_start_to_end + 1:
        raise BadValue(
            f"{minutes:g} minutes do not fit between the start and the end, which are "
            f"{from_start_to_end:g} apart; the row was left out"
        )
    return minutes


def holds_clocks(column: Column) -> bool:
    """Whether most of a column's cells are times of day, and not all the same one."""
    cells = set(column.cells) - {""}
    clocks = [found[0] for cell in cells if (found := _TIME_OF_DAY.search(cell))]
    return len(set(clocks)) > 1 and 2 * len(clocks) > len(cells)


def holds_hours(column: Column) -> bool:
    """Whether a column's cells could be whole hours, as 14 or 1400."""
    numbers = {_digits(cell) for cell in set(column.cells) if cell}
    hours = {int(each) for each in numbers if each}
    fits = all(hour <= 24 or (hour <= 2400 and hour % 100 < 60) for hour in hours)
    return None not in numbers and len(hours) > 3 and fits


def _clock_minute_column(table: Table, hours: Column) -> Column | None:
    """Find the clock's minute: one that is said to be, or that follows whole hours and has a 0."""
    for column in table.columns("minute", "min", "start minute", "minute of the hour"):
        stamps = set(hours.cells)
        if any(_PAST_THE_HOUR.search(cell) for cell in stamps):
            return None
        if column.key == "minuteofthehour" or (column.is_explained and column.key != "min"):
            return column.used_as("minute of the hour")
        is_next = column.index == hours.index + 1
        has_zero = bool({"0", "00"} & set(column.cells))
        # Beside 08:00, minutes are more often those counted, unless they tell its rows apart.
        is_plain = all(":" not in cell for cell in stamps) or _splits_hours(hours, column)
        if is_next and is_plain and (has_zero or column.key == "startminute"):
            return column.used_as("minute of the hour")
    return None


def _splits_hours(hours: Column, minutes: Column) -> bool:
    """Whether the rows of one hour mostly differ in their minutes."""
    days = hours.table.columns(*DATE)[:1]
    stamps = set(zip(*(column.cells for column in (*days, hours, minutes)), strict=True))
    return len(stamps) >= 1.5 * len({each[:-1] for each in stamps})


def _minutes_column(table: Table, hours: Column) -> Column | None:
    found = table.optional(*MINUTES)
    for column in table.columns("min"):
        # Straight after the hour, it may be the minute on the clock.
        if found is None and column.index != hours.index + 1 and "0" not in column.cells:
            found = column.used_as("minutes")
    return found
