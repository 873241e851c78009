"""Commands for a day's estimates by satellite message or radio."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, date_option, this_user
from api.cli.output import show

commands = typer.Typer()
_message = typer.Typer(help="Send a day by satellite message or radio.", no_args_is_help=True)
commands.add_typer(_message, name="message")


@_message.command()
def write(site: SiteOption, day: Annotated[datetime, date_option("--day", "The day.")]) -> None:
    """Print a day's estimates in at most 160 characters."""
    from station.messages.writing import write_message

    with database() as db:
        print(write_message(db, site, day.date()))


@_message.command()
def read(
    text: Annotated[list[str], typer.Argument(help="The message, as it came.")],
    output: FormatOption = Format.TABLE,
) -> None:
    """Show a message's day until the camp's own counts arrive."""
    from station.messages.reading import read_message

    with database() as db:
        found = read_message(db, " ".join(text), this_user())
    rows = [vars(each) for each in found.species]
    show(output, found, rows, title=f"{found.site}, {found.day}")
