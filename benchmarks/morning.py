"""Time a region's morning page from a cold start: python -m benchmarks.morning [SITES [PORT]]

Each simulated site has a season of tower counts in progress, and 29 earlier ones of daily passage.
The service runs in a process of its own. Times are by the clock, with `/healthz` as the baseline.
Those in brackets are the service's processor time.
"""

import logging
import multiprocessing
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median, quantiles
from typing import Any
from uuid import uuid4

import httpx2

from api.server import address_of, listen, run
from station import Database
from station.admin.tokens import add_token
from station.csv_text import csv_text
from station.demo.load import add_simulated_site, import_season
from station.demo.river import simulate_season
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile

YEAR = 2025
#: 08:00 on 21 July at the sites, whose counts end at midnight.
NOW = datetime(YEAR, 7, 21, 16)


def fill(db: Database, sites: list[str]) -> None:
    rows = [
        {"date": day, "species": species, "count": fish, "method": "tower"}
        for year in range(YEAR - 29, YEAR)
        for species, days in simulate_season(year, year, sonar_days=range(0)).truth.items()
        for day, fish in days.items()
    ]
    history = SourceFile.of_bytes("history.csv", csv_text(rows).encode())
    for number, site in enumerate(sites):
        add_simulated_site(db, site)
        import_files(db, site, [history], ImportOptions(), "benchmark")
        season = simulate_season(YEAR, number, muddy_days=(), sonar_days=range(0))
        so_far = {hour: count for hour, count in season.tower.items() if hour.date() < NOW.date()}
        import_season(db, site, replace(season, tower=so_far))


def serve(path: Path, port: int, pipe: Connection) -> None:
    """Run the service. Send its address, and then its processor time whenever that is asked for."""

    def tell_processor_time() -> None:
        with suppress(EOFError):
            while pipe.recv():
                pipe.send(time.process_time())

    logging.disable(logging.INFO)
    listener = listen("127.0.0.1", port)
    pipe.send(address_of(listener))
    threading.Thread(target=tell_processor_time, daemon=True).start()
    run(Database(path, clock=lambda: NOW), listener)


class MorningClient(httpx2.Client):
    pipe: Connection

    def processor_s(self) -> float:
        """Give the processor time that the service has used, which other work hardly moves."""
        self.pipe.send(True)
        return float(self.pipe.recv())


@contextmanager
def started(path: Path, port: int, token: str) -> Iterator[MorningClient]:
    """Start the service, and give a client as soon as it answers."""
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe()
    process = spawn.Process(target=serve, args=[path, port, theirs])
    begun = time.perf_counter()
    process.start()
    theirs.close()
    try:
        headers = {"Authorization": f"Bearer {token}"}
        address = ours.recv()
        with MorningClient(base_url=address, headers=headers, timeout=120, trust_env=False) as http:
            http.pipe = ours
            seconds(http, "/healthz")
            loading_s = time.perf_counter() - begun
            print(f"  loading the program: {loading_s:.1f} s ({http.processor_s():.1f} s)")
            yield http
    finally:
        process.terminate()
        process.join()


def seconds(http: MorningClient, path: str, method: str = "GET", body: Any = None) -> float:
    begun = time.perf_counter()
    http.request(method, path, json=body).raise_for_status()
    return time.perf_counter() - begun


def poll_seconds(http: MorningClient, site: str) -> float:
    return seconds(http, f"/api/v1/sites/{site}/passage?year={YEAR}&species=chinook")


def count_seconds(http: MorningClient, site: str, hour: int) -> float:
    fish = {"chinook": {"up": 5, "down": 0}, "chum": {"up": 1, "down": 0}}
    count = {"start": f"{NOW.date()}T{hour:02}:00", "minutes": 20, "clarity": 2, "fish": fish}
    return seconds(http, f"/api/v1/sites/{site}/counts/{uuid4()}", "PUT", count)


def watch_the_page(http: MorningClient, sites: list[str]) -> Iterator[None]:
    """Ask for the morning page until it is complete, and yield between requests."""
    begun = time.perf_counter()
    begun_processor_s = http.processor_s()
    first = every_total = None
    while True:
        page = http.get("/").raise_for_status().text
        used_s = http.processor_s() - begun_processor_s
        so_far = f"{time.perf_counter() - begun:.2f} s ({used_s:.2f} s)"
        if "could not be worked out" in page:
            raise SystemExit("A site's row failed")
        totals = page.count('<table class="glance">')
        if first is None:
            first = so_far
            print(f"  the page answers: {first}, with {totals} of {len(sites)} totals")
        if every_total is None and totals == len(sites):
            every_total = so_far
            print(f"  every total: {every_total}")
        if 'id="coming"' not in page:
            print(f"  complete: {so_far}")
            return
        if every_total:
            yield


def report(what: str, times_s: list[float]) -> None:
    if len(times_s) > 1:
        high_s = quantiles(times_s, n=100, method="inclusive")[98]
        print(
            f"  {what} ({len(times_s)}): median {median(times_s) * 1000:.0f} ms, "
            f"99th percentile {high_s * 1000:.0f} ms, longest {max(times_s) * 1000:.0f} ms"
        )


def from_an_empty_cache(http: MorningClient, sites: list[str]) -> None:
    """Time the page, and the counts and polls that arrive while its rows are worked out."""
    meanwhile: dict[str, list[float]] = {"/healthz": [], "counts": [], "polls after them": []}
    periods = ((site, hour) for hour in range(7) for site in sites)
    for _ in watch_the_page(http, sites):
        if period := next(periods, None):
            meanwhile["counts"].append(count_seconds(http, *period))
            meanwhile["polls after them"].append(poll_seconds(http, period[0]))
        for _ in range(10):
            time.sleep(0.2)
            meanwhile["/healthz"].append(seconds(http, "/healthz"))
    for what, times_s in meanwhile.items():
        report(f"meanwhile, {what}", times_s)


def when_warm(http: MorningClient, sites: list[str]) -> None:
    home = f"/sites/{sites[0]}"
    for path in ("/healthz", "/", f"{home}/compare?years=2024", f"/api/v1{home}/compare", home):
        first_s = seconds(http, path)
        warm_s = median(seconds(http, path) for _ in range(7))
        print(f"  {path}: {first_s:.2f} s at first, {warm_s:.3f} s warm")


def until_complete(http: MorningClient, sites: list[str]) -> None:
    for _ in watch_the_page(http, sites):
        time.sleep(0.5)


def first_polls(http: MorningClient, sites: list[str]) -> None:
    times_s = []
    used_s = []
    for site in sites:
        before_s = http.processor_s()
        times_s.append(poll_seconds(http, site))
        used_s.append(http.processor_s() - before_s)
    print(f"  the first of all: {times_s[0]:.3f} s ({used_s[0]:.3f} s)")
    report("each other site's first poll", times_s[1:])
    report("the same, in processor time", used_s[1:])


def main(site_count: int = 50, port: int = 0) -> None:
    sites = [f"river-{number}" for number in range(site_count)]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["STATION_CACHE"] = str(Path(folder) / "cache")
        path = Path(folder) / "station.db"
        with Database(path, clock=lambda: NOW) as db:
            fill(db, sites)
            token = add_token(db, "benchmark", "admin")

        print("A start with an empty cache")
        with started(path, port, token) as http:
            from_an_empty_cache(http, sites)
            when_warm(http, sites)
            print("A new count at every site")
            for site in sites:
                count_seconds(http, site, hour=7)
            until_complete(http, sites)
        print("A restart")
        with started(path, port, token) as http:
            until_complete(http, sites)
        print("A restart, with polls before any page")
        with started(path, port, token) as http:
            first_polls(http, sites)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
