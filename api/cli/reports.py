"""Commands for the annual report."""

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
from api.cli.output import save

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
    output: Annotated[
        Path,
        typer.Option("--output", "--out", "-o", help="A file, a folder, or - for standard output."),
    ] = Path(),
) -> None:
    """Write a season's printable report, as one HTML file that needs nothing else."""
    from api.reports.season import season_page
    from station.office.season_report import season_report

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
    save(output, f"{made.site.name}-{year}-report.html", season_page(made).encode())
