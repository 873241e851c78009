"""Run commands and HTTP requests with whichever release is on the path, one JSON line each.

One process serves many, because starting Python takes far longer than a command does. It imports
nothing from `tests`, which belongs to today's code.
"""

import io
import json
import os
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from functools import cache

from fastapi.testclient import TestClient

import station
from api.app import create_app
from api.cli import main


def run_command(arguments):
    out = io.StringIO()
    err = io.StringIO()
    sys.argv = ["station", *arguments]
    code = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return {"code": code, "out": out.getvalue(), "err": err.getvalue()}


@cache
def client_of(location):
    db = station.Database(location)
    return db, TestClient(create_app(db))


def send_request(method, path, token, body, content_hex):
    db, client = client_of(os.environ["STATION_DB"])
    headers = {"Authorization": f"Bearer {token}"}
    content = None
    if content_hex:
        content = bytes.fromhex(content_hex)
        headers["Content-Type"] = "application/octet-stream"
    reply = client.request(method, path, json=body, content=content, headers=headers)
    # Another process may upgrade or copy the file next. The connections open again on use.
    db.close()
    return {"code": reply.status_code, "out": reply.text, "err": ""}


if __name__ == "__main__":
    print(json.dumps(station.__file__), flush=True)
    for line in sys.stdin:
        asked = json.loads(line)
        os.chdir(asked["folder"])
        os.environ.update(asked["variables"])
        try:
            if "command" in asked:
                result = run_command(asked["command"])
            else:
                result = send_request(**asked["request"])
        except Exception:  # noqa: BLE001 - it fails the test that asked, and not those after it
            result = {"crash": traceback.format_exc()}
        print(json.dumps(result), flush=True)
