"""Try a built wheel on the lowest declared libraries, and on the newest under newer Pythons.

    python deploy/check_versions.py FOLDER PYTHON [PYTHON ...]

The first Python gets the lowest libraries, and each other one the newest. FOLDER, outside the
checkout, keeps the environments and their data. It needs the package index, and `uv` beside the
Python that runs it. The service takes the port in CHECK_PORT, or else any free one.
"""

import json
import lzma
import math
import os
import re
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import tomllib
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
KEPT_LEDGERS = ROOT / "tests" / "released" / "kept" / "259b2bc" / "ledgers"
UV = Path(sysconfig.get_path("scripts")) / "uv"
SEASON = ("--site", "sample", "--year", "2024")
SITE_PAGES = ("", "/count", "/sonar", "/lengths", "/years", "/compare", "/settings")
START_TIMEOUT_S = 120


class CheckFailed(Exception):
    """A command failed, or gave the wrong answer."""


def run(*command: object, **options: Any) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, **options)
    if done.returncode:
        raise CheckFailed(f"{' '.join(words)}\n{done.stdout}{done.stderr}")
    return done.stdout


def expect_same(what: str, found: dict[str, Any], wanted: dict[str, Any]) -> None:
    for field in ("fish", "se"):
        if not math.isclose(found[field], wanted[field], rel_tol=1e-4):
            raise CheckFailed(f"{what}: {field} is {found[field]}, not {wanted[field]}")


def lowest_versions() -> list[str]:
    """Turn each lower bound into a pin, so that a bound that cannot be installed fails."""
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["postgres"]
    return [requirement.replace(">=", "==", 1) for requirement in declared]


class Installation:
    """The wheel in an environment of its own, with an empty folder for its data."""

    def __init__(self, home: Path, python: str, requirements: list[str]) -> None:
        run(UV, "venv", "--clear", "--no-python-downloads", "--python", python, home)
        self.scripts = home / ("Scripts" if sys.platform == "win32" else "bin")
        run(UV, "pip", "install", "--python", home, "--only-binary", ":all:", *requirements)
        self.folder = Path(tempfile.mkdtemp(prefix="data-", dir=home))

    def _options(self, database: str) -> dict[str, Any]:
        # The user's own database, office link and source tree must stay out of reach.
        variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("STATION_", "PYTHON"))
        }
        variables["STATION_DB"] = str(self.folder / database)
        variables["STATION_CACHE"] = str(self.folder / "cache")
        variables["STATION_DETECTIONS"] = str(self.folder / "detections")
        return {"cwd": self.folder, "env": variables}

    def station(self, *words: object, database: str = "station.db") -> str:
        return run(self.scripts / "station", *words, **self._options(database))

    def chinook_total(self, *options: str, database: str = "station.db") -> dict[str, Any]:
        asked = ("passage", *options, "--species", "chinook", "--format", "json")
        return json.loads(self.station(*asked, database=database))["total"]

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Run the service on loopback, and give its address."""
        with socket.create_server(("127.0.0.1", int(os.environ.get("CHECK_PORT", 0)))) as free:
            port = free.getsockname()[1]
        log = self.folder / "service.log"
        command = [str(self.scripts / "station"), "serve", "--port", str(port)]
        with log.open("wb") as output:
            service = subprocess.Popen(
                command, stdout=output, stderr=output, **self._options("station.db")
            )
        try:
            address = f"http://127.0.0.1:{port}"
            wait_until_ready(address, service)
            yield address
        except OSError as error:
            raise CheckFailed(f"{error}\n{log.read_text('utf-8')}") from error
        finally:
            service.terminate()
            service.wait()


def request(url: str, token: str = "", put: object = None) -> bytes:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    body = None if put is None else json.dumps(put).encode()
    asked = urllib.request.Request(url, body, headers, method="GET" if put is None else "PUT")
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(asked, timeout=START_TIMEOUT_S) as reply:
        if reply.url != url:
            raise CheckFailed(f"{url} led to {reply.url}")
        return reply.read()


def wait_until_ready(address: str, service: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    while True:
        try:
            request(f"{address}/readyz")
            return
        except OSError:
            if service.poll() is not None or time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def check_main_job(installed: Installation) -> dict[str, Any]:
    """Take a simulated season to a total whose interval holds the truth, and to its files."""
    installed.station("sample", "sample")
    installed.station("site", "add", "sample", "--preset", "salcha")
    installed.station("import", "--site", "sample", "sample")
    total = installed.chinook_total(*SEASON)
    notes = (installed.folder / "sample" / "README.txt").read_text("utf-8")
    [truth] = re.findall(r"chinook: (\d+)", notes)
    if not total["low"] <= int(truth) <= total["high"]:
        raise CheckFailed(f"The true {truth} Chinook are outside the interval of {total}")
    installed.station("report", *SEASON, "--zip")
    installed.station("export", *SEASON, "--as", "xlsx")
    return total


def check_backup(installed: Installation, total: dict[str, Any]) -> None:
    installed.station("db", "backup", "backups")
    [backup] = (installed.folder / "backups").glob("*.db")
    installed.station("db", "restore", backup, database="restored.db")
    expect_same("Restored", installed.chinook_total(*SEASON, database="restored.db"), total)


def check_migration(installed: Installation) -> None:
    """Open a database that the last release wrote, and compare with that release's answer."""
    kept = lzma.decompress((KEPT_LEDGERS / "season.sqlite.xz").read_bytes())
    (installed.folder / "kept.db").write_bytes(kept)
    answers = json.loads((KEPT_LEDGERS / "season.json").read_text("utf-8"))
    days = ("--site", "salcha", "--year", "2024", "--from", "2024-06-01", "--to", "2024-07-31")
    total = installed.chinook_total(*days, database="kept.db")
    expect_same("Migrated", total, answers["chinook"]["total"])
    if not list(installed.folder.glob("kept.db.format-*.bak")):
        raise CheckFailed("The migration left no copy of the old database")


def check_service(installed: Installation, total: dict[str, Any]) -> None:
    token = installed.station("token", "add", "check", "--role", "admin").strip()
    with installed.serving() as address:
        routes = f"{address}/api/v1/sites/sample"
        passage = json.loads(request(f"{routes}/passage?year=2024&species=chinook", token))
        expect_same("Served", passage["total"], total)
        request(f"{address}/openapi.json", token)
        request(f"{address}/", token)
        for page in SITE_PAGES:
            request(f"{address}/sites/sample{page}", token)
        fish = {"chinook": {"up": 1, "down": 0}, "chum": {"up": 0, "down": 0}}
        count = {"start": "2024-08-15T08:00", "minutes": 20, "clarity": 2, "fish": fish}
        request(f"{routes}/counts/{uuid4()}", token, put=count)


def main(folder: Path, pythons: list[str]) -> int:
    run(UV, "build", "--out-dir", folder, ROOT)
    [wheel] = folder.glob(f"salmon_station-{PROJECT['version']}-*.whl")
    trials = [(pythons[0], "lowest", lowest_versions())]
    trials += [(python, "newest", []) for python in pythons[1:]]
    totals = []
    failures = 0
    for python, libraries, pins in trials:
        version = run(python, "--version").split()[1]
        name = f"Python {version} with the {libraries} libraries"
        try:
            home = folder / f"{version}-{libraries}"
            installed = Installation(home, python, [f"{wheel}[postgres]", *pins])
            total = check_main_job(installed)
            totals.append(total)
            expect_same("Beside the first trial", total, totals[0])
            check_backup(installed, total)
            check_migration(installed)
            check_service(installed, total)
        except CheckFailed as error:
            failures += 1
            print(f"{name}: FAILED\n{error}", flush=True)
        else:
            print(f"{name}: passed, with {total['fish']:,.1f} Chinook", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
