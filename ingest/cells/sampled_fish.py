"""Read a sampled fish's sex, age and length, in the same way for an import and a study.

Each function gives None for a blank, and raises `BadValue` for what it cannot understand.
"""

import re

from ingest.options import LengthUnit
from ingest.problems import BadValue, Fault, quoted
from ingest.records import Sex
from ingest.remedies import build_remedy, code_meaning
from ingest.table import Column, Row, header_key

# Where a table has several of these headings, the earliest here is read.
SEX_HEADINGS = ("sex", "gender")
AGE_HEADINGS = ("age", "age_class", "scale_age", "european_age")
LENGTH_HEADINGS: tuple[str, ...] = (
    "length_mm", "length", "mef", "mef_mm", "mef_length", "metf", "length_mef", "length_cm",
)  # fmt: skip
LENGTH_HEADINGS += tuple(
    f"{name}_{unit}"
    for name in ("length", "mef", "mefl", "metf", "mef_length", "fork_length", "fl", "len")
    for unit in ("", "mm", "cm", "in", "inches")
)

_SEXES: dict[str, Sex] = {"f": "female", "female": "female", "m": "male", "male": "male"}
_UNKNOWN = ("u", "unk", "unknown", "undetermined", "nd")
_SHORTEST_SPAWNER_MM = 150
_LONGEST_SPAWNER_MM = 2000


class NotRecorded(Exception):
    """The cell says that nothing was recorded. The rest of the record is still good."""


def bad_cell(column: Column, text: str, why: str) -> BadValue:
    return BadValue(f"column {quoted(column.name)}: {quoted(text)} {why}")


def sex(column: Column, row: Row) -> Sex | None:
    text = column.text(row)
    if text is None or _says_unknown(text):
        return None
    key = header_key(text)
    if key not in _SEXES:
        meanings = code_meaning(column.name[:60], text[:60], "female", "male", "unknown")
        cause = bad_cell(column, text, "is not female, male or unknown").fault.cause
        raise BadValue(Fault.of("sex_unknown", cause, build_remedy("say which with ", meanings)))
    return _SEXES[key]


def age(column: Column, row: Row) -> str | None:
    """Read an age as text: 1.3 is one winter in fresh water and three at sea."""
    text = column.text(row)
    if text is None:
        return None
    european = re.fullmatch(r"(\d)[.,](\d)0*(\+?)", text, re.ASCII)
    if european:
        fresh_water, sea, plus = european.groups()
        return f"{fresh_water}.{sea}{plus}"
    # A total age, or the Gilbert-Rich notation: 4, 4+, 5_2.
    if re.fullmatch(r"\d\d?\+?|\d ?(_|sub) ?\d", text, re.ASCII):
        return text
    half_read = re.fullmatch(r"[a-zA-Z?_-]?[.,]\d|\d[.,][a-zA-Z?_-]", text)
    if half_read or not re.search(r"\d", text):
        raise NotRecorded("have an age that could not be read in full, and count as unaged")
    raise bad_cell(column, text, "is not an age such as 1.3; save the column as text")


def length(column: Column, row: Row) -> float | None:
    """Read a length in the column's own unit."""
    text = column.text(row)
    if text is None or _says_unknown(text):
        return None
    value = column.number(row)
    if value is not None and abs(value) > 1e6:
        raise bad_cell(column, text, "is not the length of a fish")
    if value == 0:
        raise NotRecorded("have a length of 0, and count as unmeasured")
    return value


def unit_in_heading(column: Column) -> LengthUnit | None:
    if column.key.endswith("cm"):
        return "cm"
    if column.key.endswith("mm"):
        return "mm"
    if column.key.endswith(("in", "inches")):
        return "in"
    return None


def could_be_spawner(length_mm: float) -> bool:
    return _SHORTEST_SPAWNER_MM <= length_mm <= _LONGEST_SPAWNER_MM


def _says_unknown(text: str) -> bool:
    only_marks = not text.strip("?*-_./ ")
    return only_marks or header_key(text) in _UNKNOWN
