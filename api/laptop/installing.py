"""Install and upgrade a laptop: its settings, a backup, and the scripts that the crew run."""

import os
import re
import shlex
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from api.laptop.backups import back_up
from api.laptop.folder import LINK_VARIABLES, LaptopFolder, run_python
from api.laptop.running import require_database, start, stop
from station.errors import Invalid, NotFound, StationError, Unavailable
from station.store import folders
from station.store.database import Database

NEW_VERSION = "New version"
_PATHS = (
    "STATION_DB",
    "STATION_BACKUPS",
    "STATION_CACHE",
    "STATION_DETECTIONS",
    "STATION_RECORDINGS",
    "SSL_CERT_FILE",
)


def install(laptop: LaptopFolder, scripts: Path) -> tuple[dict[str, str], str]:
    """Return the saved settings and the first backup. If the backup fails, nothing is saved."""
    settings = _chosen_settings(laptop)
    Database(settings["STATION_DB"]).close()
    try:
        # A new folder with a dot in its name would otherwise be taken for a file.
        Path(settings["STATION_BACKUPS"]).mkdir(parents=True, exist_ok=True)
        backup = back_up(laptop, settings)
        laptop.save(settings)
        _write_scripts(laptop, scripts)
    except OSError as error:
        raise Unavailable(f"{error.filename} cannot be written: {error.strerror}") from None
    return settings, backup


def desktop() -> Path:
    if sys.platform == "win32":
        import winreg

        # OneDrive moves it.
        place = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, place) as key:
            return Path(os.path.expandvars(winreg.QueryValueEx(key, "Desktop")[0]))
    return Path.home() / "Desktop"


def cmd_script(command: list[str]) -> bytes:
    """Write a cmd.exe script that runs the command, and waits while its result is read."""
    words = []
    for word in command:
        # A backslash before the closing quote would escape it.
        doubled = word + "\\" * (len(word) - len(word.rstrip("\\")))
        words.append('"' + doubled.replace("%", "%%") + '"')
    # chcp makes the rest be read as UTF-8, which a user's name may need.
    lines = ["@echo off", "chcp 65001 >nul", " ".join(words), "pause", ""]
    return "\r\n".join(lines).encode()


def _chosen_settings(laptop: LaptopFolder) -> dict[str, str]:
    """Take the environment's variables, over those saved before, over the defaults."""
    defaults = {
        "STATION_DB": str(folders.home() / "station.db"),
        "STATION_BACKUPS": str(folders.home() / "backups"),
        # A task that runs from boot may be given another home folder.
        "STATION_CACHE": str(folders.cache()),
        "STATION_DETECTIONS": str(folders.detections()),
        "STATION_HOST": "0.0.0.0",  # the crew's phones need it
        "STATION_PORT": "8000",
    }
    saved = laptop.settings() if laptop.settings_file.exists() else {}
    given = {
        name: value for name, value in os.environ.items() if name.startswith("STATION_") and value
    }
    for name in LINK_VARIABLES:
        if value := os.environ.get(name.lower()) or os.environ.get(name):
            given[name] = value
    if saved and "STATION_DB" not in given:
        require_database(saved)
    settings = defaults | saved | given
    for name in _PATHS:
        if name in settings and "://" not in settings[name]:
            settings[name] = str(Path(settings[name]).expanduser().absolute())
    port = settings["STATION_PORT"]
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise Invalid(f"STATION_PORT is {port}, and must be from 1 to 65535")
    return settings


def _write_scripts(laptop: LaptopFolder, scripts: Path) -> None:
    new_version = scripts.absolute() / NEW_VERSION
    new_version.mkdir(parents=True, exist_ok=True)
    actions = {
        "Start": ["start"],
        "Stop": ["stop"],
        "Back up": ["backup"],
        "Upgrade": ["upgrade", str(new_version)],
    }
    for name, action in actions.items():
        # Not station.exe, which an upgrade could not replace while it ran.
        command = [sys.executable, "-m", "api", "laptop", *action, "--folder", str(laptop.path)]
        if sys.platform == "win32":
            (scripts / f"{name}.cmd").write_bytes(cmd_script(command))
        else:
            script = scripts / f"{name}.command"
            script.write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n", encoding="utf-8")
            script.chmod(0o755)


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
