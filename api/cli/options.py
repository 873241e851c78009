"""Define the options that commands share, open their database, and expand wildcards."""

import getpass
import glob
import os
from collections.abc import Iterable
from datetime import date, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from station.store.database import Database


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class RuleSet(StrEnum):
    PLAN = "plan"
    DEPARTMENT = "department"
    HOURLY = "hourly"


class Split(StrEnum):
    PRIORS = "priors"
    TOWER = "tower"


def date_option(flag: str, description: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=description)


SiteOption = Annotated[str, typer.Option("--site", help="The site's name.")]
YearOption = Annotated[int, typer.Option("--year", help="The season.")]
SpeciesOption = Annotated[str, typer.Option("--species", help="One of the site's species.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
RulesOption = Annotated[
    RuleSet | None, typer.Option("--rules", help="The rule set; by default the site's.")
]
SplitOption = Annotated[
    Split | None,
    typer.Option(
        "--split",
        help="Split the sonar's species by priors alone, or correct that by the tower's; by "
        "default as the site has it, or else tower only under hourly rules.",
    ),
]
GapModelOption = Annotated[
    bool | None,
    typer.Option(
        "--gap-model/--no-gap-model",
        help="Fill long gaps from past run timing; by default only under department rules.",
    ),
]
FromOption = Annotated[datetime | None, date_option("--from", "The first day to report.")]
ToOption = Annotated[datetime | None, date_option("--to", "The last day to report.")]


def day_of(given: datetime | None) -> date | None:
    """Return the day of a date option, which the parser gives as a midnight."""
    return given.date() if given else None


def database() -> "Database":
    from station.store.database import Database

    return Database()


def this_user() -> str:
    """Return the name under which a command's changes are recorded."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"salmon-station {version('salmon-station')}")
        raise typer.Exit


def global_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    pass


def expand_wildcards(arguments: Iterable[str]) -> list[str]:
    """Expand * and ? in arguments that are not existing paths. Names may hold brackets."""
    expanded = []
    for argument in arguments:
        if os.path.lexists(argument):
            expanded.append(argument)
            continue
        path = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
        matches = _matches(path.replace("[", "[[]"))
        # A pattern such as day[12]*.csv, whose brackets are in no name, means a choice.
        if not matches and ("*" in path or "?" in path):
            matches = _matches(path)
        expanded += matches or [path]
    return expanded


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
