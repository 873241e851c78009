"""When each row's count started, however the hour is spelled."""

import re
from datetime import time

from ingest.cells.headings import DATE
from ingest.problems import BadValue, Fault, Unreadable, quoted
from ingest.remedies import option, worded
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
                    worded(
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
        """When a count started, from 14, 1400, 14:00, 2 PM, 2p, 14-15 or 1400-1420."""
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
    """The start of a span of hours.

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
