"""Write CSV in which a spreadsheet will take no cell for a formula."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    """Write a header and rows. None is an empty cell.

    >>> csv_text([{"note": "=1+1", "fish": -3, "variance": None}])
    "note,fish,variance\\n'=1+1,-3,\\n"
    """
    columns = columns or list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if columns:
        writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):
        # A bare carriage return would start a new row, whose first cell could be a formula.
        value = value.replace("\r\n", "\n").replace("\r", "\n")
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value
