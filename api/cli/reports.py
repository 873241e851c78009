"""Commands for the annual report: one river's in full, and several rivers' totals."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import (
    Format,
    FormatOption,
    FromOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    ToOption,
    YearOption,
    database,
    day_of,
)
from api.cli.output import save, show, warn

commands = typer.Typer()


@commands.command()
def report(
    site: SiteOption,
    year: YearOption,
    species: Annotated[str | None, typer.Option(help="One species; by default all.")] = None,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    sex_correction: Annotated[
        bool, typer.Option(help="Apply the site's carcass sex ratio; not for samples of live fish.")
    ] = True,
    every_file: Annotated[
        bool, typer.Option("--zip", help="Add every table as CSV and every figure as SVG and PNG.")
    ] = False,
    file: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this table or figure, such as run-timing.csv."),
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "--out", "-o", help="A file, a folder, or - for standard output."),
    ] = Path(),
) -> None:
    """Write a season's printable report, as one HTML file that needs nothing else."""
    from api.reports.files import report_file, report_zip
    from api.reports.season import season_page
    from station.office.season_report import season_report

    if every_file and file:
        raise typer.BadParameter("give one of --zip and --file")
    with database() as db:
        made = season_report(
            db,
            site,
            year,
            species,
            rules=rules and rules.value,
            gap_model=gap_model,
            first=day_of(first),
            last=day_of(last),
            sex_correction=sex_correction,
        )
    if every_file or file:
        written = report_file(made, file) if file else report_zip(made)
        save(output, written.file_name, written.content)
    else:
        save(output, f"{made.site.name}-{year}-report.html", season_page(made).encode())


@commands.command()
def summary(
    year: YearOption,
    sites: Annotated[
        list[str] | None,
        typer.Option("--site", help="A site; repeat it for more. By default all with an estimate."),
    ] = None,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    workbook: Annotated[
        Path | None, typer.Option(help="Also save the table as a workbook: a file or a folder.")
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Several rivers' totals in one table, with the columns of the department's SummaryTotals."""
    from api.wording.assessment_words import BASES
    from station.office.exporting.department_table import summary_totals
    from station.office.exporting.exporter import export_summary
    from station.office.summary import season_summary

    with database() as db:
        found = season_summary(
            db,
            year,
            sites or None,
            rules=rules and rules.value,
            gap_model=gap_model,
            first=day_of(first),
            last=day_of(last),
        )
    table = summary_totals(found.rows)
    rows = [{name: row.get(name) for name in table.columns} for row in table.rows]
    show(output, found, rows, title=f"Totals for {year}, with each method's share in percent")
    if workbook:
        written = export_summary(found, "xlsx")
        save(workbook, written.file_name, written.content)
    for row in found.rows:
        warnings = list(row.warnings)
        if row.escapement_basis and row.escapement_basis != row.basis:
            basis = BASES[row.escapement_basis]
            warnings.insert(0, f"The official figure is the {basis}, {row.escapement:,.0f} fish.")
        warn(f"{row.site} {row.species}: {warning}" for warning in warnings)
