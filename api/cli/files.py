"""Commands that inspect and import files, and print what was read."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import Format, FormatOption, database, this_user
from api.cli.output import say, show

if TYPE_CHECKING:
    from ingest import Problem
    from station.field.importing.importer import Progress
    from station.field.importing.summary import FileSummary, ImportSummary

commands = typer.Typer()

DateOrder = StrEnum("DateOrder", ["mdy", "dmy"])
DecimalMark = StrEnum("DecimalMark", ["point", "comma"])
LengthUnit = StrEnum("LengthUnit", ["mm", "cm", "m", "in"])
Repeated = StrEnum("Repeated", ["first", "last", "sum"])
TableKind = StrEnum(
    "TableKind", ["daily_passage", "hourly_counts", "fish_log", "carcasses", "boat_survey"]
)
Stamps = StrEnum("Stamps", ["start", "end"])
Unlisted = StrEnum("Unlisted", ["zero", "missing"])
LackingRecordings = StrEnum("LackingRecordings", ["withdraw", "keep"])
YearFrom = StrEnum("YearFrom", ["column", "date"])

_Year = Annotated[int | None, typer.Option(help="The year of dates that lack one.")]
_Species = Annotated[
    str | None,
    typer.Option(help="Whose numbers a sheet holds, or 'clarity', if its name is silent."),
]
_DateOrder = Annotated[
    DateOrder | None, typer.Option(help="Whether 7/8 has the month or day first.")
]
_Decimal = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark, if 1,234 is unclear.")
]
_LengthUnit = Annotated[LengthUnit | None, typer.Option(help="The unit of fish lengths.")]
_Repeated = Annotated[Repeated | None, typer.Option(help="What to make of a date with two values.")]
_YearFrom = Annotated[
    YearFrom | None, typer.Option(help="Which to believe, if a year column contradicts the date.")
]
_Stamps = Annotated[
    Stamps | None, typer.Option(help="Whether a row's time is when its count started or ended.")
]
_Unlisted = Annotated[
    Unlisted | None, typer.Option(help="What a day without a row means, in a log of single fish.")
]
_Minutes = Annotated[
    float | None, typer.Option(help="A recording's length, if its count file does not say.")
]
_Column = Annotated[
    list[str] | None,
    typer.Option(help='What a heading means, as "Mins=minutes" or "Temp=ignore". Repeatable.'),
]
_Value = Annotated[
    list[str] | None,
    typer.Option(help='What a code in a column means, as "Species:CHN=chinook". Repeatable.'),
]
_Where = Annotated[
    list[str] | None,
    typer.Option(help='Read only the rows with this value, as "gear=sonar". Repeatable.'),
]
_Sheet = Annotated[str | None, typer.Option(help="The one sheet of a workbook to read.")]
_Kind = Annotated[TableKind | None, typer.Option(help="What a table holds, if that is in doubt.")]


@commands.command("import")
def import_(
    paths: Annotated[
        list[Path], typer.Argument(help="Files, folders and zip files, in any order.")
    ],
    site: Annotated[
        str | None, typer.Option(help="The site's name; only an archive can do without.")
    ] = None,
    year: _Year = None,
    species: _Species = None,
    bank: Annotated[str | None, typer.Option(help="The sonar's bank, if names do not say.")] = None,
    date_order: _DateOrder = None,
    decimal: _Decimal = None,
    length_unit: _LengthUnit = None,
    repeated: _Repeated = None,
    year_from: _YearFrom = None,
    minutes: _Minutes = None,
    column: _Column = None,
    value: _Value = None,
    where: _Where = None,
    sheet: _Sheet = None,
    kind: _Kind = None,
    stamps: _Stamps = None,
    unlisted: _Unlisted = None,
    river: Annotated[
        str | None, typer.Option(help="What a table of several rivers calls this one.")
    ] = None,
    metres_per_pixel: Annotated[
        float | None, typer.Option(help="The scale of a sonar video.")
    ] = None,
    lacking_recordings: Annotated[
        LackingRecordings | None,
        typer.Option(help="What becomes of an earlier sonar table's recordings that this lacks."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file that has any problem.")
    ] = False,
    force: Annotated[
        bool,
        typer.Option("--force", help="Apply a file imported before, or one that a guard refuses."),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would change, and store nothing.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="List every problem, change and column, and the ids.")
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Import counts, recordings, history or an archive. A file again changes nothing."""
    from station.field.importing.importer import import_paths

    if site is None and not any(p.suffix.lower() == ".zip" or p.is_dir() for p in paths):
        raise typer.BadParameter("say which site these files are for", param_hint="--site")
    with database() as db, _progress_bar() as progress:
        summary = import_paths(
            db,
            site,
            paths,
            recorded_by=this_user(),
            progress=progress,
            year=year,
            species=species,
            bank=bank,
            date_order=date_order and date_order.value,
            decimal=decimal and decimal.value,
            length_unit=length_unit and length_unit.value,
            repeated=repeated and repeated.value,
            year_from=year_from and year_from.value,
            minutes=minutes,
            column=column or [],
            value=value or [],
            where=where or [],
            sheet=sheet,
            kind=kind and kind.value,
            stamps=stamps and stamps.value,
            unlisted=unlisted and unlisted.value,
            river=river,
            metres_per_pixel=metres_per_pixel,
            lacking_recordings=lacking_recordings and lacking_recordings.value,
            strict=strict,
            force=force,
            dry_run=dry_run,
        )
    show_import(output, summary, verbose=verbose)
    if summary.refused:
        raise typer.Exit(1)


@commands.command()
def inspect(
    path: Annotated[Path, typer.Argument(help="The file to look at.")],
    year: _Year = None,
    species: _Species = None,
    date_order: _DateOrder = None,
    decimal: _Decimal = None,
    length_unit: _LengthUnit = None,
    repeated: _Repeated = None,
    year_from: _YearFrom = None,
    minutes: _Minutes = None,
    column: _Column = None,
    value: _Value = None,
    where: _Where = None,
    sheet: _Sheet = None,
    kind: _Kind = None,
    stamps: _Stamps = None,
    unlisted: _Unlisted = None,
    site: Annotated[str | None, typer.Option(help="Read it with this site's settings.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Say what a file is and what is wrong with it. Stores nothing."""
    from station.field.importing.inspection import inspect_path
    from station.field.importing.summary import FileSummary
    from station.store.sites import get_site

    of_site = None
    if site:
        with database() as db:
            of_site = get_site(db, site)
    found = inspect_path(
        path,
        of_site,
        year=year,
        species=species,
        date_order=date_order and date_order.value,
        decimal=decimal and decimal.value,
        length_unit=length_unit and length_unit.value,
        repeated=repeated and repeated.value,
        year_from=year_from and year_from.value,
        minutes=minutes,
        column=column or [],
        value=value or [],
        where=where or [],
        sheet=sheet,
        kind=kind and kind.value,
        stamps=stamps and stamps.value,
        unlisted=unlisted and unlisted.value,
    )
    parts = found.get("parts", [found])
    for part in parts:
        named = FileSummary(part["file"], sheet=part.get("sheet"))
        for problem in shortened([named.located(each) for each in part["problems"]]):
            say(problem)
    rows = [_flat_row(part) for part in parts]
    notes = [f"{name}: {value}" for row in rows for name, value in row.items() if value is not None]
    show(output, found, rows, table=[], notes=notes)


def _flat_row(part: dict[str, Any]) -> dict[str, Any]:
    row = {k: ", ".join(map(str, v)) if isinstance(v, list) else v for k, v in part.items()}
    if "columns" in part:
        uses = [f"{each.heading} ({each.used_as or 'not read'})" for each in part["columns"]]
        row |= {
            "columns": ", ".join(uses),
            "rows_left": describe_unread_rows(part["rows_left"]) or None,
        }
    return row | {"problems": len(part["problems"])}


@contextmanager
def _progress_bar() -> Iterator["Progress | None"]:
    """Show a progress bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    columns = *Bar.get_default_columns(), MofNCompleteColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Finding files", total=None)
        yield lambda stage, done, files: bar.update(
            task, description=stage.capitalize(), completed=done, total=files
        )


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
    if statuses["imported"] and not verbose:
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
    if not summary.totals:
        return ["No total would change."]
    lines = ["Totals in fish, before and after:"]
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
