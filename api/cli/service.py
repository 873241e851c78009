"""Commands that run the web service and the demo."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import database
from api.cli.output import say
from api.cli.sync import background_sync

commands = typer.Typer()

_Host = Annotated[
    str, typer.Option(envvar="STATION_HOST", help="Use 0.0.0.0 to serve other machines too.")
]
_Port = Annotated[int, typer.Option(envvar="STATION_PORT", min=0, max=65535)]


@commands.command()
def demo(
    host: _Host = "127.0.0.1",
    port: _Port = 8000,
    browser: Annotated[bool, typer.Option(help="Open the office page.")] = True,
) -> None:
    """Serve two simulated rivers from a throwaway database."""
    from tempfile import TemporaryDirectory

    from api.server import address_of, listen, run
    from station.admin.tokens import add_token
    from station.demo.load import add_recording_to_review, demo_sign_in, load_demo
    from station.demo.region import add_region
    from station.store.database import Database

    listener = listen(host, port)
    with TemporaryDirectory() as folder, Database(Path(folder) / "demo.db") as db:
        season = load_demo(db)
        add_recording_to_review(db, season.year, Path(folder))
        add_region(db, season)
        truth = " and ".join(f"{fish:,} {name}" for name, fish in season.true_totals.items())
        address = address_of(listener)
        token = add_token(db, "demo", "admin")
        say(f"Simulated season {season.year}, in which {truth} really passed.")
        secret = demo_sign_in(db)
        say(f"Office page, signed in: {address}/demo?key={secret}")
        say(f"API docs: {address}/docs")
        say(
            f'Try: curl -H "Authorization: Bearer {token}" '
            f'"{address}/api/v1/sites/demo/passage?year={season.year}&species=chinook"'
        )
        if browser:
            _open_in_browser(f"{address}/demo?key={secret}")
        run(db, listener, secret)


@commands.command()
def serve(
    host: _Host = "127.0.0.1",
    port: _Port = 8000,
    workers: Annotated[
        int, typer.Option(envvar="STATION_WORKERS", min=1, max=64, help="Processes; one a core.")
    ] = 1,
    sync: Annotated[
        str | None,
        typer.Option(
            envvar="STATION_SYNC_URL",
            help="Keep in step with the station at this address, using STATION_SYNC_TOKEN.",
        ),
    ] = None,
    sync_site: Annotated[
        list[str] | None,
        typer.Option(envvar="STATION_SYNC_SITES", help="A site to sync; by default, all."),
    ] = None,
) -> None:
    """Serve the pages and the HTTP API, to this machine alone unless --host says otherwise."""
    from api.server import address_of, listen, run, run_workers
    from station.admin.people import new_setup_key

    # Each process sizes its pool of connections by this.
    os.environ["STATION_WORKERS"] = str(workers)
    with database() as db, background_sync(db, sync, sync_site or []):
        listener = listen(host, port)
        say(f"Serving at {address_of(listener)}; stop with Ctrl+C.")
        if key := new_setup_key(db):
            say(f"Set up the admin at this one-time link: {address_of(listener)}/setup?key={key}")
        if workers == 1:
            return run(db, listener)
        run_workers(listener, workers)


def has_screen() -> bool:
    """Say whether there is a display. Without one, Python would start a text browser."""
    displays = {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return sys.platform in ("win32", "darwin") or bool(displays)


def _open_in_browser(address: str) -> None:
    import threading
    import webbrowser

    if has_screen():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
