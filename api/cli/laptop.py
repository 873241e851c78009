"""Commands that run the station on a camp's laptop. The crew reach them by double-clicking."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli import service
from api.cli.output import say, warn
from station.errors import StationError
from station.store import folders

if TYPE_CHECKING:
    from api.laptop.folder import LaptopFolder

commands = typer.Typer()
_laptop = typer.Typer(help="Start, stop and upgrade a camp's laptop.", no_args_is_help=True)
commands.add_typer(_laptop, name="laptop")

_Folder = Annotated[
    Path | None,
    typer.Option(help="For settings and the log; by default salmon-station/laptop in your home."),
]


@_laptop.command()
def install(
    scripts: Annotated[
        Path | None,
        typer.Option(help="For the scripts; by default Salmon station on the desktop."),
    ] = None,
    folder: _Folder = None,
) -> None:
    """Save the STATION_ and proxy variables, take a backup, and write scripts to double-click."""
    from api.laptop import installing
    from station.store.engine import database_url

    laptop = _laptop_folder(folder)
    scripts = scripts or installing.desktop() / "Salmon station"
    settings, first_backup = installing.install(laptop, scripts)
    url = database_url(settings["STATION_DB"]).set(query={})
    say(f"The database is {url.database if url.get_backend_name() == 'sqlite' else url}.")
    say(f"Backed up to {first_backup}.")
    say(f"Start, Stop, Back up and Upgrade are in {scripts}.")
    if laptop.running.is_held():
        warn(["the station is running with its earlier settings until it is stopped and started"])


@_laptop.command()
def start(
    browser: Annotated[bool, typer.Option(help="Open the station's page.")] = True,
    folder: _Folder = None,
) -> None:
    """Start the station in the background, unless it is running."""
    import webbrowser

    from api.laptop import backups, running
    from station.admin.people import new_setup_key
    from station.store.database import Database

    laptop = _laptop_folder(folder)
    address = running.start(laptop)
    say(f"The station is running at {address}. This window can be closed.")
    with Database(laptop.settings()["STATION_DB"]) as db:
        key = new_setup_key(db)
    if key:
        address += f"/setup?key={key}"
        say(f"Set up the admin at this one-time link: {address}")
    if backups.is_backup_due(laptop):
        try:
            backup(folder)
        except StationError as failure:
            warn([str(failure)])
    if browser and service.has_screen():
        webbrowser.open(address)


@_laptop.command()
def stop(folder: _Folder = None) -> None:
    """Stop the station in good order. It stays stopped until it is started."""
    from api.laptop import running

    running.stop(_laptop_folder(folder))
    say("The station is stopped.")


@_laptop.command()
def backup(folder: _Folder = None) -> None:
    """Take a backup now."""
    from api.laptop.backups import back_up

    laptop = _laptop_folder(folder)
    say(f"Backed up to {back_up(laptop, laptop.settings())}.")


@_laptop.command()
def upgrade(
    bundle: Annotated[Path, typer.Argument(help="A folder that deploy/bundle.py made.")],
    folder: _Folder = None,
) -> None:
    """Stop, back up, install a new version with no internet, and start again."""
    from api.laptop import installing

    installing.upgrade(_laptop_folder(folder), bundle, say)


@_laptop.command()
def run(
    resume: Annotated[bool, typer.Option("--resume", help="Even if it was stopped.")] = False,
    folder: _Folder = None,
) -> None:
    """Serve and back up, for a scheduled task. Does nothing if running, or stopped on purpose."""
    from api.laptop import running

    laptop = _laptop_folder(folder)
    if resume:
        laptop.stop_request.unlink(missing_ok=True)
    # As the command itself, so that it takes all of its settings from the environment.
    running.run(laptop, lambda: service.commands(["serve"], standalone_mode=False))


def _laptop_folder(folder: Path | None) -> "LaptopFolder":
    from api.laptop.folder import LaptopFolder

    return LaptopFolder(folder or folders.home() / "laptop")
