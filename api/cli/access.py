"""Commands that give and take away access."""

from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption, database
from api.cli.output import say, show
from station.admin.roles import Role

if TYPE_CHECKING:
    from station.admin.people import Person

commands = typer.Typer()
_token = typer.Typer(help="Add, list and revoke tokens for the HTTP API.", no_args_is_help=True)
commands.add_typer(_token, name="token")

_Role = Annotated[Role, typer.Option(help="What it may change. Every role but sync reads.")]
_Sites = Annotated[
    list[str] | None, typer.Option(help="Limit it to this site; give it again for more.")
]


@_token.command("add")
def add_token(
    name: Annotated[str, typer.Argument(help="Who or what uses it.")],
    role: _Role,
    site: _Sites = None,
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from station.admin import tokens

    with database() as db:
        print(tokens.add_token(db, name, role, site or ()))


@_token.command("list")
def list_tokens(output: FormatOption = Format.TABLE) -> None:
    """List the tokens, without their secrets."""
    from station.admin import tokens

    with database() as db:
        found = tokens.list_tokens(db)
    show(
        output,
        {"tokens": found},
        [vars(token) | {"sites": " ".join(token.sites or ["all"])} for token in found],
    )


@_token.command("revoke")
def revoke_token(name: Annotated[str, typer.Argument(help="The token's name or id.")]) -> None:
    """Stop a token from working, at once."""
    from station.admin import tokens

    with database() as db:
        tokens.revoke_token(db, name)
    say(f"Revoked {name}.")


_user = typer.Typer(help="Add, change and disable the people who sign in.", no_args_is_help=True)
commands.add_typer(_user, name="user")

_Person = Annotated[str, typer.Argument(help="The name that they sign in with.")]
_Password = Annotated[
    str,
    typer.Option(
        prompt=True,
        hide_input=True,
        confirmation_prompt=True,
        envvar="STATION_PASSWORD",
        help="Asked for if left out.",
    ),
]


@_user.command("add")
def add_user(name: _Person, role: _Role, password: _Password, site: _Sites = None) -> None:
    """Let someone sign in to the pages."""
    from station.admin import people

    with database() as db:
        say(f"Added {people.add_person(db, name, role, password, site or ()).name}.")


@_user.command("list")
def list_users(output: FormatOption = Format.TABLE) -> None:
    """List the people who can sign in."""
    from station.admin import people

    with database() as db:
        found = people.list_people(db)
    rows = [vars(person) | {"sites": " ".join(person.sites or ["all"])} for person in found]
    show(output, {"users": found}, rows)


@_user.command("set")
def set_user(
    name: _Person,
    role: Annotated[Role | None, typer.Option(help="Their new role.")] = None,
    site: _Sites = None,
    all_sites: Annotated[bool, typer.Option("--all-sites", help="Lift their limit.")] = False,
) -> None:
    """Change someone's role, or the sites that they are limited to."""
    if site and all_sites:
        raise typer.BadParameter("give --site or --all-sites, not both")
    if not (role or site or all_sites):
        raise typer.BadParameter("give --role, --site or --all-sites")
    person = _change_person(name, role=role, sites=[] if all_sites else site or None)
    say(f"{person.name} is now {person.role}, for {', '.join(person.sites or ['all sites'])}.")


@_user.command("disable")
def disable_user(name: _Person) -> None:
    """Sign someone out and keep them out. Their name stays taken, and they can be enabled."""
    say(f"Disabled {_change_person(name, disabled=True).name}.")


@_user.command("enable")
def enable_user(name: _Person) -> None:
    """Let someone who was disabled sign in again, with the password that they had."""
    say(f"Enabled {_change_person(name, disabled=False).name}.")


def _change_person(name: str, **change: object) -> "Person":
    from station.admin import people
    from station.validation import validate_input

    with database() as db:
        return people.change_person(db, name, validate_input(people.PersonChange, change))


@_user.command("password")
def set_password(name: _Person, password: _Password) -> None:
    """Set someone's password, which signs them out everywhere."""
    from station.admin import people

    with database() as db:
        people.set_password(db, name, password)
    say(f"Changed the password of {name}.")


@_user.command("remove")
def remove_user(name: _Person) -> None:
    """Take away someone's access. What they recorded keeps their name."""
    from station.admin import people

    with database() as db:
        people.remove_person(db, name)
    say(f"Removed {name}.")
