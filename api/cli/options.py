"""Options and set-up that several commands share."""

import getpass
from datetime import datetime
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


def date_option(flag: str, description: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=description)


SiteOption = Annotated[str, typer.Option("--site", help="The site's name.")]
YearOption = Annotated[int, typer.Option("--year", help="The season.")]
SpeciesOption = Annotated[str, typer.Option("--species", help="One of the site's species.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
RulesOption = Annotated[
    RuleSet | None, typer.Option("--rules", help="The rule set; by default the site's.")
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


def database() -> "Database":
    from station.store.database import Database

    return Database()


def this_user() -> str:
    """Who a command's changes are recorded as."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"
