"""Measure bias, coverage and false alarms of the post-season methods, on simulated truth.

Run `python -m benchmarks.abundance_coverage`. It takes a few minutes.
"""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from benchmarks import simulated_fish as simulated
from benchmarks.simulated_surveys import expanded_count, surveyed_run


def score(name: str, truth: float, fits: Iterable[tuple[float, Sequence[float] | None]]) -> None:
    """A fit with no interval counts as a miss."""
    estimates, intervals = zip(*fits, strict=True)
    covered = np.mean(
        [bool(ends) and ends[0] <= truth <= (ends[1] or np.inf) for ends in intervals]
    )
    bias = np.mean(estimates) / truth - 1
    print(f"{name}: {len(estimates)} runs, bias {bias:+.1%}, covers {covered:.1%}", flush=True)


def surveys(seed: int = 8412, runs: int = 200) -> None:
    studies = {
        "independent errors": partial(simulated.fitted_run, carried_over=False),
        "carcass errors carried over": partial(simulated.fitted_run, carried_over=True),
        "weekly, CV 20%, carried over": partial(surveyed_run, every_days=7, cv=0.2),
        "every 3 days, Poisson, carried over": partial(surveyed_run, every_days=3, cv=None),
    }
    for name, study in studies.items():
        random = np.random.default_rng(seed)
        fits = (study(random) for _ in range(runs))
        score(f"Likelihood AUC, {name}", 4000, ((fit.escapement, fit.ci95) for fit in fits))
    for years in (3, 8):
        random = np.random.default_rng(seed)
        counts = (expanded_count(random, years) for _ in range(4 * runs))
        score(f"Log-normal factor, {years} years", 4000, ((c.escapement, c.ci95) for c in counts))


def main() -> None:
    random = np.random.default_rng(2024)
    surveys()
    harvests = (simulated.stratum_harvest(random) for _ in range(5000))
    score(
        "Stratum harvest", 6000, ((h.r, (h.r - 1.96 * h.se, h.r + 1.96 * h.se)) for h in harvests)
    )


if __name__ == "__main__":
    main()
