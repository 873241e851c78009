"""Between what is typed in a field of a study's form and the input that it stands for.

Only spelling is judged here. The method's own checks judge the values.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ingest.problems import quoted
from station.estimating.form import ORIGIN, FormField

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?")
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


def value_of(field: FormField, text: str) -> Any:
    """The input that a field's text stands for. Raises ValueError with the cause.

    >>> value_of(FormField("recaptures", "number", "matrix"), "22, 12\\n5 1.5")
    [[22, 12], [5, 1.5]]
    """
    if field.shape == "rows":
        return _rows(field, text)
    if field.shape == "matrix":
        return [_list(field, line) for line in text.splitlines() if line.strip()]
    if field.shape == "one":
        return _one(field, text.strip())
    values = _list(field, text)
    return values[0] if field.shape == "one or list" and len(values) == 1 else values


def text_of(field: FormField, value: Any) -> str:
    """What a person would type for an input. A value of the wrong type is shown as it is."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, list | tuple):
        return str(value)
    if field.shape == "rows" and all(isinstance(row, Mapping) for row in value):
        names = [name for name in _keys(value) if name not in ORIGIN]
        # A table's reader takes no blank for granted, so a value that was left out is written.
        usual = {column.name: column.default for column in field.columns}
        rows = [[_cell(field, row.get(name, usual.get(name))) for name in names] for row in value]
        return _csv([names, *rows])
    if any(isinstance(item, list | tuple) for item in value):
        return "\n".join(text_of(field, item) for item in value)
    return ", ".join(_csv([[text_of(field, item)]]) for item in value)


def has_rows(text: str) -> bool:
    """Whether a table has anything under its headings."""
    return sum(bool(line.strip()) for line in text.splitlines()) > 1


def _one(field: FormField, text: str) -> Any:
    if field.kind == "number":
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{quoted(text)} is not a number; write it as 1200 or 0.8")
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if field.kind == "flag":
        if text.lower() not in _FLAGS:
            raise ValueError(f"{quoted(text)} is not yes or no")
        return _FLAGS[text.lower()]
    return text


def _list(field: FormField, text: str) -> list[Any]:
    # 1,200 could be one number or two, and so could 0,8.
    if field.kind == "number" and (joined := re.search(r"[0-9.]{1,20},[0-9.]{1,20}", text)):
        raise ValueError(
            f"{quoted(joined[0])} could be one number or two; "
            "put a space after each comma, and write numbers as 1200 or 0.8"
        )
    # A list may be a row or a column, pasted from a spreadsheet.
    one_line = re.sub(r",? *\r?\n|\t", ",", text.strip().removesuffix(","))
    items = [item.strip() for line in _split(one_line, ",") for item in line]
    if "" in items:
        raise ValueError(f"item {items.index('') + 1} is blank")
    if field.kind != "text":
        items = [word for item in items for word in item.split()]
    return [_one(field, item) for item in items]


def _rows(field: FormField, text: str) -> list[dict[str, Any]]:
    delimiter = max(",\t;", key=text.lstrip().partition("\n")[0].count)
    lines = enumerate(_split(text, delimiter), start=1)
    (_, headings), *body = [(n, cells) for n, cells in lines if "".join(cells).strip()] or [(1, [])]
    known = {column.name: column for column in field.columns}
    names = [heading.strip().replace(" ", "_") for heading in headings]
    # Case is ignored unless it tells two columns apart, as it does R and r.
    lowered = {name.lower(): name for name in known}
    if len(lowered) == len(known):
        names = [lowered.get(name.lower(), name) for name in names]
    for name in names:
        if name not in known or names.count(name) > 1:
            fault = "is there twice" if name in known else f"is not one of {', '.join(known)}"
            raise ValueError(f"the heading {quoted(name)} {fault}")
    rows = []
    for number, cells in body:
        if len(cells) != len(names):
            raise ValueError(f"line {number} has {len(cells)} cells under {len(names)} headings")
        row = {}
        for name, cell in zip(names, cells, strict=True):
            try:
                if cell.strip():
                    row[name] = value_of(known[name], cell)
            except ValueError as fault:
                raise ValueError(f"line {number}, {name}: {fault}") from None
        rows.append(row)
    return rows


def _split(text: str, delimiter: str) -> list[list[str]]:
    try:
        lines = io.StringIO(text, newline=None)
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"this cannot be split into cells ({error})") from None


def _keys(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _cell(field: FormField, value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(text_of(field, item) for item in value)
    return text_of(field, value)


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().removesuffix("\n")
