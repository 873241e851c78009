"""The `station` command.

Start with `main` below. Commands import what they need when they run, so --help stays quick.
"""

import atexit
import gc
import io
import os
import sys

import typer

from api.cli import (
    access,
    bulletin,
    counts,
    database,
    detect,
    escapement,
    estimate,
    exports,
    files,
    imports,
    laptop,
    messages,
    options,
    priors,
    publishing,
    reports,
    sample,
    season,
    service,
    sites,
    sync,
)
from api.cli.flag_help import GroupWithBareFlags
from api.cli.options import expand_wildcards
from api.cli.output import say
from station.errors import StationError

__all__ = ["main"]

_SHELL_LEAVES_WILDCARDS = sys.platform == "win32"

app = typer.Typer(
    cls=GroupWithBareFlags,
    help="Daily salmon passage from counting towers and imaging sonar.\n\n"
    "The database is STATION_DB, a file path or a SQLAlchemy URL; "
    "by default salmon-station/station.db in your home folder.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (
    service,
    sample,
    files,
    imports,
    counts,
    season,
    priors,
    escapement,
    estimate,
    publishing,
    reports,
    bulletin,
    sync,
    messages,
    sites,
    access,
    exports,
    detect,
    database,
    laptop,
):
    app.add_typer(_module.commands)
app.callback()(options.global_options)


def _collect_less_garbage() -> None:
    """Collect garbage less often, since imports make many objects and little garbage."""
    gc.set_threshold(50_000)
    # Python would otherwise search them all again as it exits.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def main() -> None:
    _collect_less_garbage()
    # The matrices are small, and idle numeric threads spin on cores that requests need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in a code page, which lacks letters such as ŋ.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace")
    arguments = sys.argv[1:]
    if _SHELL_LEAVES_WILDCARDS:
        arguments = expand_wildcards(arguments)
    try:
        app(arguments, prog_name="station")
    except StationError as refusal:
        say(f"Refused: {refusal}")
        sys.exit(1)
