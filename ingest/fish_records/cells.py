"""Parse the tags, events and labels in a study's cells. A blank gives None."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from ingest.cells.sampled_fish import bad_cell
from ingest.table import Column, Row, header_key

CellReader = Callable[[Column, Row], Any]


def _meanings(*spellings: tuple[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in spellings for word in words.split()}


_FLAGS = _meanings((True, "y yes t true x 1"), (False, "n no f false 0"))
EVENTS = _meanings(
    ("marking", "marking mark marked release released tagging tagged first 1 event1"),
    ("recovery", "recovery recovered recapture recap inspection inspected second 2 event2"),
)
LOST_TAG = ("lost", "shed", "taglost", "losttag")
_NO_TAG = ("notag", "untagged", "unmarked", "no")


def _one_of(meanings: Mapping[str, Any], expected: str) -> CellReader:
    def read(column: Column, row: Row) -> Any:
        text = column.text(row)
        if text is None:
            return None
        # A heading's key drops the sign, which would make -1 a yes.
        if header_key(text) not in meanings or not text[0].isalnum():
            raise bad_cell(column, text, f"is not {expected}")
        return meanings[header_key(text)]

    return read


flag = _one_of(_FLAGS, "yes or no")
event = _one_of(EVENTS, "marking or recovery")


def label(column: Column, row: Row) -> str | None:
    """Read a name or code, dropping the decimals that a spreadsheet adds to digits."""
    text = column.text(row)
    if text is None:
        return None
    if re.fullmatch(r"\d([.,]\d+)?E\+\d\d", text, re.IGNORECASE):
        raise bad_cell(column, text, "has been rounded by a spreadsheet; save the column as text")
    return re.sub(r"^(\d+)[.,]00?$", r"\1", " ".join(text.split()))


def tag(column: Column, row: Row) -> str | None:
    text = label(column, row)
    return None if text is None or header_key(text) in _NO_TAG else text.upper()


def history(column: Column, row: Row) -> str | None:
    text = column.text(row)
    return text and text.replace(" ", "")
