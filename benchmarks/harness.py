"""Run and time commands for the benchmarks. From the repository root: python -m benchmarks.NAME"""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STATION = (sys.executable, "-m", "api")


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _environment(database: object, variables: Mapping[str, str] | None) -> dict[str, str]:
    return {**os.environ, **(variables or {}), "STATION_DB": str(database)}


def station(
    database: object, *arguments: object, variables: Mapping[str, str] | None = None
) -> str:
    """Run a whole command, with any further environment variables, and return what it printed."""
    command = [*STATION, *map(str, arguments)]
    environment = _environment(database, variables)
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def serving(
    database: object,
    *options: str,
    log: IO[bytes] | int = subprocess.DEVNULL,
    variables: Mapping[str, str] | None = None,
) -> Iterator[tuple[int, subprocess.Popen[bytes]]]:
    """Run `station serve` on loopback, and give its port and process."""
    port = free_port()
    server = subprocess.Popen(
        [*STATION, "serve", "--port", str(port), *options],
        env=_environment(database, variables),
        stderr=log,
    )
    try:
        for tries_left in reversed(range(600)):
            try:
                urllib.request.urlopen(f"http://127.0.0.1:{port}/healthz", timeout=60).close()
                break
            except OSError:
                if not tries_left or server.poll() is not None:
                    raise
                time.sleep(0.05)
        yield port, server
    finally:
        server.terminate()
        server.wait()
