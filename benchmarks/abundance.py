"""Time million-replicate bootstraps and Jolly-Seber model selection, on made-up numbers.

Run `python -m benchmarks.abundance`. Exits with 1 if a target is missed.
"""

import sys
import time
import tomllib
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from station.abundance import run_method, template

MILLION = 1_000_000
BOOTSTRAP_SECONDS = 2
BOOTSTRAP_MB = 300
SELECTION_SECONDS = 5


def example(method: str, **changes: Any) -> Callable[[], object]:
    return partial(run_method, method, tomllib.loads(template(method))["inputs"] | changes)


def cpu_seconds(job: Callable[[], object]) -> float:
    """The best of three runs, so that imports are not counted."""
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def allocated_mb(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    baseline = cpu_seconds(lambda: np.random.default_rng(0).binomial(5000, 0.1, MILLION))
    print(f"Baseline, a million binomial draws: {baseline:.3f} s of CPU")
    missed = False
    bootstraps = {
        method: example(method, replicates=MILLION)
        for method in (
            "chapman_bootstrap",
            "chapman_adjusted_marks",
            "marked_fraction",
            "simulated_composition",
        )
    }
    for name, job in bootstraps.items():
        seconds, megabytes = cpu_seconds(job), allocated_mb(job)
        missed |= seconds >= BOOTSTRAP_SECONDS or megabytes >= BOOTSTRAP_MB
        print(f"{name}: {seconds:.2f} s, {seconds / baseline:.0f} x baseline, {megabytes:.0f} MB")
    sexes = tomllib.loads(template("release_test1"))["inputs"]["groups"]
    selections = {
        "4 models, one group": example("jolly_seber_selection"),
        "32 models, two groups": example("jolly_seber_selection", groups=sexes, candidates=None),
    }
    for name, job in selections.items():
        seconds = cpu_seconds(job)
        missed |= seconds >= SELECTION_SECONDS
        print(f"Jolly-Seber, {name}: {seconds:.2f} s, {seconds / baseline:.0f} x baseline")
    if sys.platform == "linux":
        import resource

        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
        missed |= peak_mb >= BOOTSTRAP_MB
        print(f"Peak memory of the whole process: {peak_mb:.0f} MB")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
