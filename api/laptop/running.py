"""Run the service with no window. A file asks it to stop, so no process is ever killed."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from api.laptop.backups import keep_backing_up
from api.laptop.folder import NO_WINDOW, LaptopFolder, environment_with
from station.errors import NotFound, Unavailable

_START_WAIT_S = 300  # a migration comes first
_STOP_WAIT_S = 300  # an import or a backup may have to finish
_LARGEST_LOG_BYTES = 10_000_000


def run(laptop: LaptopFolder, serve: Callable[[], object]) -> None:
    """Serve until asked to stop. Does nothing if already running, or stopped on purpose."""
    settings = laptop.settings()
    with laptop.running.taken() as is_first:
        if not is_first or laptop.stop_request.exists():
            return
        _send_output_to(laptop.log)
        environment = environment_with(settings | {"STATION_WORKERS": "1"})
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        _require_database_and_port(settings)
        with laptop.serving.taken(wait_s=10):
            _serve_until_stopped(laptop, serve)


def start(laptop: LaptopFolder) -> str:
    """Start the service unless it is running, and give its address once it answers."""
    settings = laptop.settings()
    if laptop.stop_request.exists():
        stop(laptop)  # it may be still on its way down
        laptop.stop_request.unlink(missing_ok=True)
    service = subprocess.Popen(
        [sys.executable, "-m", "api", "laptop", "run", f"--folder={laptop.path}"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Detach it from this window, which is about to be closed.
        creationflags=NO_WINDOW,
        start_new_session=True,
    )
    threading.Thread(target=service.wait, daemon=True).start()
    host = settings["STATION_HOST"]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    port = int(settings["STATION_PORT"])
    give_up_at = time.monotonic() + _START_WAIT_S
    while time.monotonic() < give_up_at:
        if laptop.serving.is_held() and _is_ready(host, port):
            return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        if service.returncode is not None and not laptop.running.is_held():
            raise Unavailable(f"the station did not start: {_last_line(laptop.log)}")
        time.sleep(0.2)
    raise Unavailable(f"the station does not answer yet; see {laptop.log}")


def stop(laptop: LaptopFolder) -> None:
    """Ask the service to stop, and wait until it has closed the database."""
    laptop.settings()  # a mistyped folder must not pass for a stopped station
    laptop.stop_request.touch()
    with laptop.running.taken(_STOP_WAIT_S) as has_ended:
        if not has_ended:
            raise Unavailable(f"the station is still busy, and will stop later; see {laptop.log}")


def require_database(settings: dict[str, str]) -> None:
    """Refuse a missing database, so that an unplugged disk does not start an empty one."""
    location = settings["STATION_DB"]
    if "://" not in location and not Path(location).exists():
        raise NotFound(f"there is no database at {location}; is its disk plugged in?")


def _require_database_and_port(settings: dict[str, str]) -> None:
    from api.server import listen

    require_database(settings)
    listen(settings["STATION_HOST"], int(settings["STATION_PORT"])).close()


def _serve_until_stopped(laptop: LaptopFolder, serve: Callable[[], object]) -> None:
    ended = threading.Event()

    def watch_for_a_stop_request() -> None:
        while not ended.wait(0.2):
            if laptop.stop_request.exists():
                _thread.interrupt_main()  # as Ctrl+C does
                return

    # A program started in the background may have inherited a setting to ignore Ctrl+C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    backups = threading.Thread(target=keep_backing_up, args=(laptop, ended))
    backups.start()
    try:
        with suppress(KeyboardInterrupt):
            threading.Thread(target=watch_for_a_stop_request, daemon=True).start()
            serve()
    finally:
        ended.set()
        backups.join()


def _send_output_to(log: Path) -> None:
    # On Windows a log that someone has open cannot be renamed.
    with suppress(OSError):
        if log.stat().st_size > _LARGEST_LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
    log.touch(0o600)  # it may hold the admin's one-time link
    stream = log.open("a", encoding="utf-8", errors="replace", buffering=1)
    for descriptor in (1, 2):
        os.dup2(stream.fileno(), descriptor)
    sys.stdout = sys.stderr = stream


def _is_ready(host: str, port: int) -> bool:
    try:
        with closing(HTTPConnection(host, port, timeout=5)) as connection:
            connection.request("HEAD", "/readyz")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


def _last_line(log: Path) -> str:
    if not log.exists():
        return "it wrote no log"
    text = log.read_text(encoding="utf-8", errors="replace")
    return text.strip().rpartition("\n")[2].removeprefix("Refused: ")
