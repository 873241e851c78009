"""Check a record's values against their limits. Each check raises `OutOfLimits`."""

import math
import re
from datetime import date, datetime

from ingest.limits import FIRST_YEAR, LAST_YEAR

_SLUG = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_LONGEST_TEXT = 40_000
_LARGEST_NUMBER = 1e9


class OutOfLimits(ValueError):
    """A value that no station stores, whether it is typed, imported or synced."""


def require(holds: object, why: str) -> None:
    if not holds:
        raise OutOfLimits(why)


def check_times(*times: date | None) -> None:
    for when in times:
        if when is None:
            continue
        has_zone = isinstance(when, datetime) and when.tzinfo is not None
        if has_zone or not FIRST_YEAR <= when.year <= LAST_YEAR:
            raise OutOfLimits(f"{when} is no possible time")


def check_year(year: int) -> None:
    require(FIRST_YEAR <= year <= LAST_YEAR, f"{year} is no possible year")


def check_texts(*texts: str | None) -> None:
    for text in filter(None, texts):
        require(len(text) <= _LONGEST_TEXT, "a text is too long")
        check_characters(text)


def check_characters(text: str) -> None:
    require(not _UNSTORABLE.search(text), "a text holds a character that cannot be stored")


def check_names(*names: str | None) -> None:
    for name in names:
        if name is not None and not _SLUG.fullmatch(name):
            raise OutOfLimits("a species or a bank has an impossible name")


def check_numbers(*numbers: float | None) -> None:
    for number in filter(None, numbers):
        if not (math.isfinite(number) and abs(number) <= _LARGEST_NUMBER):
            raise OutOfLimits("a number is too large")


def check_lengths(*lengths_mm: float | None) -> None:
    for length_mm in filter(None, lengths_mm):
        if not 0 <= length_mm < _LARGEST_NUMBER:
            raise OutOfLimits("a length is impossible")


def check_whole_numbers(*numbers: int | None) -> None:
    for number in filter(None, numbers):
        if not 0 <= number < 2**31:
            raise OutOfLimits("a number is out of range")
