"""The command that writes sample files for the tutorial."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.output import say

commands = typer.Typer()


@commands.command()
def sample(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Write a simulated season's files, with earlier seasons and the true totals."""
    from station.demo.sample import write_sample

    season = write_sample(folder)
    truth = " and ".join(f"{fish:,} {name}" for name, fish in season.true_totals.items())
    say(f"Wrote a simulated {season.year} season to {folder}. In it, {truth} really passed.")
    say(f"{folder / 'README.txt'} says what the files are and how to import them.")
