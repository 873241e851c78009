"""Bias, coverage and false alarms of the post-season methods, on simulated truth.

Run `python -m benchmarks.abundance_coverage`. It takes a few minutes.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks import simulated_fish as simulated


def score(name: str, truth: float, fits: Iterable[tuple[float, Sequence[float] | None]]) -> None:
    """A fit with no interval counts as a miss."""
    estimates, intervals = zip(*fits, strict=True)
    covered = np.mean([bool(ends) and ends[0] <= truth <= ends[1] for ends in intervals])
    bias = np.mean(estimates) / truth - 1
    print(f"{name}: {len(estimates)} runs, bias {bias:+.1%}, covers {covered:.1%}", flush=True)


def main() -> None:
    random = np.random.default_rng(2024)
    for errors, carried_over in (("independent", False), ("carried over", True)):
        runs = (simulated.fitted_run(random, carried_over) for _ in range(500))
        score(
            f"Likelihood AUC, carcass errors {errors}", 4000, ((r.escapement, r.ci95) for r in runs)
        )
    harvests = (simulated.stratum_harvest(random) for _ in range(5000))
    score(
        "Stratum harvest", 6000, ((h.r, (h.r - 1.96 * h.se, h.r + 1.96 * h.se)) for h in harvests)
    )


if __name__ == "__main__":
    main()
