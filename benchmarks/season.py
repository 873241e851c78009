"""Time the species mixture, whole commands and polls."""

import argparse
import http.client
import os
import statistics
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

from benchmarks.harness import DATA, seconds, serving, station
from benchmarks.waits import POLL, SEASON, print_waits
from mixture import SpeciesMixture
from station.demo.river import PRIORS, simulate_season


def fit_with_uncertainty(X: np.ndarray) -> None:
    by_day = (X[:, 1] == np.unique(X[:, 1])[:, None]).astype(float)
    SpeciesMixture(PRIORS).fit(X).split_covariance(X, by_day)


def mixture() -> None:
    banks = simulate_season(2024, 1, fish=350_000).recordings.values()
    targets = [target for bank in banks for each in bank for target in each.targets]
    rows = [(target.length_mm, target.time.timetuple().tm_yday) for target in targets]
    every = np.random.default_rng(0).permutation(np.array(rows, float))
    for size in (900, 10_000, 100_000):
        X = every[:size]
        ours = min(seconds(partial(fit_with_uncertainty, X)) for _ in range(3))
        plain = min(
            seconds(partial(GaussianMixture(2, random_state=0).fit, X[:, :1])) for _ in range(3)
        )
        tracemalloc.start()
        fit_with_uncertainty(X)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ratio = f"{ours / plain:.0f} x GaussianMixture"
        print(f"{len(X):,} targets: {ours:.3f} s, {ratio}, {peak_mb:.0f} MB")


def commands(database: Path) -> None:
    folder = DATA / "chena-salcha-2024"
    files = [*folder.glob("tower/Salcha*vis*"), *folder.glob("sonar/*"), *folder.glob("*.toml")]
    steps = [("site", "add", "salcha"), ("import", *SEASON, *files)]
    steps.append(("passage", *SEASON, "--species", "chinook"))
    taken = [seconds(partial(station, database, *step)) for step in steps]
    print("site add, import, passage:", *(f"{s:.2f}" for s in taken), f"= {sum(taken):.2f} s")


def polls(database: Path) -> None:
    token = station(database, "token", "add", "benchmark", "--role", "crew").strip()
    headers = {"Authorization": f"Bearer {token}"}
    with serving(database) as (port, _):
        link = http.client.HTTPConnection("127.0.0.1", port)

        def ask(path: str, times: int = 1) -> None:
            for _ in range(times):
                link.request("GET", path, headers=headers)
                reply = link.getresponse()
                assert reply.read() and reply.status < 300

        ask(POLL)
        health, poll = (
            500 / min(seconds(partial(ask, path, 500)) for _ in range(5))
            for path in ("/healthz", POLL)
        )
        print(f"polls: {poll:,.0f} a second, {poll / health:.2f} x /healthz")
        for path in ("/sites/salcha", "/sites/salcha/count"):
            first, *warm = (seconds(partial(ask, path)) for _ in range(6))
            print(f"page {path}: {first:.2f} s at first, then {statistics.median(warm):.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="another checkout, to measure beside this")
    parser.add_argument("--waits", action="store_true", help="measure only what a user waits for")
    parser.add_argument("--rounds", type=int, default=5, help="how often to measure each wait")
    parser.add_argument(
        "--uncompiled", action="store_true", help="compile the product's source at every start"
    )
    asked = parser.parse_args()
    print_waits(asked.baseline, asked.rounds, compiled=not asked.uncompiled)
    if asked.waits:
        return
    mixture()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["STATION_CACHE"] = str(Path(scratch) / "cache")
        commands(Path(scratch) / "station.db")
        polls(Path(scratch) / "station.db")


if __name__ == "__main__":
    main()
