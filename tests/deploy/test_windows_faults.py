"""Faults that Windows brings out, each brought about on whatever system runs the tests."""

import asyncio
import io
import json
import logging
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import uvicorn

from api import cli as command
from api.cli.options import expand_wildcards
from api.monitoring.logs import NonBlockingHandler
from api.server import event_loop_for, listen
from station.detection import find_recordings
from station.errors import Unavailable
from station.field.importing.sources import files_at
from station.store.database import Database
from station.store.engine import database_url, open_engine


def test_a_client_that_drops_while_being_accepted_leaves_the_port_open(monkeypatch):
    accept = socket.socket.accept
    faults = [OSError(22, "The specified network name is no longer available")]

    def accept_after_a_fault(listener):
        if faults:
            raise faults.pop()
        return accept(listener)

    async def greet(_, writer):
        writer.write(b"open")
        writer.close()

    async def visit():
        listener = listen("127.0.0.1", 0)
        async with await asyncio.start_server(greet, sock=listener):
            reader, writer = await asyncio.open_connection(*listener.getsockname())
            greeting = await asyncio.wait_for(reader.read(), 30)
            writer.close()
            return greeting

    config = uvicorn.Config(None, loop=event_loop_for("win32"), log_config=None)
    with asyncio.Runner(loop_factory=config.get_loop_factory()) as runner:
        assert isinstance(runner.get_loop(), asyncio.SelectorEventLoop)
        monkeypatch.setattr(socket.socket, "accept", accept_after_a_fault)
        assert runner.run(visit()) == b"open"
    assert not faults


def test_a_blocked_log_holds_nobody_up_and_accounts_for_every_line():
    reading, writing = os.pipe()
    handler = NonBlockingHandler(writing, most_lines=20)

    def log(message, times=1):
        for _ in range(times):
            handler.handle(logging.makeLogRecord({"msg": message}))

    flood = threading.Thread(target=log, args=["x" * 100_000, 100], daemon=True)
    flood.start()
    flood.join(30)
    assert not flood.is_alive()
    with os.fdopen(reading) as pipe, ThreadPoolExecutor(1) as reader:
        text = reader.submit(pipe.read)
        handler._lines.join()
        log("last")
        handler._lines.join()
        os.close(writing)
        messages = [json.loads(line)["message"] for line in text.result().splitlines()]
    dropped = sum(int(each.split()[0]) for each in messages if "dropped" in each)
    assert dropped > 0
    assert dropped + messages.count("x" * 100_000) == 100
    assert messages[-1] == "last"


def test_a_process_ends_although_its_log_is_blocked():
    program = (
        "import logging; from api.monitoring import logs; logs._LAST_LINES_WAIT_S = 0.1;"
        "logs.start_logging(); logging.error('x' * 1_000_000)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as process:
        try:
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_redirected_output_is_utf8(cli, monkeypatch):
    assert cli("site", "add", "north", "--preset", "salcha", "title=Iŋaliq").code == 0
    redirected = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", redirected)
    assert cli("site", "list").code == 0
    assert "Iŋaliq".encode() in redirected.buffer.getvalue()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("king[1].csv", ["king[1].csv"]),
        ("king[2].csv", ["king[2].csv"]),  # missing, and not to be taken for king2.csv
        ("king?.csv", ["king1.csv", "king2.csv"]),
        ("king[1]*", ["king[1].csv"]),
        ("king[12]*", ["king1.csv", "king2.csv"]),
        ("chum*.csv", ["chum*.csv"]),
    ],
)
def test_wildcards(tmp_path, monkeypatch, typed, meant):
    monkeypatch.chdir(tmp_path)
    for name in ("king[1].csv", "king1.csv", "king2.csv"):
        Path(name).touch()
    assert expand_wildcards([typed]) == meant


def test_the_command_expands_wildcards_where_the_shell_does_not(cli, db, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "_SHELL_LEAVES_WILDCARDS", True)
    (tmp_path / "copies[1]").mkdir()
    (tmp_path / "copies1").mkdir()
    assert cli("db", "backup", tmp_path / "cop*[1]").code == 0
    assert len(list((tmp_path / "copies[1]").iterdir())) == 1


def test_import_and_detect_pass_over_the_same_litter(tmp_path):
    litter = ["$RECYCLE.BIN/S-1/$R1.aris", "System Volume Information/a.aris", ".Trashes/a.aris"]
    for name in ["july/left.aris", "july/._left.aris", *litter]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    kept = [tmp_path / "july/left.aris"]
    assert find_recordings(tmp_path) == kept
    assert [file.path for file in files_at([tmp_path])] == kept


def test_the_install_hint_is_quoted_for_every_shell(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(Unavailable, match=r'pip install "\.\[postgres\]"'):
        open_engine(database_url("postgresql://127.0.0.1/unused"))


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_monitors_may_ask_with_head(client, path):
    assert client().head(path).status_code == 200


def test_a_postgresql_user_who_does_not_own_the_database_is_told_so(cluster):
    import psycopg

    url = cluster.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE guest LOGIN PASSWORD '{cluster.password}'")
        connection.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")  # as from version 15
    with pytest.raises(Unavailable, match=r"permission denied.*OWNER TO"):
        Database(url.replace("//station:", "//guest:"))


def test_a_repeated_poll_is_compressed_like_the_first(client, db):
    from tests.builders import put_count

    for day in range(10, 21):
        put_count(db, f"2024-07-{day}T10:05")
    office = client("office")
    url = "/api/v1/sites/salcha/passage?year=2024&species=chinook"
    first, repeated = office.get(url), office.get(url)
    plain = office.get(url, headers={"Accept-Encoding": "identity"})
    assert first.headers["content-encoding"] == repeated.headers["content-encoding"] == "gzip"
    assert "content-encoding" not in plain.headers
    assert first.json() == repeated.json() == plain.json()
    tag = plain.headers["etag"]
    assert tag.startswith("W/")
    for held in (tag, tag.removeprefix("W/")):
        assert office.get(url, headers={"If-None-Match": held}).status_code == 304
