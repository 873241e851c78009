"""A migration that dies at any point leaves the old database whole, and can be run again."""

import json
import lzma
import os
import subprocess
import sys

import pytest

from tests.released.stations import LEDGERS, TODAY, Station, stored_rows

# Runs `station site list`, and dies without clearing up just before its nth write or its commit.
_DYING = """
import os, sys
from sqlalchemy import Engine, event
from api.cli import main

die_at = int(sys.argv[1])
steps = 0

def step():
    global steps
    steps += 1
    print("step", flush=True)
    if steps == die_at:
        os._exit(9)

@event.listens_for(Engine, "before_cursor_execute")
def write(connection, cursor, statement, *_):
    if statement.split()[0].upper() in ("ALTER", "CREATE", "DELETE", "DROP", "INSERT", "UPDATE"):
        step()

event.listen(Engine, "commit", lambda connection: step())
sys.argv = ["station", "site", "list"]
main()
"""

OLD_DATABASES = {
    "0005": TODAY / "tests/station/store/formats/0005.sqlite.xz",
    "0006": LEDGERS / "season.sqlite.xz",
}


def open_and_die(database, step):
    """Returns the exit code, and how many steps were reached. At step 0 it does not die."""
    command = [sys.executable, "-c", _DYING, str(step)]
    variables = os.environ | {"STATION_DB": str(database)}
    done = subprocess.run(command, cwd=TODAY, env=variables, capture_output=True, text=True)
    return done.returncode, done.stdout.splitlines().count("step")


@pytest.mark.parametrize("name", OLD_DATABASES)
def test_an_interrupted_migration(name, today, tmp_path):
    whole = Station(today, tmp_path / "whole")
    cut = Station(today, tmp_path / "cut")
    for station in (whole, cut):
        station.database.write_bytes(lzma.decompress(OLD_DATABASES[name].read_bytes()))
    before = stored_rows(cut.database)
    code, steps = open_and_die(whole.database, 0)
    assert code == 0 and steps > 2, "there was no migration to interrupt"

    for step in (2, steps // 2, steps):
        assert open_and_die(cut.database, step) == (9, step)
        is_as_before = stored_rows(cut.database) == before
        assert is_as_before, f"after step {step} of {steps}"

    cut.run("db check")
    [site] = json.loads(cut.run("site list --format json"))["sites"]
    passage = f"passage --site {site['name']} --year 2024 --species chum --format json"
    assert json.loads(cut.run(passage))["days"] == json.loads(whole.run(passage))["days"]
