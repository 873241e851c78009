"""Commands that read files."""

from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, this_user
from api.cli.output import say, show

if TYPE_CHECKING:
    from station.importing.summary import FileSummary

commands = typer.Typer()
_LISTED_PER_FILE = 50

DateOrder = StrEnum("DateOrder", ["mdy", "dmy"])
DecimalMark = StrEnum("DecimalMark", ["point", "comma"])
LengthUnit = StrEnum("LengthUnit", ["mm", "cm", "m"])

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


@commands.command("import")
def import_(
    paths: Annotated[list[Path], typer.Argument(help="Files of any kind, in any order.")],
    site: SiteOption,
    year: _Year = None,
    species: _Species = None,
    bank: Annotated[str | None, typer.Option(help="The sonar's bank, if names do not say.")] = None,
    date_order: _DateOrder = None,
    decimal: _Decimal = None,
    length_unit: _LengthUnit = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file that has any problem.")
    ] = False,
    force: Annotated[
        bool,
        typer.Option("--force", help="Apply a file imported before, or named for another river."),
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Import tower sheets, sonar tables and priors. Importing a file again changes nothing."""
    from station.importing.run import import_paths

    with database() as db:
        summary = import_paths(
            db,
            site,
            paths,
            recorded_by=this_user(),
            year=year,
            species=species,
            bank=bank,
            date_order=date_order and date_order.value,
            decimal=decimal and decimal.value,
            length_unit=length_unit and length_unit.value,
            strict=strict,
            force=force,
        )
    notes = []
    for file in summary.files:
        notes += _shortened([f"{file.name}: changed {change}" for change in file.changes])
        for problem in _shortened([file.located(problem) for problem in file.problems]):
            say(problem)
    statuses = Counter(file.status for file in summary.files)
    notes.append(", ".join(f"{number:,} {status}" for status, number in statuses.items()))
    show(output, summary, [_row(file) for file in summary.files], notes=notes)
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
    output: FormatOption = Format.TABLE,
) -> None:
    """Say what a file is and what is wrong with it. Stores nothing."""
    from station.importing.inspection import inspect_path
    from station.importing.summary import FileSummary

    found = inspect_path(
        path,
        year=year,
        species=species,
        date_order=date_order and date_order.value,
        decimal=decimal and decimal.value,
        length_unit=length_unit and length_unit.value,
    )
    for problem in _shortened([FileSummary(str(path)).located(p) for p in found["problems"]]):
        say(problem)
    row = {k: ", ".join(map(str, v)) if isinstance(v, list) else v for k, v in found.items()}
    row["problems"] = len(found["problems"])
    notes = [f"{name}: {value}" for name, value in row.items() if value is not None]
    show(output, found, [row], table=[], notes=notes)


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


def _shortened(lines: list[str]) -> list[str]:
    """The last line is kept, since it says why a file was refused."""
    if len(lines) <= _LISTED_PER_FILE + 2:
        return lines
    more = f"... and {len(lines) - _LISTED_PER_FILE - 1:,} more; --format json lists them all"
    return [*lines[:_LISTED_PER_FILE], more, lines[-1]]
