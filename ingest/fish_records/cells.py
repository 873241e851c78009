"""Sexes, ages, tags and events as crews write them. Each reader gives None for a blank."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from ingest.problems import BadValue, quoted
from ingest.table import Column, Row, header_key

CellReader = Callable[[Column, Row], Any]


class LeftBlank(Exception):
    """The cell says, in its own way, that nothing was recorded. The record is still good."""


def _meanings(*spellings: tuple[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in spellings for word in words.split()}


_UNKNOWN = "u unk unknown undetermined nd"
_SEXES = _meanings(("female", "f female"), ("male", "m male"), (None, _UNKNOWN))
_FLAGS = _meanings((True, "y yes t true x 1"), (False, "n no f false 0"))
EVENTS = _meanings(
    ("marking", "marking mark marked release released tagging tagged first 1 event1"),
    ("recovery", "recovery recovered recapture recap inspection inspected second 2 event2"),
)
LOST_TAG = ("lost", "shed", "taglost", "losttag")
_NO_TAG = ("notag", "untagged", "unmarked", "no")


def _bad(column: Column, text: str, why: str) -> BadValue:
    return BadValue(f"column {quoted(column.name)}: {quoted(text)} {why}")


def _one_of(meanings: Mapping[str, Any], expected: str) -> CellReader:
    def read(column: Column, row: Row) -> Any:
        text = column.text(row)
        if text is None or (text == "?" and None in meanings.values()):
            return None
        # A heading's key drops the sign, which would make -1 a yes.
        if header_key(text) not in meanings or not text[0].isalnum():
            raise _bad(column, text, f"is not {expected}")
        return meanings[header_key(text)]

    return read


sex = _one_of(_SEXES, "female, male or unknown")
flag = _one_of(_FLAGS, "yes or no")
event = _one_of(EVENTS, "marking or recovery")


def label(column: Column, row: Row) -> str | None:
    """A name or code, less the decimals that a spreadsheet gives one made of digits."""
    text = column.text(row)
    if text is None:
        return None
    if re.fullmatch(r"\d([.,]\d+)?E\+\d\d", text, re.IGNORECASE):
        raise _bad(column, text, "has been rounded by a spreadsheet; save the column as text")
    return re.sub(r"^(\d+)[.,]00?$", r"\1", " ".join(text.split()))


def tag(column: Column, row: Row) -> str | None:
    text = label(column, row)
    return None if text is None or header_key(text) in _NO_TAG else text.upper()


def age(column: Column, row: Row) -> str | None:
    """An age stays text: 1.3 is one winter in fresh water and three at sea."""
    text = column.text(row)
    if text is None:
        return None
    if european := re.fullmatch(r"(\d)[.,](\d)0*(\+?)", text, re.ASCII):
        return "{}.{}{}".format(*european.groups())
    if re.fullmatch(r"\d\d?\+?|\d ?(_|sub) ?\d", text, re.ASCII):
        return text
    if not re.search(r"\d", text) or re.fullmatch(r"[a-zA-Z?_-]?[.,]\d|\d[.,][a-zA-Z?_-]", text):
        raise LeftBlank("have an age that could not be read in full, and count as unaged")
    raise _bad(column, text, "is not an age such as 1.3; save the column as text")


def length(column: Column, row: Row) -> float | None:
    if header_key(row.cell(column.index)) in _UNKNOWN.split():
        return None
    value = column.number(row)
    if value is not None and abs(value) > 1e6:
        raise _bad(column, row.cell(column.index), "is not the length of a fish")
    if value == 0:
        raise LeftBlank("have a length of 0, and count as unmeasured")
    return value


def history(column: Column, row: Row) -> str | None:
    text = column.text(row)
    return text and text.replace(" ", "")
