"""Time commands and polls on the real Salcha with all its history, in floors.

The floor is the time that Python takes to import the libraries that every command needs. Each
round measures the floor and every checkout in turn, so a busy machine slows them alike.
"""

import compileall
import http.client
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

from benchmarks.harness import DATA, seconds, serving, station

SEASON = ("--site", "salcha", "--year", 2024)
POLL = "/api/v1/sites/salcha/passage?year=2024&species=chinook"

_FLOOR = (sys.executable, "-c", "import numpy, sqlalchemy, pydantic, typer")
_PASSAGE = ("passage", *SEASON, "--species", "chinook", "--gap-model")
_FILES = ("tower/Salcha*vis20min*", "sonar/*", "history/Salcha*", "history/AllCarcass*")
_PACKAGES = ("api", "ingest", "mixture", "station")
_FIRST_DAY_OF_NEW_COUNTS = date(2024, 7, 30)
_NEW_COUNTS_A_ROUND = 8


class Installation:
    """A copy of a checkout's code, with a database and a cache of its own."""

    def __init__(self, checkout: Path, folder: Path, *, compiled: bool) -> None:
        code = folder / "code"
        for package in _PACKAGES:
            shutil.copytree(
                checkout / package, code / package, ignore=shutil.ignore_patterns("__pycache__")
            )
        if compiled:
            # As pip does when it installs.
            compileall.compile_dir(code, quiet=1)
        self.database = folder / "station.db"
        self.cache = folder / "cache"
        self.variables = {
            "PYTHONPATH": str(code),
            # Otherwise the working folder's code would come first.
            "PYTHONSAFEPATH": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "STATION_CACHE": str(self.cache),
        }
        real = DATA / "chena-salcha-2024"
        self.run("site", "add", "salcha")
        self.run("import", *SEASON, *(path for kind in _FILES for path in sorted(real.glob(kind))))
        self.token = self.run("token", "add", "benchmark", "--role", "crew").strip()
        self.waits_s: dict[str, list[float]] = defaultdict(list)

    def run(self, *arguments: object) -> str:
        return station(self.database, *arguments, variables=self.variables)

    def time_commands(self) -> None:
        passage = partial(self.run, *_PASSAGE)
        shutil.rmtree(self.cache, ignore_errors=True)
        self.waits_s["passage --gap-model, the first time"].append(seconds(passage))
        self.waits_s["passage --gap-model, asked again"].append(seconds(passage))
        self.waits_s["site list"].append(seconds(partial(self.run, "site", "list")))

    def time_polls(self, day: date) -> None:
        """Restart a service that has been polled, and then send it new counts for `day`."""
        with serving(self.database, variables=self.variables) as (port, _):
            self._ask(port, POLL)
        with serving(self.database, variables=self.variables) as (port, _):
            poll = partial(self._ask, port, POLL)
            self.waits_s["first poll after a restart"].append(seconds(poll))
            for hour in range(_NEW_COUNTS_A_ROUND):
                count = {
                    "start": f"{day}T{hour:02}:00",
                    "minutes": 20,
                    "clarity": 1,
                    "fish": {"chinook": {"up": hour}},
                }
                self._ask(port, f"/api/v1/sites/salcha/counts/{uuid4()}", json.dumps(count))
                self.waits_s["poll after a new count"].append(seconds(poll))
                if hour == 0:
                    first_s = self.waits_s["poll after a new count"][-1]
                    self.waits_s["  the first such after a restart"].append(first_s)

    def _ask(self, port: int, path: str, body: str | None = None) -> None:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with closing(http.client.HTTPConnection("127.0.0.1", port)) as link:
            link.request("PUT" if body else "GET", path, body, headers)
            reply = link.getresponse()
            answer = reply.read()
        if reply.status >= 300:
            raise RuntimeError(answer.decode())


def print_waits(baseline: Path | None, rounds: int, *, compiled: bool) -> None:
    """Print each wait's median, for this checkout and for any baseline."""
    checkouts = {"this checkout": Path(__file__).resolve().parents[1]}
    if baseline:
        checkouts["baseline"] = baseline
    floors_s = []
    with tempfile.TemporaryDirectory() as scratch:
        installed = {
            name: Installation(checkout, Path(scratch, name), compiled=compiled)
            for name, checkout in checkouts.items()
        }
        for _ in range(rounds):
            for each in installed.values():
                floors_s.append(seconds(partial(subprocess.run, _FLOOR, check=True)))
                each.time_commands()
        # The polls come last, since their new counts change the season.
        for number in range(rounds):
            for each in installed.values():
                each.time_polls(_FIRST_DAY_OF_NEW_COUNTS + timedelta(days=number))

    floor_s = statistics.median(floors_s)
    print(f"The floor is {floor_s:.3f} s. Medians of {rounds} rounds:")
    print(" " * 36, *(f"{name:>24}" for name in installed))
    for wait in installed["this checkout"].waits_s:
        medians_s = [statistics.median(each.waits_s[wait]) for each in installed.values()]
        cells = [f"{wait_s / floor_s:7.2f} floors, {wait_s:6.3f} s" for wait_s in medians_s]
        if baseline:
            cells.append(f"{medians_s[0] / medians_s[1]:6.2f} x baseline")
        print(f"{wait:36}", *cells)
