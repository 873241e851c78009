"""Parse numbers as spreadsheets write them in any locale."""

import math
import re
from collections.abc import Iterable

from ingest.options import DecimalMark
from ingest.problems import BadValue, quoted

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?\d+", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII
    )


_SPELLING: dict[DecimalMark, re.Pattern[str]] = {
    "point": _pattern(".", ","),
    "comma": _pattern(",", "."),
}


def parse_number(text: str, decimal: DecimalMark) -> float:
    """Read one number.

    >>> parse_number("1.234,5", "comma"), parse_number("(3)", "point")
    (1234.5, -3.0)
    """
    plain = _signed(text)
    if _SPELLING[decimal].fullmatch(plain):
        plain = re.sub(r"[, ']" if decimal == "point" else r"[. ']", "", plain)
        value = float(plain.replace(",", "."))
        if math.isfinite(value):
            return value
    raise BadValue(f"{quoted(text)} is not a number")


def needs_decimal_mark(text: str) -> bool:
    """Whether the two conventions read this cell differently, as they do 1,234."""
    return bool(_EITHER.fullmatch(_signed(text)))


def only_decimal_mark(text: str) -> DecimalMark | None:
    """Return the decimal mark under which this cell is a number, if there is just one."""
    if "." not in text and "," not in text:
        return None
    plain = _signed(text)
    fitting = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(plain)]
    return fitting[0] if len(fitting) == 1 else None


def infer_decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """Infer the decimal mark from these cells. Returns None if they show neither or both."""
    shown = {only_decimal_mark(cell) for cell in cells} - {None}
    return shown.pop() if len(shown) == 1 else None


def groups_thousands(cells: list[str]) -> bool:
    """Whether a column's 1,230 must be a thousand: beside a bare 12, no decimal ends in 0."""
    bare = [cell for cell in cells if _PLAIN.fullmatch(cell)]
    return (
        bool(bare)
        and all(len(cell.lstrip("+-")) <= 3 for cell in bare)
        and any(cell.endswith("0") and needs_decimal_mark(cell) for cell in cells)
    )


def _signed(text: str) -> str:
    text = text.translate(_SIGNS)
    return "-" + text[1:-1].strip() if text[:1] == "(" and text[-1:] == ")" else text
