"""The command that writes the daily bulletin."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import Format, FormatOption, database
from api.cli.output import show

commands = typer.Typer()


@commands.command()
def bulletin(
    site: Annotated[
        list[str] | None, typer.Option(help="A site's name; repeat it for more. By default all.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The season; by default the latest.")] = None,
    on: Annotated[
        datetime | None,
        typer.Option(
            "--on",
            "--day",
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="The last day to report; by default the season's latest.",
        ),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Write the daily bulletin as plain text, to paste into an email."""
    from api.wording.bulletin_words import as_text
    from station.office.bulletin import site_bulletin
    from station.pipeline.day_table import flat_day
    from station.store.sites import list_sites

    with database() as db:
        names = site or [each.name for each in list_sites(db)]
        day = on.date() if on else None
        bulletins = [site_bulletin(db, name, year, day) for name in names]
    rows = [
        {"site": each.site, "species": news.species} | flat_day(listed)
        for each in bulletins
        for news in each.species
        for listed in news.days
    ]
    show(output, {"bulletins": bulletins}, rows, table=[], notes=as_text(bulletins).splitlines())
