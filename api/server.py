"""Run the application under uvicorn, and tune garbage collection for serving."""

import gc
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn
from fastapi import FastAPI

from api.app import create_app
from api.monitoring.logs import start_logging
from station.errors import Invalid
from station.store.database import Database

_UVICORN: dict[str, Any] = {
    "log_config": None,
    # Its log lines hold the query string, which may hold a one-time key.
    "access_log": False,
    "timeout_graceful_shutdown": 10,
    # Longer than the 2 minutes for which Caddy reuses a connection. If this end closed first,
    # a POST sent at that moment would get a 502.
    "timeout_keep_alive": 130,
}
# Commands load these only if they must. A service loads them before anyone is waiting.
_FOR_THE_FIRST_POLL = ("mixture.fit", "mixture.learning", "scipy.special", "sklearn.mixture")


def event_loop_for(platform: str) -> str:
    # Windows's usual loop closes the listening socket for good when one client drops while it
    # is being accepted (CPython issue 93821).
    return "asyncio:SelectorEventLoop" if platform == "win32" else "auto"


def listen(host: str, port: int) -> socket.socket:
    """Bind the port before serving, so that a busy port gives a clear error."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Invalid(
            f"cannot listen on {host} port {port}: {error.strerror}. Try another --port or --host"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(db: Database, listener: socket.socket, demo_sign_in: str | None = None) -> None:
    config = uvicorn.Config(
        _load_app(db, demo_sign_in), loop=event_loop_for(sys.platform), **_UVICORN
    )
    # uvicorn repeats the signal once it has stopped, and SIGTERM would then skip all tidying up.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def run_workers(listener: socket.socket, workers: int) -> None:
    """Serve from several processes, each of which opens `STATION_DB` for itself."""
    host, port = listener.getsockname()[:2]
    listener.close()
    start_logging()
    with TemporaryDirectory() as shared_counters:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = shared_counters
        # A worker that is loading the numeric libraries on a busy machine is slow, not hung.
        pool = {"workers": workers, "timeout_worker_healthcheck": 60, **_UVICORN}
        pool["loop"] = event_loop_for(sys.platform)
        uvicorn.run("api.server:worker_app", factory=True, host=host, port=port, **pool)
    # Workers that close together may each leave the log to another, and one may have been killed.
    Database().close()


def worker_app() -> FastAPI:
    return _load_app(Database())


def _load_app(db: Database, demo_sign_in: str | None = None) -> FastAPI:
    start_logging()
    for module in _FOR_THE_FIRST_POLL:
        import_module(module)
    app = create_app(db, demo_sign_in=demo_sign_in, warm_in_background=True)
    # FastAPI prepares each route when a request is first compared with it.
    nowhere = {"type": "http", "method": "GET", "path": "/nowhere", "headers": []}
    for route in app.routes:
        route.matches(nowhere)
    tune_gc_for_serving()
    return app


_THAW_EVERY_S = 600


def tune_gc_for_serving() -> None:
    """Keep garbage collection pauses short. Call it once the service is loaded."""
    # A poll takes the GIL several times, and waits this long each time behind a fit.
    sys.setswitchinterval(0.0002)
    # Commands collect garbage seldom. A service does so often, to keep each pause short.
    gc.set_threshold(1000)
    gc.callbacks.append(_FreezeSurvivors())
    # The program itself is most of what a collection would walk, and nobody is waiting yet.
    gc.collect()


class _FreezeSurvivors:
    """A full collection stops every thread while it walks all the cached seasons.

    So what survives one is left out of the next, except for one every ten minutes.
    """

    def __init__(self) -> None:
        self._thawed_at = time.monotonic()

    def __call__(self, phase: str, collection: Mapping[str, int]) -> None:
        if collection["generation"] < 2:
            return
        if phase == "stop":
            gc.freeze()
        elif time.monotonic() - self._thawed_at > _THAW_EVERY_S:
            self._thawed_at = time.monotonic()
            gc.unfreeze()
