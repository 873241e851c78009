"""The product gives the same results from a wheel and from git, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from station import season_passage
from tests.builders import season_paths

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("api", "ingest", "mixture", "station")
PIP = (sys.executable, "-m", "pip", "--quiet")
# The dependencies are borrowed from this environment, so the test needs no network.
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def package_files(folder):
    found = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {p.relative_to(folder) for p in found if p.is_file() and p.suffix != ".pyc"}


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_an_installed_copy(source, tmp_path, data, real_db):
    copy, home = tmp_path / "source", tmp_path / "environment"
    for path in (*package_files(ROOT), Path("pyproject.toml"), Path("README.md")):
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, copy / path)
    if source == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, copy)
        [requirement] = tmp_path.glob("*.whl")
    else:
        git = ("git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.org")
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *step)
        requirement = f"git+{copy.as_uri()}"
    venv.create(home)
    folders = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    (Path(folders["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, station = (Path(folders["scripts"]) / name for name in ("python", "station"))
    run(python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", requirement)
    assert package_files(Path(folders["purelib"])) == package_files(ROOT)

    environment = os.environ | {"STATION_DB": "station.db", "PYTHONPATH": ""}
    outside, season = {"cwd": tmp_path, "env": environment}, ("--site", "salcha", "--year", 2024)
    assert str(home) in run(python, "-c", "import station; print(station.__file__)", **outside)
    run(station, "site", "add", "salcha", **outside)
    run(station, "import", *season, *season_paths(data, "salcha"), **outside)
    printed = run(
        station, "passage", *season, "--species", "chinook", "--format", "json", **outside
    )
    here = season_passage(real_db, "salcha", 2024, "chinook").total
    there = json.loads(printed)["total"]
    assert (there["fish"], there["se"]) == pytest.approx((here.fish, here.se))
