"""Commands that check, back up and restore the database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption
from api.cli.output import say, show
from station.errors import NotFound

if TYPE_CHECKING:
    from station.store.database import Database

commands = typer.Typer()
_db = typer.Typer(help="Back up, restore, check and move the database.", no_args_is_help=True)
commands.add_typer(_db, name="db")


@_db.command()
def backup(
    destination: Annotated[
        Path, typer.Argument(envvar="STATION_BACKUPS", help="A new file, or a folder.")
    ],
    keep: Annotated[
        int | None, typer.Option(min=1, help="Keep only this many of the folder's backups.")
    ] = None,
) -> None:
    """Write a checked backup, and print its path. The service may be running."""
    from station.admin.maintenance.backups import back_up

    with _existing(None) as db:
        print(back_up(db, destination, keep))


@_db.command()
def restore(
    backup: Annotated[Path, typer.Argument(help="A file that `station db backup` wrote.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a station, keeping a copy of it.")
    ] = False,
) -> None:
    """Fill the database from a backup."""
    from station.admin.maintenance import backups
    from station.store.engine import default_location

    kept = backups.restore_backup(backup, default_location(), replace=replace)
    say(f"Restored {backup}." + (f" What was there before is in {kept}." if kept else ""))


@_db.command()
def check(output: FormatOption = Format.TABLE) -> None:
    """Look for damage: bad pages, broken histories, altered source files."""
    from station.admin.maintenance.integrity_check import check_station

    with _existing(None) as db:
        problems = check_station(db)
    rows = [{"problem": each} for each in problems]
    notes = [] if problems else ["No damage."]
    show(output, {"ok": not problems, "problems": problems}, rows, notes=notes)
    if problems:
        raise typer.Exit(1)


@_db.command()
def copy(
    databases: Annotated[
        list[str],
        typer.Argument(metavar="[SOURCE] TARGET", help="Paths or URLs; the source is STATION_DB."),
    ],
    output: FormatOption = Format.TABLE,
) -> None:
    """Copy the whole station into an empty database, such as from SQLite to PostgreSQL."""
    from station.admin.maintenance.copying import copy_station
    from station.store.database import Database

    if len(databases) > 2:
        raise typer.BadParameter("give a target, or a source and a target")
    source = databases[0] if len(databases) == 2 else None
    with _existing(source) as old, Database(databases[-1]) as new:
        copied = copy_station(old, new)
    show(output, {"rows": copied}, [{"table": name, "rows": n} for name, n in copied.items()])


def _existing(location: str | None) -> "Database":
    """Refuse a database that does not exist, so that a mistyped path does not make one."""
    from station.store.database import Database
    from station.store.engine import database_url, default_location

    url = database_url(location := location or default_location())
    if url.get_backend_name() == "sqlite" and not Path(str(url.database)).exists():
        raise NotFound(f"there is no database at {url.database}; check STATION_DB")
    return Database(location)
