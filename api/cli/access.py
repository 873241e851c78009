"""Commands that give and take away access."""

from typing import Annotated

import typer

from api.cli.options import Format, FormatOption, database
from api.cli.output import say, show
from station.access.roles import Role

commands = typer.Typer()
_token = typer.Typer(help="Add, list and revoke tokens for the HTTP API.", no_args_is_help=True)
commands.add_typer(_token, name="token")

_Role = Annotated[Role, typer.Option(help="What it may change. Every role reads.")]


@_token.command("add")
def add_token(
    name: Annotated[str, typer.Argument(help="Who or what uses it.")], role: _Role
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from station.access import tokens

    with database() as db:
        print(tokens.add_token(db, name, role))


@_token.command("list")
def list_tokens(output: FormatOption = Format.TABLE) -> None:
    """List the tokens, without their secrets."""
    from station.access import tokens

    with database() as db:
        found = tokens.list_tokens(db)
    show(output, {"tokens": found}, [vars(token) for token in found])


@_token.command("revoke")
def revoke_token(name: Annotated[str, typer.Argument(help="The token's name or id.")]) -> None:
    """Stop a token from working, at once."""
    from station.access import tokens

    with database() as db:
        tokens.revoke_token(db, name)
    say(f"Revoked {name}.")
