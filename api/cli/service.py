"""Commands that serve."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import database
from api.cli.output import say

commands = typer.Typer()

_Host = Annotated[
    str, typer.Option(envvar="STATION_HOST", help="Use 0.0.0.0 to serve other machines too.")
]
_Port = Annotated[int, typer.Option(envvar="STATION_PORT", min=0, max=65535)]


@commands.command()
def demo(host: _Host = "127.0.0.1", port: _Port = 8000) -> None:
    """Serve a simulated season from a throwaway database."""
    from tempfile import TemporaryDirectory

    from api.server import address_of, listen, run
    from station.access.tokens import add_token
    from station.demo.load import load_demo
    from station.store.database import Database

    listener = listen(host, port)
    with TemporaryDirectory() as folder, Database(Path(folder) / "demo.db") as db:
        season = load_demo(db)
        truth = " and ".join(f"{fish:,} {name}" for name, fish in season.true_totals.items())
        address, token = address_of(listener), add_token(db, "demo", "admin")
        say(f"Simulated season {season.year}, in which {truth} really passed.")
        say(f"API docs: {address}/docs")
        say(
            f'Try: curl -H "Authorization: Bearer {token}" '
            f'"{address}/api/v1/sites/demo/passage?year={season.year}&species=chinook"'
        )
        run(db, listener)


@commands.command()
def serve(host: _Host = "127.0.0.1", port: _Port = 8000) -> None:
    """Serve the HTTP API, to this machine alone unless --host says otherwise."""
    from api.server import address_of, listen, run

    with database() as db:
        listener = listen(host, port)
        say(f"Serving at {address_of(listener)}; stop with Ctrl+C.")
        run(db, listener)
