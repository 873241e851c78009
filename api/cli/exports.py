"""The command that writes a season to a file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import (
    FromOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    ToOption,
    YearOption,
    database,
    day_of,
)
from api.cli.output import save, warn

commands = typer.Typer()


class ExportFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    FISH_COUNTS = "fish-counts"
    DEPARTMENT = "department"
    COVARIANCE = "covariance"
    ARCHIVE = "archive"


_Species = Annotated[str | None, typer.Option(help="One species; by default all.")]
_Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "--out",
        "-o",
        help="A file, a folder, or - for standard output. By default text is printed, and a "
        "workbook or archive is saved in this folder.",
    ),
]


@commands.command()
def export(
    site: SiteOption,
    year: YearOption,
    form: Annotated[ExportFormat, typer.Option("--as", "--format", help="What to write.")],
    species: _Species = None,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    output: _Output = None,
) -> None:
    """Write a season as a workbook, CSV, Fish Counts JSON, department tables or an archive."""
    from api.wording.assessment_words import summary
    from station.office.day_range import DayRange
    from station.office.exporting.exporter import export_with_warnings

    days = DayRange(day_of(first), day_of(last))
    with database() as db:
        file, warnings = export_with_warnings(
            db, site, year, form, species, rules and rules.value, gap_model, summary, days
        )
    usual = Path() if form in (ExportFormat.XLSX, ExportFormat.ARCHIVE) else Path("-")
    save(output or usual, file.file_name, file.content)
    warn(warnings)
