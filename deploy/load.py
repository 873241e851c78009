"""A regional office's load, on loopback: python -m deploy.load [sqlite|postgresql]..."""

import asyncio
import json
import random
import statistics
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from uuid import uuid4

import numpy as np

from benchmarks.harness import serving
from deploy.postgres import private_cluster
from deploy.region import LAST_YEAR, large_upload, simulate_region, site_name

SITES, WRITERS, POLLERS, RUN_S = 50, 20, 100, 60
POLL_EVERY_S, WRITE_EVERY_S = 1.0, 2.0


@dataclass
class Trial:
    port: int
    token: str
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


async def repeat(every_s: float, step: Callable[[int], Awaitable[None]]) -> None:
    await asyncio.sleep(random.uniform(0, every_s))
    started = time.monotonic()
    for turn in range(int(RUN_S / every_s)):
        await asyncio.sleep(started + turn * every_s - time.monotonic())
        await step(turn)


async def busy_minute(trial: Trial, first_hour: int, uploads: list[bytes]) -> None:
    async def poller(site: int) -> None:
        ask = await trial.client("poll")
        await repeat(POLL_EVERY_S, lambda _: ask(poll(site)))

    async def writer(site: int) -> None:
        ask = await trial.client("count")
        await repeat(WRITE_EVERY_S, lambda turn: ask(*count(site, first_hour + turn)))

    async def technician() -> None:
        """Imports into a site that nobody polls, then asks for passage, which fits its mixture."""
        for body in uploads:
            await asyncio.sleep(3)
            upload = f"POST /api/v1/sites/{site_name(SITES)}/files"
            await (await trial.client("import"))(upload, body, "multipart/form-data; boundary=x")
            await (await trial.client("fit"))(poll(SITES))

    pollers = [poller(number % SITES) for number in range(POLLERS)]
    await asyncio.gather(*pollers, *map(writer, range(WRITERS)), technician())


async def one_site(trial: Trial) -> None:
    kinds = ("first", "repeated poll", "poll after a count")
    first, repeated, fresh = [await trial.client(kind) for kind in kinds]
    for hour in range(-1, 30):
        await first(*count(0, 500 + hour))
        await (first if hour < 0 else fresh)(poll(0))
        for _ in range(20):
            await repeated(poll(0))


async def warm(trial: Trial) -> None:
    async def each_site() -> None:
        ask = await trial.client("warm")
        for site in range(SITES):
            await ask(poll(site))

    await asyncio.gather(*(each_site() for _ in range(8)))


def resident_mb(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * 4096 / 1e6


def measure(name: str, new_location: Callable[[], str]) -> None:
    for sites in (SITES // 10, SITES):
        token = simulate_region(location := new_location(), sites)
        with serving(location) as (port, server):
            idle_mb = resident_mb(server.pid)
            asyncio.run(one_site(trial := Trial(port, token)))
            medians = {
                k: round(statistics.median(v), 2) for k, v in trial.ms.items() if "poll" in k
            }
            print(f"{name}, {sites} sites: median ms {medians}; {idle_mb:.0f} MB at the start")
            if sites < SITES:
                continue
            asyncio.run(warm(trial))
            print(f"  {resident_mb(server.pid):.0f} MB once every site has been polled")
            for first_hour, uploads in ((0, []), (100, [large_upload(seed) for seed in (1, 2)])):
                asyncio.run(busy_minute(trial := Trial(port, token), first_hour, uploads))
                print(f"  {len(uploads)} imports; errors: {dict(trial.errors)}")
                for kind, ms in trial.ms.items():
                    middle, high = np.percentile(ms, [50, 99])
                    print(f"    {len(ms)} x {kind}: median {middle:.1f} ms, 99% {high:.0f} ms")


if __name__ == "__main__":
    random.seed(1)
    chosen = sys.argv[1:] or ["sqlite", "postgresql"]
    if "sqlite" in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            measure("SQLite", lambda: f"{scratch}/{uuid4()}.db")
    if "postgresql" in chosen:
        with private_cluster() as cluster:
            measure("PostgreSQL", cluster.new_database)
