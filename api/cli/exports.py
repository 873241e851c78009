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
    YEARS = "years"
    BROOD_YEARS = "brood-years"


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
    form: Annotated[ExportFormat, typer.Option("--as", "--format", help="What to write.")],
    year: Annotated[
        int | None, typer.Option(help="The season. years and brood-years hold them all.")
    ] = None,
    species: _Species = None,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    output: _Output = None,
) -> None:
    """Write a season as a workbook, CSV, Fish Counts JSON, department tables or an archive.

    Or write every year's escapement, by sex and age (years) or by brood (brood-years).
    """
    from api.wording.assessment_words import summary
    from station.office.day_range import DayRange
    from station.office.exporting.exporter import export_with_warnings
    from station.office.exporting.year_export import YEARS_FORMS, years_with_warnings

    days = DayRange(day_of(first), day_of(last))
    with database() as db:
        if form in YEARS_FORMS:
            file, warnings = years_with_warnings(db, site, form, species, rules, gap_model, *days)
        elif year is None:
            raise typer.BadParameter(f"{form} is of one season; name it", param_hint="--year")
        else:
            file, warnings = export_with_warnings(
                db, site, year, form, species, rules and rules.value, gap_model, summary, days
            )
    usual = Path() if form in (ExportFormat.XLSX, ExportFormat.ARCHIVE) else Path("-")
    save(output or usual, file.file_name, file.content)
    warn(warnings)
