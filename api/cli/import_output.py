"""What `station import` prints."""

from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from api.cli.options import Format
from api.cli.output import say, show

if TYPE_CHECKING:
    from ingest import Problem
    from station.importing.summary import FileSummary, ImportSummary

_LISTED_PER_FILE = 50
_LISTED_FILES = 60
_NOTHING_STORED = "This was a dry run. Nothing was stored."


def show_import(output: Format, summary: "ImportSummary") -> None:
    notes, skipped = [], []
    for file in summary.files:
        if file.status == "skipped":
            skipped += [f"Skipped {file.located(problem)}" for problem in file.problems]
            continue
        notes += _effects(file, summary.dry_run)
        for problem in shortened([file.located(problem) for problem in file.problems]):
            say(problem)
    for line in shortened(skipped):
        say(line)

    rows = [_row(file) for file in summary.files]
    is_long = len(rows) > _LISTED_FILES
    table = _by_kind(summary.files) if is_long else rows
    notes += _columns_used(summary.files)
    notes += _left_unread(summary.files)
    if summary.dry_run:
        table = [_as_a_forecast(row) for row in table]
        if not is_long:
            notes += [line for file in summary.files for line in _first_rows(file)]
        notes += ["", *_totals(summary), _NOTHING_STORED]
        if output is not Format.TABLE:
            say(_NOTHING_STORED)
    else:
        statuses = Counter(file.status for file in summary.files)
        if is_long and statuses["imported"]:
            notes.append(f"`station imports list --site {summary.site}` gives the batch and ids.")
        notes.append(", ".join(f"{number:,} {status}" for status, number in statuses.items()))
    if not any(row["id"] for row in table):
        table = [{name: cell for name, cell in row.items() if name != "id"} for row in table]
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


def _effects(file: "FileSummary", dry_run: bool) -> list[str]:
    changed = "would change" if dry_run else "changed"
    withdrew = "would withdraw" if dry_run else "withdrew"
    lines = shortened([f"{file.name}: {changed} {change}" for change in file.changes])
    return lines + shortened([f"{file.name}: {withdrew} {row}" for row in file.removed])


def _columns_used(files: list["FileSummary"]) -> list[str]:
    """Said once for all the files with the same columns."""
    alike: dict[str, list[str]] = defaultdict(list)
    for file in files:
        used = [f"{each.heading} as {each.used_as}" for each in file.columns if each.used_as]
        if used:
            alike[f"columns used: {', '.join(used)}"].append(file.name)
    lines = []
    for said, names in alike.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        lines.append(f"{names[0]}{others}: {said}")
    return shortened(lines)


def _first_rows(file: "FileSummary") -> list[str]:
    if file.status != "imported" or not file.first_rows:
        return []
    return [f"{file.name} begins:", *(f"  {row.about}: {row.value}" for row in file.first_rows)]


def _as_a_forecast(row: dict[str, object]) -> dict[str, object]:
    return row | {"status": "would be imported"} if row["status"] == "imported" else row


def _totals(summary: "ImportSummary") -> list[str]:
    if not summary.totals:
        return ["No total would change."]
    lines = ["Totals in fish, before and after:"]
    for total in summary.totals:
        before = "none" if total.before is None else f"{total.before:,.0f}"
        after = "none" if total.after is None else f"{total.after:,.0f}"
        change = round(total.after or 0) - round(total.before or 0)
        lines.append(f"  {total.year} {total.species}: {before} -> {after} ({change:+,})")
    return lines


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
        "withdrawn": len(file.removed),
        "id": file.id,
    }


def shortened(lines: list[str]) -> list[str]:
    """The last line is kept, since it says why a file was refused."""
    if len(lines) <= _LISTED_PER_FILE + 2:
        return lines
    more = f"... and {len(lines) - _LISTED_PER_FILE - 1:,} more; --format json lists them all"
    return [*lines[:_LISTED_PER_FILE], more, lines[-1]]
