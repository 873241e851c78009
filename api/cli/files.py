"""Commands that inspect and import files."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.import_output import describe_unread_rows, shortened, show_import
from api.cli.options import Format, FormatOption, database, this_user
from api.cli.output import say, show

if TYPE_CHECKING:
    from station.field.importing.importer import Progress

commands = typer.Typer()

DateOrder = StrEnum("DateOrder", ["mdy", "dmy"])
DecimalMark = StrEnum("DecimalMark", ["point", "comma"])
LengthUnit = StrEnum("LengthUnit", ["mm", "cm", "m", "in"])
Repeated = StrEnum("Repeated", ["first", "last", "sum"])
TableKind = StrEnum(
    "TableKind",
    ["daily_passage", "hourly_counts", "fish_log", "carcasses", "boat_survey", "escapements"],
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
