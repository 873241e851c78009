"""When each row's count began and how long it lasted, from its start, its end and its minutes."""

from datetime import date, datetime, time, timedelta

from propcache import cached_property

from ingest.cells.hours import RowHours
from ingest.problems import BadValue, Fault, Unreadable, quoted
from ingest.remedies import option, worded
from ingest.table import Column, Row, Table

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
        """The row's stamp, as it is written."""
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
        """The count's start, and its minutes if the row gives them."""
        stamp = datetime.combine(day, clock)
        minutes = self._minutes.number(row) if self._minutes else None
        if self._ends and self._ends.column.text(row):
            minutes = _agreed(minutes, _minutes_until(stamp, self._ends.of(row)))
        if minutes is not None and not 0 < minutes <= 60:
            raise BadValue(f"a count cannot last {minutes:g} minutes; the row was left out")
        if self._are_ends:
            return self._end(stamp) - timedelta(minutes=self._step_minutes(minutes)), minutes
        return stamp, minutes

    def _end(self, stamp: datetime) -> datetime:
        above, self._latest = self._latest, stamp
        is_evening_above = above is not None and above.date() == stamp.date() and above.hour >= 20
        if stamp.time() == time() and is_evening_above:
            # The midnight that ends a day, written under that day's date.
            self._latest = above
            return stamp + timedelta(days=1)
        if stamp.minute == 59:
            return stamp.replace(second=0) + timedelta(minutes=1)
        return stamp

    def _step_minutes(self, minutes: float | None) -> float:
        """How long before its stamp a count is taken to start."""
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
        """Whole hours, with 23:59 and no midnight, are how a logger stamps the hour's end."""
        if not any("59" in cell or ".9993" in cell for cell in self._stamps.column.cells):
            return
        off_the_hour = {(clock.hour, clock.minute) for clock in self._clocks if clock.minute}
        if off_the_hour == {(23, 59)} and time(23) in self._clocks and time() not in self._clocks:
            raise Unreadable(
                Fault.of(
                    "stamps_unclear",
                    f"column {quoted(self._stamps.column.name)} has 23:59 and no 0:00, so its "
                    "times may end each hour",
                    worded(
                        "say which with ",
                        option("stamps", "end"),
                        " or ",
                        option("stamps", "start"),
                    ),
                ),
                self._table.header.line,
            )


def _minutes_until(start: datetime, end: time) -> float:
    """The end may be past midnight, or on a 12-hour clock.

    >>> _minutes_until(datetime(2024, 5, 1, 12, 55), time(1, 5))
    10.0
    """
    length = (datetime.combine(start.date(), end) - start) % _HALF_A_DAY
    minutes = length.total_seconds() / 60
    is_whole_hour = start.minute == 0 and 59 <= minutes < 60
    return 60.0 if is_whole_hour else minutes


def _agreed(minutes: float | None, from_start_to_end: float) -> float:
    """A counter may have paused, so the minutes can be fewer than the clock's, but not more."""
    if minutes is None:
        return from_start_to_end
    if minutes > from_start_to_end + 1:
        raise BadValue(
            f"{minutes:g} minutes do not fit between the start and the end, which are "
            f"{from_start_to_end:g} apart; the row was left out"
        )
    return minutes


def _clock_minute_column(table: Table, hours: Column) -> Column | None:
    """Straight after whole hours, a column of minutes that has a 0 is the minute on the clock."""
    for column in table.columns("minute", "min", "start minute"):
        follows_hours = column.index == hours.index + 1 and all(":" not in c for c in hours.cells)
        has_zero = bool({"0", "00"} & set(column.cells))
        if follows_hours and (has_zero or column.key == "startminute"):
            return column.used_as("minute of the hour")
    return None


def _minutes_column(table: Table, hours: Column) -> Column | None:
    found = table.optional(*MINUTES)
    for column in table.columns("min"):
        # Straight after the hour, it may be the minute on the clock.
        if found is None and column.index != hours.index + 1 and "0" not in column.cells:
            found = column.used_as("minutes")
    return found
