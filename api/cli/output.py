"""Print results to standard output as a table, JSON or CSV, and the rest to standard error."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from api.cli.options import Format
from station.errors import Invalid
from station.export_table import ExportTable
from station.phrases import count_text
from station.pipeline.notices.notice import Notice

Rows = Sequence[Mapping[str, Any]]


def say(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def show_notices(notices: Sequence[Notice]) -> None:
    """Print the notices that matter, each with its remedy, and count the minor ones."""
    for notice in notices:
        if not notice.minor:
            remedy = f" {notice.remedy.by_command}" if notice.remedy else ""
            say(f"Warning: {notice.text}{remedy}")
    minor = sum(notice.minor for notice in notices)
    if minor:
        say(f"{count_text(minor, 'minor note')} not shown; --format json lists every notice.")


def save(output: Path, file_name: str, content: bytes) -> None:
    """Write to a file, into a folder, or for - to standard output."""
    if output == Path("-"):
        sys.stdout.buffer.write(content)
        return
    path = output
    try:
        path = path / file_name if path.is_dir() else path
        # Only a file that the user named is overwritten.
        with path.open("wb" if path == output else "xb") as saved:
            saved.write(content)
    except FileExistsError:
        raise Invalid(f"{path} exists; name it with --output to replace it") from None
    except OSError as error:
        raise Invalid(f"{path} cannot be written: {error.strerror or error}") from None
    say(f"Wrote {path}.")


def show(
    output: Format,
    document: Any,
    rows: Rows | ExportTable,
    *,
    table: Rows | None = None,
    title: str = "",
    notes: Iterable[str] = (),
) -> None:
    """Print `document` as JSON, `rows` as CSV, or `table` (by default `rows`) for people."""
    columns = None
    if isinstance(rows, ExportTable):
        rows, columns = rows
    if output is Format.JSON:
        from pydantic_core import to_json

        print(to_json(document, indent=2, ensure_ascii=True, inf_nan_mode="null").decode())
    elif output is Format.CSV:
        from station.csv_text import csv_text

        sys.stdout.write(csv_text(rows, columns))
    else:
        if title:
            print(_printable(title))
        _print_table(rows if table is None else table)
        for note in notes:
            print(_printable(note))


def _print_table(rows: Rows) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in rows[0]:
        numeric = any(type(row.get(name)) in (int, float) for row in rows)
        table.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(_cell(row.get(name)) for name in rows[0]))
    # Piped output is never wrapped, since a number cut in two would be misread.
    Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 500
    ).print(table)


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.1f}" if isinstance(value, float) else _printable(str(value))


def _printable(text: str) -> str:
    """Remove control characters, so that text from files cannot control the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
