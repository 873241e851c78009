"""Parse dates and times as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, time, timedelta
from functools import lru_cache

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.options import DateOrder
from ingest.problems import BadValue, Fault, Unreadable, YearNeeded, quoted
from ingest.remedies import build_remedy, option
from ingest.season_years import CALENDAR_YEARS, SeasonYears

# Spelled out because the calendar module follows the machine's language.
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_EXCEL_EPOCH = date(1899, 12, 30)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
_ZONE = r"\s*(?:z|utc|[+-]\d\d:?\d\d)"
_TRAILING_CLOCK = re.compile(rf"(?:^|(?<=\d)t|,?\s+){_CLOCK}({_ZONE})?$", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/._ ]?)(\d\d?)\2(\d\d?)", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)(?:\2(\d{4}|\d\d)|\.)?", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_DAY}[-/., ]*{_MONTH}\.?(?:[-/., ]*(?P<year>\d{{4}}|\d\d))?",
        rf"{_MONTH}[-/., ]*{_DAY}(?:[-/., ]+(?P<year>\d{{4}}|\d\d))?",
        rf"(?P<year>\d{{4}})[-/., ]*{_MONTH}[-/., ]*{_DAY}",
    )
]


@lru_cache(maxsize=4096)
def parse_date(
    text: str,
    year: int | None = None,
    order: DateOrder | None = None,
    years: SeasonYears = CALENDAR_YEARS,
) -> date:
    """Read a date, ignoring any time after it.

    `year` is used only where the text has none, and names a season of `years`.

    >>> parse_date("23-Jun", 2024) == parse_date("45466") == parse_date("6/23/24")
    True
    """
    written_year, month, day = _date_parts(text, order)
    if written_year is None:
        if year is None:
            raise YearNeeded(
                Fault.of(
                    "year_needed",
                    f"the date {quoted(text)} has no year",
                    build_remedy("give it with ", option("year")),
                )
            )
        written_year = years.calendar_year(year, month, day)
    if not FIRST_YEAR <= written_year <= LAST_YEAR:
        raise BadValue(f"the year of {quoted(text)} is not plausible; correct the date")
    try:
        return date(written_year, month, day)
    except ValueError:
        raise BadValue(f"the date {quoted(text)} does not exist; correct it") from None


def infer_date_order(cells: Iterable[str]) -> DateOrder | None:
    """Infer the order of day and month from a column, allowing for a few typing errors."""
    votes: Counter[DateOrder] = Counter()
    for cell in set(cells):
        if numeric := _NUMERIC.fullmatch(_without_clock(cell)):
            first, second = int(numeric[1]), int(numeric[3])
            if second <= 12 < first <= 31:
                votes["dmy"] += 1
            elif first <= 12 < second <= 31:
                votes["mdy"] += 1
    if not votes or 5 * min(votes["dmy"], votes["mdy"]) > max(votes.values()):
        return None
    return votes.most_common(1)[0][0]


def parse_time(text: str) -> time:
    """Read a time of day: a clock time, the time part of a date, or Excel's fraction of a day.

    >>> parse_time("3:20 PM") == parse_time("0.638888889") == time(15, 20)
    True
    """
    if clock := _TRAILING_CLOCK.search(_lowered(text)):
        hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
        if clock[5]:
            raise BadValue(f"the time {quoted(text)} has a zone; write the site's wall clock")
        if clock[4] and hour <= 12:
            hour = hour % 12 + (12 if clock[4] == "p" else 0)
        if hour < 24 and minute < 60 and second < 60:
            return time(hour, minute, second)
    elif re.fullmatch(r"0|(?:0|\d{5})?[.,]\d+|\d[.,]\d+[eE]-\d\d?", text, re.ASCII):
        seconds = min(round(float(text.replace(",", ".")) % 1 * 86400), 86399)
        return time(seconds // 3600, seconds // 60 % 60, seconds % 60)
    raise BadValue(f"{quoted(text)} is not a time of day; write it as 14:20:00")


def _lowered(text: str) -> str:
    return " ".join(text.lower().split())


def _without_clock(text: str) -> str:
    return _WEEKDAY.sub("", _TRAILING_CLOCK.sub("", _lowered(text)))


def _date_parts(text: str, order: DateOrder | None) -> tuple[int | None, int, int]:
    bare = _without_clock(text)
    if serial := _SERIAL.fullmatch(bare):
        day = _EXCEL_EPOCH + timedelta(int(serial[1]))
        return day.year, day.month, day.day
    if (iso := _YEAR_FIRST.fullmatch(bare)) and (iso[2] or len(bare) == 8):
        return int(iso[1]), int(iso[3]), int(iso[4])
    if numeric := _NUMERIC.fullmatch(bare):
        first, second = int(numeric[1]), int(numeric[3])
        if order is None and first != second and 0 < first <= 12 and 0 < second <= 12:
            raise Unreadable(
                Fault.of(
                    "date_order_unclear",
                    f"the date {quoted(text)} could have its day or its month first",
                    build_remedy(
                        "say which with ",
                        option("date_order", "dmy"),
                        " or ",
                        option("date_order", "mdy"),
                    ),
                )
            )
        day_first = order == "dmy" if order else first > 12
        return (_year(numeric[4]), *((second, first) if day_first else (first, second)))
    for pattern in _NAMED:
        if named := pattern.fullmatch(bare):
            for number, month in enumerate(MONTHS, 1):
                if month.startswith(named["month"]):
                    return _year(named["year"]), number, int(named["day"])
    raise BadValue(f"{quoted(text)} is not a date; write it as 2024-07-20 or 20-Jul")


def _year(digits: str | None) -> int | None:
    if digits is None:
        return None
    # Counting towers date from the 1950s, so two digits turn over at 50.
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 50 else 1900)
