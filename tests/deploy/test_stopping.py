import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from os import environ
from uuid import uuid4

import httpx2
import pytest

from station.admin.tokens import add_token
from station.store.database import Database
from tests.builders import count_json, put_count


def counts_in_a_copy(location, tmp_path):
    with closing(sqlite3.connect(shutil.copy(location, tmp_path / "copy.db"))) as copy:
        return copy.execute("SELECT count(*) FROM counts").fetchone()[0]


def test_closing_fills_the_main_file_although_another_has_it_open(db, location, tmp_path):
    with Database(location, clock=db.clock) as second:
        put_count(second)
    assert counts_in_a_copy(location, tmp_path) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.long)])
def test_after_sigterm_the_main_file_holds_every_count(db, location, tmp_path, workers):
    headers = {"Authorization": f"Bearer {add_token(db, 'crew', 'crew')}"}
    db.close()
    command = [sys.executable, "-m", "api", "serve", "--port=0", f"--workers={workers}"]
    environment = environ | {"STATION_DB": str(location), "STATION_HOST": "127.0.0.1"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stderr.readline())[0]
            patient = httpx2.HTTPTransport(retries=9)
            with httpx2.Client(transport=patient, headers=headers, timeout=90) as client:
                for hour in range(10, 15):
                    url = f"{address}/api/v1/sites/salcha/counts/{uuid4()}"
                    client.put(url, json=count_json(f"2024-07-20T{hour}:05")).raise_for_status()
        finally:
            server.terminate()
            server.communicate(timeout=60)
    assert server.returncode == 0
    assert not list(tmp_path.glob("*-wal"))
    assert counts_in_a_copy(location, tmp_path) == 5
