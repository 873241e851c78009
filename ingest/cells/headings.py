"""Recognise the headings that count tables share, such as "King up", and read their dates."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from propcache import cached_property

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, quoted
from ingest.remedies import build_remedy, option
from ingest.table import Column, Row, Table, header_key
from ingest.table.column_sum import ColumnSum
from ingest.table.dates import parse_date

ANY_LEAP_YEAR = 2000
DATE = ("date", "countdate", "sampledate", "surveydate", "datetime", "timestamp", "day")
HOUR: tuple[str, ...] = (
    "hour",
    "hr",
    "starttime",
    "time",
    "start",
    "counttime",
    "hourstart",
    "starthour",
)
HOUR += ("timestart", "timein", "begin", "begintime")
CLARITY_HEADINGS = ("clarity", "vis", "visibility", "waterclarity", "clarityrating")
RIVER: tuple[str, ...] = ("river", "stream", "site", "station", "countlocation")
RIVER += ("rivername", "streamname", "sitename", "creek", "tributary", "waterbody")

_WAYS = {
    **dict.fromkeys(("up", "upstream", "upriver", "us"), "up"),
    **dict.fromkeys(("down", "downstream", "downriver", "dn", "ds"), "down"),
    **dict.fromkeys(("net", "netup", "netupstream"), "net"),
    **dict.fromkeys(("total", "tot"), "total"),
}
_SIDES = {"left": "left", "lb": "left", "l": "left", "right": "right", "rb": "right", "r": "right"}
_SIDES |= {side: side for side in ("north", "south", "east", "west")}
_COUNTS = (
    *("count", "counts", "fish", "salmon", "number", "daily", "passage", "escapement"),
    *("estimate", "est", "expanded", "exp"),
)
_FILLERS = ("bank", "of", "no")


class FishHeading(NamedTuple):
    """A column of fish. `way` is up, down, net or total; each part is None if it is not given."""

    species: str | None
    way: str | None
    side: str | None

    @property
    def described(self) -> str:
        return " ".join(part for part in self if part) or "count"


class FishHeadings:
    """Splits headings into species, bank and direction.

    >>> FishHeadings(ReadOptions(species_names={"chinook": ["king"]})).meaning("kingupleftbank")
    FishHeading(species='chinook', way='up', side='left')
    """

    def __init__(self, options: ReadOptions) -> None:
        self._species = {
            header_key(name): species
            for species, aliases in options.species_names.items()
            for name in (*aliases, species)
        }
        self._species.pop("", None)
        plurals = {f"{name}s": each for name, each in self._species.items() if len(name) > 2}
        self._species = plurals | self._species
        self._known = {*self._species, *_WAYS, *_SIDES, *_COUNTS, *_FILLERS}

    def _words(self, key: str) -> list[str] | None:
        """Split a key into known words, preferring long ones; None if it has any other."""
        splits: dict[int, list[str]] = {len(key): []}
        for start in reversed(range(len(key))):
            for end in splits:
                if key[start:end] in self._known:
                    splits[start] = [key[start:end], *splits[end]]
                    break
        return splits.get(0)

    def meaning(self, key: str) -> FishHeading | None:
        """Parse a heading. Returns None if it is not a count of fish."""
        words = self._words(key) if len(key) <= 80 else None
        if not words or words == ["exp"]:
            return None
        is_a_bank = "bank" in words and any(word in _SIDES for word in words)
        if not is_a_bank and all(len(w) == 1 or w in _FILLERS for w in words):
            return None
        parts: tuple[Mapping[str, str], ...] = (self._species, _WAYS, _SIDES)
        found = [{part[word] for word in words if word in part} for part in parts]
        if any(len(each) > 1 for each in found):
            return None
        return FishHeading(*(min(each, default=None) for each in found))

    def columns(self, table: Table) -> list[tuple[FishHeading, Column]]:
        """Find the columns of fish. If some name a species, the rest are left out as their sums."""
        meanings = ((self.meaning(key), index) for index, key in enumerate(table.keys))
        found = [(meaning, Column(table, index)) for meaning, index in meanings if meaning]
        named = [each for each in found if each[0].species]
        if named:
            table.redundant |= {c.index for m, c in found if m == (None, "total", None)}
        return _added_together(named or found)


def _added_together(found: list[tuple[FishHeading, Column]]) -> list[tuple[FishHeading, Column]]:
    """Join the columns that a person gave one meaning.

    A column may be added to a species' own. "Count" could be meant in another's place, so columns
    without a species are added only if each was explained.
    """
    alike: dict[tuple[FishHeading, bool], list[Column]] = defaultdict(list)
    for meaning, column in found:
        alike[meaning, "exp" in column.key].append(column)
    joined: list[tuple[FishHeading, Column]] = []
    for (meaning, _), columns in alike.items():
        unexplained = sum(not column.is_explained for column in columns)
        if len(columns) > 1 and unexplained <= (1 if meaning.species else 0):
            joined.append((meaning, ColumnSum(columns)))
        else:
            joined += [(meaning, column) for column in columns]
    return joined


def has_date_column(keys: list[str], names: tuple[str, ...] = DATE) -> bool:
    """Whether a row heads a column of dates, rather than giving one as "Date, 20-Jul" does."""
    return any(
        key in names and not re.search(r"^\d|\d{4}", "".join(keys[index + 1 : index + 2]))
        for index, key in enumerate(keys)
    )


class RowDates:
    """Reads each row's date, together with any `year` and `month` columns."""

    def __init__(self, table: Table, dates: Column | None) -> None:
        self._table = table
        self._believe = table.options.year_from
        self._dates = dates
        self._years = table.optional("year", "yr")
        self._months = table.optional("month") if dates and dates.key == "day" else None

    def year(self, row: Row) -> int | None:
        year = self._years.whole(row) if self._years else None
        if year is not None and not FIRST_YEAR <= year <= LAST_YEAR:
            raise BadValue(f"{year:.6g} is not a year; write it with four digits")
        return year

    def day(self, row: Row) -> date | None:
        if self._dates is None or (written := self._dates.text(row)) is None:
            return None
        year = self.year(row)
        if year is None:
            return self._written_day(row, None)
        years = self._table.options.years
        if self._column_names_seasons:
            year = years.calendar_year(year, *self._month_and_day(row))
        day = self._written_day(row, year)
        if day is None or year in (day.year, years.of(day)) or self._believe == "date":
            return day
        if self._believe is None:
            raise BadValue(
                Fault.of(
                    "years_differ",
                    f"the date {quoted(written)} is not in {year}, as the year column has it",
                    build_remedy(
                        "say which to believe with ",
                        option("year_from", "column"),
                        " or ",
                        option("year_from", "date"),
                    ),
                )
            )
        return in_year(day, year)

    def _written_day(self, row: Row, year: int | None) -> date | None:
        assert self._dates is not None
        written = self._dates.text(row)
        if not (self._months and written and len(written) <= 2):
            return self._dates.date(row, year)
        month = self._months.text(row) or ""
        text = f"{written}/{month}" if month.isdecimal() else f"{written} {month}"
        if year:
            return parse_date(text, year, "dmy")
        return parse_date(text, self._table.options.year, "dmy", self._table.options.years)

    def _month_and_day(self, row: Row) -> tuple[int, int]:
        day = self._written_day(row, ANY_LEAP_YEAR)
        if day is None:
            raise BadValue("the row has no date; type it in")
        return day.month, day.day

    @cached_property
    def _column_names_seasons(self) -> bool:
        """Whether the year column keeps one year as the dates go on past New Year."""
        if not self._table.options.years.cross_new_year:
            return False
        months: dict[int | None, list[int]] = defaultdict(list)
        for row in self._table.rows:
            with suppress(BadValue):
                month, _ = self._month_and_day(row)
                months[self.year(row)].append(month)
        return any(map(passes_new_year, months.values()))


def passes_new_year(months: Sequence[int]) -> bool:
    """Whether rows go from a year's last months straight on to its first.

    >>> passes_new_year([11, 12, 1, 2]), passes_new_year([1, 2, 11, 12])
    (True, False)
    """
    is_newest_first = len(set(months)) > 2 and list(months) == sorted(months, reverse=True)
    has_jump = any(earlier >= 11 and later <= 2 for earlier, later in pairwise(months))
    return has_jump and not is_newest_first


def in_year(day: date, year: int) -> date:
    try:
        return day.replace(year=year)
    except ValueError:
        raise BadValue(f"{year} has no 29 February; correct the date") from None
