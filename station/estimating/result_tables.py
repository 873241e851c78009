"""Flatten any method's result into tables, for the terminal, CSV and the printed page."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

_SHOWN_APART = ("method", "warnings", "explanation")
_PLOTTED = ("length_curves", "spawner_curve", "profiles", "observed_live", "observed_dead")
# Lists that are one value, though they may be as long as the columns beside them.
_ONE_VALUE = re.compile(r"(\w+_)?ci\d\d|pool_\w+|missing_sections")
# Neighbouring lists are columns of one table, until one of these starts another.
_FIRST_COLUMNS = ("years", "candidates")
# The columns that name a row, in place of its number.
_ROW_NAMES: tuple[str, ...] = (
    "classes",
    "ages",
    "strata",
    "years",
    "candidates",
    "name",
    "tag_rate",
    "sites",
)
_ROW_NAMES += ("section", "date", "place")
# Their keys are the user's places and dates, not names of results.
_KEYED = {"by_section": "section", "by_date": "date", "peak_by_place": "place"}
# The steps behind a choice, which its explanation or verdict already sums up.
_WORKINGS = {"length_selectivity", "sex_selectivity", "consistency", "components"}
_CAPITALS = {"se", "sd", "cv", "aic", "im"}


@dataclass
class ResultTable:
    """A table, or with `single` the one row of values that stand alone."""

    path: tuple[str, ...]
    rows: list[dict[str, Any]] = field(default_factory=list)
    single: bool = False

    @property
    def heading(self) -> str:
        return ": ".join(map(_label_of, self.path))

    @property
    def plotted(self) -> bool:
        return bool(self.path) and self.path[0] in _PLOTTED

    @property
    def workings(self) -> bool:
        return not _WORKINGS.isdisjoint(self.path)

    @property
    def row_name(self) -> str | None:
        return next((name for name in _ROW_NAMES if name in self.rows[0]), None)

    def for_people(self) -> list[dict[str, Any]]:
        if self.single:
            values = self.rows[0].items()
            return [
                {"": _label_of(name), "Value": format_value(value, name)} for name, value in values
            ]
        rows = self.rows
        if not self.row_name:
            rows = [{"no.": number, **row} for number, row in enumerate(rows, 1)]
        return [{_label_of(k): format_value(v, k) for k, v in row.items()} for row in rows]


def _label_of(name: str) -> str:
    """Turn a result's name into a label.

    >>> _label_of("female_by_age_se"), _label_of("residence_ci95"), _label_of("R")
    ('female by age SE', 'residence 95% interval', 'R')
    """
    words = [word.upper() if word in _CAPITALS else word for word in name.split("_")]
    label = re.sub(
        r"^p (.) vs (.)$", lambda m: f"P, {m[1].upper()} vs {m[2].upper()}", " ".join(words)
    )
    return re.sub(r"\bci(\d\d)$", r"\1% interval", label).replace("width95", "width, 95%")


def format_value(value: Any, name: str = "") -> str:
    """Round a value for display, to four figures or to a tenth.

    >>> format_value([0.000123456, 1234.56], "ci95")
    '0.0001235 to 1,234.6'
    >>> format_value(2024, "years"), format_value(None)
    ('2024', '-')
    """
    if isinstance(value, list):
        if re.search(r"ci\d\d$", name):
            return " to ".join("no limit" if end is None else format_value(end) for end in value)
        if any(isinstance(item, list) for item in value):
            return ", ".join(f"({format_value(item)})" for item in value)
        return "; ".join(format_value(item, name) for item in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and name != "years":
        if value == round(value):
            return f"{value:,.0f}"
        if abs(value) < 1e-5:
            return f"{value:.3g}"
        return f"{value:,.{max(1, 3 - math.floor(math.log10(abs(value))))}f}"
    return "-" if value is None else str(value)


def _recapture_table(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    columns = [f"recovered {name}" for name in table["recovery_strata"]]
    lines = [
        *zip(table["marking_strata"], table["recaptures_known"], table["marked"], strict=True),
        ("tag lost", table["recaptures_unknown"], None),
        ("inspected", table["inspected"], None),
    ]
    return [
        {"name": name, **dict(zip(columns, fish, strict=True)), "marked": marked}
        for name, fish, marked in lines
    ]


def _is_flat(row: Mapping[str, Any]) -> bool:
    return not any(isinstance(value, list | dict) for value in row.values())


def _walk(values: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[ResultTable]:
    if "recovery_strata" in values:
        yield ResultTable(path, _recapture_table(values))
        return
    alone: dict[str, Any] = {}
    tables: list[ResultTable] = []
    below: list[ResultTable] = []
    for name, value in values.items():
        if name in _SHOWN_APART or (name == "name" and path):
            continue
        if name in _KEYED:
            rows = [{_KEYED[name]: key, "fish": fish} for key, fish in value.items()]
            below.append(ResultTable((name,), rows))
        elif isinstance(value, dict):
            below += _walk(value, (*path, name))
        elif not isinstance(value, list) or _ONE_VALUE.fullmatch(name):
            if value is not None or _is_unavailable(name, values):
                alone[name] = value
        elif value and isinstance(value[0], dict):
            if all(map(_is_flat, value)):
                below.append(ResultTable((*path, name), value))
            else:
                below += [s for item in value for s in _walk(item, (*path, name, item["name"]))]
        elif value and name in _PLOTTED:
            below.append(ResultTable((name,), [{"day": day, "fish": fish} for day, fish in value]))
        elif value:
            # Survival runs from one sample to the next, so it has one value fewer.
            column = [*value, None] if name == "phi" else value
            if not tables or name in _FIRST_COLUMNS or len(tables[-1].rows) != len(column):
                tables.append(ResultTable(path, [{} for _ in column]))
            for row, cell in zip(tables[-1].rows, column, strict=True):
                row[name] = cell
    if alone:
        yield ResultTable(path, [alone], single=True)
    yield from tables
    yield from below


def _is_unavailable(name: str, values: Mapping[str, Any]) -> bool:
    """Say whether a None is a figure that could not be computed, not one never asked for."""
    if name.endswith("_se"):
        return values.get(name.removesuffix("_se")) is not None
    return name in ("se", "ci95", "p")


def explanation(result: Mapping[str, Any]) -> list[str]:
    said = result.get("explanation", [])
    return [said] if isinstance(said, str) else said


def result_tables(result: Mapping[str, Any]) -> list[ResultTable]:
    return list(_walk(result, ()))


def long_rows(parts: list[ResultTable]) -> list[dict[str, Any]]:
    """List each number in a row, unrounded, so that every method has the same four columns."""
    rows = []
    for part in parts:
        label = None if part.single else part.row_name
        for number, row in enumerate(part.rows, 1):
            item = None if part.single else row[label] if label else number
            for name, value in row.items():
                cells = {name: value}
                if isinstance(value, list) and re.search(r"ci\d\d$", name):
                    cells = {f"{name}_low": value[0], f"{name}_high": value[1]}
                elif isinstance(value, list):
                    cells = {name: format_value(value)}
                rows += [
                    {"section": "/".join(part.path), "item": item, "name": key, "value": cell}
                    for key, cell in cells.items()
                    if key != label
                ]
    return rows
