"""What `station import` prints."""

from collections import Counter
from typing import TYPE_CHECKING

from api.cli.options import Format
from api.cli.output import say, show

if TYPE_CHECKING:
    from ingest import Problem
    from station.importing.summary import FileSummary, ImportSummary

_LISTED_PER_FILE = 50
_LISTED_FILES = 60


def show_import(output: Format, summary: "ImportSummary") -> None:
    notes, skipped = [], []
    for file in summary.files:
        if file.status == "skipped":
            skipped += [f"Skipped {file.located(problem)}" for problem in file.problems]
            continue
        notes += shortened([f"{file.name}: changed {change}" for change in file.changes])
        for problem in shortened([file.located(problem) for problem in file.problems]):
            say(problem)
    for line in shortened(skipped):
        say(line)
    notes += _left_unread(summary.files)
    statuses = Counter(file.status for file in summary.files)
    notes.append(", ".join(f"{number:,} {status}" for status, number in statuses.items()))
    rows = [_row(file) for file in summary.files]
    table = _by_kind(summary.files) if len(rows) > _LISTED_FILES else rows
    show(output, summary, rows, table=table, notes=notes)


def _left_unread(files: list["FileSummary"]) -> list[str]:
    notes = []
    for file in files:
        unread = [repr(each.heading) for each in file.columns if each.used_as is None]
        if unread:
            notes.append(f"{file.name}: columns not read: {', '.join(unread)}")
        if file.rows_left:
            notes.append(f"{file.name}: passed over {lines_left(file.rows_left)}")
    return shortened(notes)


def lines_left(rows_left: list["Problem"]) -> str:
    lines: dict[str, list[str]] = {}
    for left in rows_left:
        lines.setdefault(left.message, []).append(str(left.line))
    said = []
    for why, numbers in list(lines.items())[:10]:
        more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
        said.append(f"line {', '.join(numbers[:5])}{more} ({why})")
    return "; ".join(said + (["..."] if len(lines) > 10 else []))


def _by_kind(files: list["FileSummary"]) -> list[dict[str, object]]:
    """A row for each kind and status, since nobody reads a row for each of a season's files."""
    from station.importing.summary import by_kind

    return [_row(group) for group in by_kind(files)]


def _row(file: "FileSummary") -> dict[str, object]:
    return {
        "file": file.name,
        "status": file.status,
        "kind": file.kind,
        "from": file.first_day,
        "to": file.last_day,
        "read": ", ".join(f"{number:,} {thing}" for thing, number in file.read.items()) or None,
        "added": file.added,
        "changed": len(file.changes),
        "problems": len(file.problems),
    }


def shortened(lines: list[str]) -> list[str]:
    """The last line is kept, since it says why a file was refused."""
    if len(lines) <= _LISTED_PER_FILE + 2:
        return lines
    more = f"... and {len(lines) - _LISTED_PER_FILE - 1:,} more; --format json lists them all"
    return [*lines[:_LISTED_PER_FILE], more, lines[-1]]
