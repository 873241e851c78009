"""Measure the public page's size, and its rate beside /healthz, on 13 simulated seasons."""

import http.client
import statistics
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import seconds, serving, station
from station import Database
from station.demo.load import DEMO_SITE, load_demo

_PAGE = f"/public/{DEMO_SITE}"
_REQUESTS = 200
_ROUNDS = 15


def ask(link: http.client.HTTPConnection, path: str, times: int, encoding: str = "gzip") -> int:
    """Returns the bytes in the last answer."""
    for _ in range(times):
        link.request("GET", path, headers={"Accept-Encoding": encoding})
        reply = link.getresponse()
        body = reply.read()
        assert reply.status == 200
    return len(body)


def measure(port: int, setting: str) -> None:
    link = http.client.HTTPConnection("127.0.0.1", port)
    whole_kb = ask(link, _PAGE, 1, "identity") / 1000
    zipped_kb = ask(link, _PAGE, 1) / 1000
    # The two take turns, so that a busy machine slows both alike.
    shares = []
    for _ in range(_ROUNDS):
        health_s = seconds(partial(ask, link, "/healthz", _REQUESTS))
        page_s = seconds(partial(ask, link, _PAGE, _REQUESTS))
        shares.append(health_s / page_s)
    share = statistics.median(shares)
    print(f"{setting}: {whole_kb:.0f} KB, {zipped_kb:.0f} KB compressed; {share:.2f} x /healthz")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "station.db"
        with Database(database) as db:
            year = load_demo(db).year
        station(database, "publish", "--site", DEMO_SITE, "--year", year)
        with serving(database) as (port, _):
            for setting in ("published", "live"):
                station(database, "site", "set", DEMO_SITE, f"public={setting}")
                measure(port, setting)


if __name__ == "__main__":
    main()
