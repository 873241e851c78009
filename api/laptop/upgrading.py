"""Upgrading a laptop from a folder of wheels, with no internet."""

import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from api.laptop.backups import back_up
from api.laptop.folder import LaptopFolder, run_python
from api.laptop.running import start, stop
from station.errors import Invalid, NotFound, StationError


def upgrade(laptop: LaptopFolder, bundle: Path, say: Callable[[str], None]) -> None:
    """Check the bundle, stop, back up, install and start. Nothing is installed with no backup."""
    settings = laptop.settings()
    wheel = _station_wheel(bundle)
    pip = ["pip", "install", "--no-index", "--find-links", wheel.parent.as_uri(), str(wheel)]
    say(f"Checking {wheel.name}.")
    run_python([*pip, "--dry-run", "--ignore-installed"], settings, "nothing was changed")

    # Stopped first, so that the backup holds the very last count.
    stop(laptop)
    try:
        say(f"Backed up to {back_up(laptop, settings)}.")
    except StationError:
        start(laptop)
        say("Nothing was upgraded, and the station is running as before.")
        raise

    say("Installing. Leave this window open.")
    unfinished = "the upgrade did not finish, and the station is stopped. Try it again"
    run_python([*pip, "--upgrade", "--upgrade-strategy=eager"], settings, unfinished)
    # pip passes over a new build that has the old one's number.
    run_python([*pip, "--force-reinstall", "--no-deps"], settings, unfinished)
    starting = ["api", "laptop", "start", "--no-browser", f"--folder={laptop.path}"]
    say(run_python(starting, settings, "the new version is installed, but"))


def _station_wheel(bundle: Path) -> Path:
    wheels = sorted(bundle.absolute().rglob("salmon_station-*.whl"))
    if not wheels:
        raise NotFound(f"copy the new version's folder into {bundle}, and try again")
    if len(wheels) > 1:
        raise Invalid(f"{bundle} holds {len(wheels)} versions; leave only the new one")
    offered = wheels[0].name.split("-")[1]
    installed = version("salmon-station")
    if _release(offered) < _release(installed):
        raise Invalid(f"{wheels[0].name} is older than version {installed}, which is installed")
    return wheels[0]


def _release(number: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", number)[:3]]
