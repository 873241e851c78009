"""Commands for a day's estimates by satellite message or radio."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, date_option, this_user
from api.cli.output import say, show

commands = typer.Typer()
_message = typer.Typer(help="Send a day by satellite message or radio.", no_args_is_help=True)
commands.add_typer(_message, name="message")


@_message.command()
def write(site: SiteOption, day: Annotated[datetime, date_option("--day", "The day.")]) -> None:
    """Print a day's estimates as a short text."""
    from station.field.messages.writing import write_message

    with database() as db:
        print(write_message(db, site, day.date()))


@_message.command()
def read(
    text: Annotated[
        list[str], typer.Argument(help="The message as it came, with any words around it.")
    ],
    output: FormatOption = Format.TABLE,
) -> None:
    """Store a camp's message, and say whether it is used."""
    from station.field.messages.reading import read_message

    with database() as db:
        found = read_message(db, " ".join(text), this_user())
    rows = [vars(each) for each in found.species]
    table = [{name: cell for name, cell in row.items() if name != "why"} for row in rows]
    show(output, found, rows, table=table, title=f"{found.site}, {found.day}")
    say(found.outcome)


@_message.command()
def withdraw(
    site: SiteOption,
    day: Annotated[datetime, date_option("--day", "The day that the message is for.")],
    reason: Annotated[str, typer.Option(help="Why; it is kept with the withdrawal.")],
    output: FormatOption = Format.TABLE,
) -> None:
    """Withdraw a day's messages. Reading one again brings it back."""
    from station.field.messages.reading import MessageWithdrawal, withdraw_message
    from station.validation import validate_input

    asked = validate_input(MessageWithdrawal, {"day": day.date(), "reason": reason})
    with database() as db:
        done = withdraw_message(db, site, asked, this_user())
    show(output, done, [vars(done)])
    if not done.withdrawn:
        say("The day's messages were withdrawn already.")
