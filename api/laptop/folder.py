"""Manage the folder that holds a laptop's settings, its log, and its service's state files."""

import json
import os
import subprocess
import sys
from pathlib import Path

from station.errors import Invalid, NotFound, Unavailable
from station.store.process_lock import ProcessLock

# The system shows no console for a program started with this.
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)
#: Saved beside the STATION_ variables, since a task that runs from boot would not be given them.
LINK_VARIABLES = ("HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "SSL_CERT_FILE")


class LaptopFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.settings_file = self.path / "settings.json"
        self.log = self.path / "serve.log"
        #: While this exists the service stops, and stays stopped.
        self.stop_request = self.path / "stopped"
        #: Its time is that of the last good backup.
        self.last_backup = self.path / "last-backup"
        #: Held from the service's start until its database is closed.
        self.running = ProcessLock(self.path / "running.lock")
        #: Held once the port is known to be no other program's.
        self.serving = ProcessLock(self.path / "serving.lock")

    def settings(self) -> dict[str, str]:
        """Read the environment variables that the service runs with."""
        try:
            settings = json.loads(self.settings_file.read_text(encoding="utf-8-sig"))
        except FileNotFoundError:
            raise NotFound(f"{self.path} is not set up; run `station laptop install`") from None
        except ValueError as error:
            raise Invalid(f"{self.settings_file} cannot be read: {error}") from None
        if not isinstance(settings, dict):
            raise Invalid(f"{self.settings_file} must hold names and their values")
        return {name: str(value) for name, value in settings.items()}

    def save(self, settings: dict[str, str]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        scratch = self.settings_file.with_suffix(".new")
        scratch.touch(0o600)  # it may hold a token
        scratch.write_text(json.dumps(settings, indent=2, ensure_ascii=False), encoding="utf-8")
        scratch.replace(self.settings_file)


def environment_with(settings: dict[str, str]) -> dict[str, str]:
    """Return this process's environment, with these settings in place of its own."""
    others = {
        name: value
        for name, value in os.environ.items()
        # Python would prefer a leftover https_proxy to the saved HTTPS_PROXY.
        if not name.startswith("STATION_") and name.upper() not in settings
    }
    return others | settings


def run_python(arguments: list[str], settings: dict[str, str], failure: str) -> str:
    """Run a module in a new process, so that it uses the version that is installed now."""
    done = subprocess.run(
        [sys.executable, "-m", *arguments],
        env=environment_with(settings),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        creationflags=NO_WINDOW,
        check=False,
    )
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2].removeprefix("Refused: ")
        raise Unavailable(f"{failure}: {cause}")
    return (done.stdout or done.stderr).strip()
