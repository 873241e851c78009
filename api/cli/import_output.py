"""Print what an import did, or would do."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from api.cli.options import Format
from api.cli.output import say, show

if TYPE_CHECKING:
    from ingest import Problem
    from station.field.importing.summary import FileSummary, ImportSummary

_LISTED_PER_FILE = 50
_LISTED_FILES = 60
_LISTED_EFFECTS = 5
_NOTHING_STORED = "This was a dry run. Nothing was stored."


def show_import(output: Format, summary: "ImportSummary", *, verbose: bool = False) -> None:
    """Print a line for each file, and then what needs a person."""
    from station.field.importing.summary import by_kind

    files = summary.files if verbose else _without_shared_folder(summary.files)
    is_long = len(files) > _LISTED_FILES and not verbose
    notes = [_file_line(file, summary.dry_run) for file in (by_kind(files) if is_long else files)]
    if verbose:
        notes += [f"{file.name}: import {file.id}" for file in files if file.id]
        notes += _columns_used(files)
        notes += _unread_notes(files)
    effects = [line for file in files for line in _effects(file, summary.dry_run, verbose)]
    notes += effects if verbose else shortened(effects)
    if summary.dry_run and not is_long:
        notes += [line for file in files for line in _first_rows(file)]
    show(output, summary, [_row(file) for file in summary.files], table=[], notes=notes)
    # Both streams may go to one file, where the order would otherwise be lost.
    sys.stdout.flush()

    for line in _problem_lines(files, verbose):
        say(line)
    if output is Format.TABLE:
        show(output, summary, [], notes=_closing_lines(summary, verbose))
    elif summary.dry_run:
        say(_NOTHING_STORED)


def _without_shared_folder(files: list["FileSummary"]) -> list["FileSummary"]:
    """Shorten the names of several files by the folders that all of them lie in."""
    names = {file.file for file in files}
    if len(names) < 2:
        return files
    first = min(names)
    last = max(names)
    ends = [at + 1 for at, letter in enumerate(first) if letter in "/\\"]
    cut = max((end for end in ends if last.startswith(first[:end])), default=0)
    return [replace(file, file=file.file[cut:]) for file in files]


def _file_line(file: "FileSummary", dry_run: bool) -> str:
    status = "would be imported" if dry_run and file.status == "imported" else file.status
    if file.status in ("refused", "skipped"):
        return f"{file.name}: {status}"
    read = [f"{number:,} {thing}" for thing, number in file.read.items()]
    if file.first_day:
        read.append(f"{file.first_day} to {file.last_day}")
    what = f" ({', '.join(read)})" if read else ""
    numbers = {"added": file.added, "changed": len(file.changes), "withdrawn": len(file.removed)}
    if not (file.changes or file.removed) and file.added in file.read.values():
        numbers = {}
    done = "".join(f", {number:,} {verb}" for verb, number in numbers.items() if number)
    kind = f" {file.kind}" if file.kind else ""
    return f"{file.name}: {status}{kind}{what}{done}"


def _problem_lines(files: list["FileSummary"], verbose: bool) -> list[str]:
    from station.field.importing.folded_problems import folded_problems

    def lines_of(chosen: list["FileSummary"]) -> list[str]:
        if verbose:
            return [file.located(problem) for file in chosen for problem in file.problems]
        return shortened(folded_problems(chosen))

    skipped = lines_of([file for file in files if file.status == "skipped"])
    stored = lines_of([file for file in files if file.status not in ("skipped", "refused")])
    refused = lines_of([file for file in files if file.status == "refused"])
    return [*(f"Skipped {line}" for line in skipped), *stored, *refused]


def _closing_lines(summary: "ImportSummary", verbose: bool) -> list[str]:
    if summary.dry_run:
        return ["", *_totals(summary), _NOTHING_STORED]
    statuses = Counter(file.status for file in summary.files)
    lines = []
    imported = [file for file in summary.files if file.status == "imported"]
    if len(imported) == 1 and imported[0].id and not verbose:
        lines.append(f"--verbose says more. The import's id is {imported[0].id}.")
    elif imported and not verbose:
        lines.append(
            f"--verbose says more. `station imports list --site {summary.site}` gives the ids."
        )
    return [*lines, ", ".join(f"{number:,} {status}" for status, number in statuses.items())]


def _unread_notes(files: list["FileSummary"]) -> list[str]:
    notes = []
    for file in files:
        unread = [repr(each.heading) for each in file.columns if each.used_as is None]
        if unread:
            notes.append(f"{file.name}: columns not read: {', '.join(unread)}")
        if file.rows_left:
            notes.append(f"{file.name}: passed over {describe_unread_rows(file.rows_left)}")
    return notes


def describe_unread_rows(rows_left: list["Problem"]) -> str:
    lines: dict[str, list[str]] = {}
    for left in rows_left:
        lines.setdefault(left.message, []).append(str(left.line))
    said = []
    for why, numbers in list(lines.items())[:10]:
        more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
        said.append(f"line {', '.join(numbers[:5])}{more} ({why})")
    return "; ".join(said + (["..."] if len(lines) > 10 else []))


def _effects(file: "FileSummary", dry_run: bool, verbose: bool) -> list[str]:
    changed = "would change" if dry_run else "changed"
    withdrew = "would withdraw" if dry_run else "withdrew"
    lines = []
    for verb, effects in ((changed, file.changes), (withdrew, file.removed)):
        listed = effects if verbose else effects[:_LISTED_EFFECTS]
        lines += [f"{file.name}: {verb} {effect}" for effect in listed]
        if len(listed) < len(effects):
            lines.append(f"{file.name}: {verb} {len(effects) - len(listed):,} more")
    return lines


def _columns_used(files: list["FileSummary"]) -> list[str]:
    """Say how columns were read, once for all the files with the same columns."""
    alike: dict[str, list[str]] = defaultdict(list)
    for file in files:
        used = [f"{each.heading} as {each.used_as}" for each in file.columns if each.used_as]
        if used:
            alike[f"columns used: {', '.join(used)}"].append(file.name)
    lines = []
    for said, names in alike.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        lines.append(f"{names[0]}{others}: {said}")
    return lines


def _first_rows(file: "FileSummary") -> list[str]:
    if file.status != "imported" or not file.first_rows:
        return []
    return [f"{file.name} begins:", *(f"  {row.about}: {row.value}" for row in file.first_rows)]


def _totals(summary: "ImportSummary") -> list[str]:
    lines = []
    if any(file.kind == "escapements" and file.status == "imported" for file in summary.files):
        lines.append("Recorded escapements would change.")
    if not summary.totals:
        return lines or ["No total would change."]
    lines += ["Totals in fish, before and after:"]
    for total in summary.totals:
        before = "none" if total.before is None else f"{total.before:,.0f}"
        after = "none" if total.after is None else f"{total.after:,.0f}"
        change = round(total.after or 0) - round(total.before or 0)
        lines.append(f"  {total.year} {total.species}: {before} -> {after} ({change:+,})")
    return lines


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
    """Shorten a list of lines, keeping the last, which says why a file was refused."""
    if len(lines) <= _LISTED_PER_FILE + 2:
        return lines
    more = f"... and {len(lines) - _LISTED_PER_FILE - 1:,} more; --format json lists them all"
    return [*lines[:_LISTED_PER_FILE], more, lines[-1]]
