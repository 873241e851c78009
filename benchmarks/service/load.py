"""Simulate a regional office's load, on loopback: python -m benchmarks.service.load --help"""

import argparse
import asyncio
import json
import os
import random
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from pathlib import Path
from uuid import UUID, uuid4

import numpy as np
from sqlalchemy import Uuid, func, insert, literal, null, select

from benchmarks.harness import serving
from benchmarks.service.postgres import private_cluster
from station import Database
from station.admin.tokens import add_token
from station.demo.files import season_files
from station.demo.load import add_simulated_site, import_season
from station.demo.river import simulate_season
from station.store.sites import get_site
from station.store.tables import counted_days, counts, seasons

SEASONS = 30
LAST_YEAR = 2025


def site_name(number: int) -> str:
    return f"river-{number}"


def simulate_region(location: str, sites: int, years: int = SEASONS, empty_sites: int = 0) -> str:
    """Add the sites, and then the empty ones. Returns an admin's token."""
    with Database(location) as db:
        for number in range(sites + empty_sites):
            add_simulated_site(db, site_name(number))
        for year in range(LAST_YEAR - years + 1, LAST_YEAR):
            import_season(db, site_name(0), simulate_season(year, year, sonar_days=range(0)))
        _share_past_seasons(db, [get_site(db, site_name(number)).id for number in range(sites)])
        for number in range(sites):
            import_season(db, site_name(number), simulate_season(LAST_YEAR, number))
        return add_token(db, "load", "admin")


def large_upload(seed: int) -> bytes:
    """A season of two banks' sonar with about 100,000 targets, as a multipart body."""
    files = season_files(simulate_season(LAST_YEAR, seed, fish=320_000))
    head = '--x\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
    parts = [head.format(name).encode() + content + b"\r\n" for name, content in files.items()]
    return b"".join([*parts, b"--x--\r\n"])


def _share_past_seasons(db: Database, site_ids: list[UUID]) -> None:
    """Give every site the first one's past, which is far quicker than importing it again."""
    new_id = func.lower(func.hex(func.randomblob(16))) if db.is_sqlite else func.gen_random_uuid()
    for site_id, table in product(site_ids[1:], (seasons, counted_days, counts)):
        own = {
            "site_id": literal(site_id, Uuid),
            "id": new_id,
            "replaces": null(),
            "import_id": null(),
        }
        rows = select(*(own.get(column.name, column) for column in table.c))
        with db.writing() as connection:
            connection.execute(
                insert(table).from_select(
                    table.c.keys(), rows.where(table.c.site_id == site_ids[0])
                )
            )


WRITERS, POLLERS = 20, 100
POLL_EVERY_S, WRITE_EVERY_S, HEALTH_EVERY_S = 1.0, 2.0, 0.1
COMPARED = ("count", "poll", "healthz")


@dataclass(frozen=True)
class LoadOptions:
    sites: int
    seasons: int
    run_s: int
    runs: int
    #: Leave out the trials without imports.
    imports_only: bool


@dataclass
class LoadTrial:
    port: int
    token: str
    load: LoadOptions
    #: The service's process, and the database server's if there is one.
    pids: Sequence[int] = ()
    ms: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: Counter[int] = field(default_factory=Counter)

    async def client(self, kind: str) -> Callable[..., Awaitable[None]]:
        """One kept-alive connection. It is bare, so that the service gets the cores."""
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)

        async def ask(line: str, body: bytes = b"", media_type: str = "application/json") -> None:
            head = f"{line} HTTP/1.1\r\nHost: office\r\nAuthorization: Bearer {self.token}\r\n"
            head += f"Content-Type: {media_type}\r\nContent-Length: {len(body)}\r\n\r\n"
            started = time.perf_counter()
            writer.write(head.encode() + body)
            reply = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(reply.split(b"content-length:")[1].split()[0]))
            self.ms[kind].append(1000 * (time.perf_counter() - started))
            if (status := int(reply.split()[1])) >= 300:
                self.errors[status] += 1

        return ask


def poll(site: int) -> str:
    return f"GET /api/v1/sites/{site_name(site)}/passage?year={LAST_YEAR}&species=chinook"


def count(site: int, hour: int) -> tuple[str, bytes]:
    start = datetime(LAST_YEAR, 8, 10) + timedelta(hours=hour)
    body = {"start": start.isoformat(), "minutes": 20, "clarity": 1}
    # The tail of the simulated run, when a few chum pass and no Chinook.
    body |= {"fish": {"chinook": {"up": 0}, "chum": {"up": int(hour % 3 == 0)}}}
    return f"PUT /api/v1/sites/{site_name(site)}/counts/{uuid4()}", json.dumps(body).encode()


async def repeat(run_s: float, every_s: float, step: Callable[[int], Awaitable[None]]) -> None:
    await asyncio.sleep(random.uniform(0, every_s))
    started = time.monotonic()
    for turn in range(int(run_s / every_s)):
        await asyncio.sleep(started + turn * every_s - time.monotonic())
        await step(turn)


async def busy_minute(trial: LoadTrial, first_hour: int, uploads: list[bytes], into: int) -> None:
    sites = trial.load.sites
    run_s = trial.load.run_s

    async def baseline() -> None:
        ask = await trial.client("healthz")
        await repeat(run_s, HEALTH_EVERY_S, lambda _: ask("GET /healthz"))

    async def poller(site: int) -> None:
        ask = await trial.client("poll")
        await repeat(run_s, POLL_EVERY_S, lambda _: ask(poll(site)))

    async def writer(site: int) -> None:
        ask = await trial.client("count")
        await repeat(run_s, WRITE_EVERY_S, lambda turn: ask(*count(site, first_hour + turn)))

    async def technician() -> None:
        """Imports into a site that nobody polls, then asks for passage, which fits its mixture."""
        for body in uploads:
            await asyncio.sleep(3)
            upload = f"POST /api/v1/sites/{site_name(into)}/files"
            await (await trial.client("import"))(upload, body, "multipart/form-data; boundary=x")
            await (await trial.client("fit"))(poll(into))

    pollers = [poller(number % sites) for number in range(POLLERS)]
    writers = [writer(site) for site in range(min(WRITERS, sites))]
    await asyncio.gather(*pollers, *writers, baseline(), technician())


async def one_site(trial: LoadTrial) -> None:
    kinds = ("first", "repeated poll", "poll after a count")
    first, repeated, fresh = [await trial.client(kind) for kind in kinds]
    for hour in range(-1, 30):
        await first(*count(0, hour))
        await (first if hour < 0 else fresh)(poll(0))
        for _ in range(20):
            await repeated(poll(0))


async def warm(trial: LoadTrial) -> None:
    async def each_site() -> None:
        ask = await trial.client("warm")
        for site in range(trial.load.sites):
            await ask(poll(site))

    await asyncio.gather(*(each_site() for _ in range(8)))


def resident_mb(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * 4096 / 1e6


def processor_ms(pids: Sequence[int]) -> float:
    """Add up the processor time of these processes and their children, living or ended."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            fields = (path / "stat").read_text().rpartition(")")[2].split()
            if int(path.name) in pids or int(fields[1]) in pids:
                ticks += sum(map(int, fields[11:15]))
    return 1000 * ticks / os.sysconf("SC_CLK_TCK")


async def processor_ms_by_kind(trial: LoadTrial, first_hour: int) -> dict[str, float]:
    """Send each kind of request alone, one at a time, and give the processor time of one."""
    sites = range(min(WRITERS, trial.load.sites))
    ask = await trial.client("alone")
    spent_ms: dict[str, float] = defaultdict(float)
    sent: Counter[str] = Counter()
    for hour in range(first_hour, first_hour + 10):
        polls = [(poll(site), b"") for site in sites]
        batches = {
            "count": [count(site, hour) for site in sites],
            "poll after a count": polls,
            "repeated poll": polls * 10,
        }
        for kind, requests in batches.items():
            before_ms = processor_ms(trial.pids)
            for request in requests:
                await ask(*request)
            spent_ms[kind] += processor_ms(trial.pids) - before_ms
            sent[kind] += len(requests)
    if trial.errors:
        raise RuntimeError(f"requests failed, by status: {dict(trial.errors)}")
    return {kind: spent_ms[kind] / sent[kind] for kind in sent}


def first_hour_of(run: int, load: LoadOptions) -> int:
    # The first hours are those of `one_site`.
    return 30 + run * int(load.run_s / WRITE_EVERY_S)


def single_polls(trial: LoadTrial) -> None:
    asyncio.run(one_site(trial))
    for kind in ("repeated poll", "poll after a count"):
        print(f"  {kind}: median {statistics.median(trial.ms[kind]):.2f} ms")


def busy_run(trial: LoadTrial, number: int, uploads: list[bytes]) -> dict[str, float]:
    """Give each kind's 99th percentile, and the mean `processor` time of a request, in ms.

    Each run imports into a site of its own.
    """
    load = trial.load
    first_hour = first_hour_of(number, load)
    before_ms = processor_ms(trial.pids)
    asyncio.run(busy_minute(trial, first_hour, uploads, into=load.sites + number - 1))
    each_ms = (processor_ms(trial.pids) - before_ms) / sum(map(len, trial.ms.values()))
    print(f"  {len(uploads)} imports; errors: {dict(trial.errors)}")
    highs = {}
    for kind, ms in trial.ms.items():
        middle, highs[kind] = np.percentile(ms, [50, 99])
        print(
            f"    {len(ms)} x {kind}: median {middle:.1f} ms, 99% {highs[kind]:.0f} ms, "
            f"longest {max(ms):.0f} ms",
            flush=True,
        )
    print(f"    processor time: {each_ms:.2f} ms a request", flush=True)
    return highs | {"processor": each_ms}


def measure(
    name: str, new_location: Callable[[], str], load: LoadOptions, server_pids: Sequence[int] = ()
) -> dict[str, float]:
    """Run the trial on one database, and give the processor time of a request by load, in ms."""
    costs_ms = {}
    if not load.imports_only:
        few = max(1, load.sites // 10)
        location = new_location()
        token = simulate_region(location, few, load.seasons)
        with serving(location) as (port, _):
            print(f"{name}, {few} sites")
            single_polls(LoadTrial(port, token, load))

    location = new_location()
    token = simulate_region(location, load.sites, load.seasons, empty_sites=load.runs)
    uploads = [large_upload(seed) for seed in (1, 2)]
    with serving(location) as (port, server):
        new_trial = partial(LoadTrial, port, token, load, (server.pid, *server_pids))
        print(f"{name}, {load.sites} sites: {resident_mb(server.pid):.0f} MB at the start")
        if not load.imports_only:
            single_polls(new_trial())
        asyncio.run(warm(new_trial()))
        print(f"  {resident_mb(server.pid):.0f} MB once every site has been polled", flush=True)
        if not load.imports_only:
            costs_ms["without imports"] = busy_run(new_trial(), 0, [])["processor"]
        runs = [busy_run(new_trial(), number, uploads) for number in range(1, load.runs + 1)]
        costs_ms["with imports"] = statistics.mean(run["processor"] for run in runs)
        last_hours = first_hour_of(load.runs + 1, load)
        costs_ms |= asyncio.run(processor_ms_by_kind(new_trial(), last_hours))
    print(f"  99th percentiles with imports, over {load.runs} runs:")
    for kind in COMPARED:
        highs = [run[kind] for run in runs]
        print(f"    {kind}: {min(highs):.0f} to {max(highs):.0f} ms")
    return costs_ms


def print_costs(costs_ms: dict[str, dict[str, float]]) -> None:
    print("Processor time for each request, of the service and the database's server:")
    for load in next(iter(costs_ms.values())):
        line = ", ".join(f"{name} {costs[load]:.2f} ms" for name, costs in costs_ms.items())
        if len(costs_ms) == 2:
            ratio = costs_ms["PostgreSQL"][load] / costs_ms["SQLite"][load]
            line += f"; {ratio:.2f} times (aim 1.5)"
        print(f"  {load}: {line}")


def main() -> None:
    parser = argparse.ArgumentParser(description="A regional office's load, on loopback.")
    parser.add_argument("databases", nargs="*", help="sqlite, postgresql or, by default, both")
    parser.add_argument("--sites", type=int, default=50)
    parser.add_argument("--seasons", type=int, default=SEASONS, help="of each site")
    parser.add_argument("--seconds", type=int, default=60, help="of each run")
    parser.add_argument("--runs", type=int, default=3, help="with imports")
    parser.add_argument("--imports-only", action="store_true", help="only the runs with imports")
    asked = parser.parse_args()
    if set(asked.databases) - {"sqlite", "postgresql"}:
        parser.error("a database is sqlite or postgresql")
    if min(asked.sites, asked.seasons, asked.runs) < 1 or asked.seconds < WRITE_EVERY_S:
        parser.error("give at least 1 site, 1 season, 1 run and 2 seconds")
    load = LoadOptions(asked.sites, asked.seasons, asked.seconds, asked.runs, asked.imports_only)
    random.seed(1)
    chosen = asked.databases or ["sqlite", "postgresql"]
    costs_ms = {}
    if "sqlite" in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            costs_ms["SQLite"] = measure("SQLite", lambda: f"{scratch}/{uuid4()}.db", load)
    if "postgresql" in chosen:
        with private_cluster() as cluster:
            costs_ms["PostgreSQL"] = measure(
                "PostgreSQL", cluster.new_database, load, [cluster.pid]
            )
    print_costs(costs_ms)


if __name__ == "__main__":
    main()
