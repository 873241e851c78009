"""The command that prints a season's priors."""

import typer

from api.cli.options import SiteOption, YearOption, database

commands = typer.Typer()


@commands.command()
def priors(site: SiteOption, year: YearOption) -> None:
    """Print the species split's priors, learnt ones too, as a file that can be imported."""
    from station.season.priors_file import season_priors_file

    with database() as db:
        print(season_priors_file(db, site, year), end="")
