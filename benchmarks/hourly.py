"""Measure the hourly model's bias, coverage and speed, on simulated seasons and a real census.

python -m benchmarks.hourly [battle-creek-2007-2012.csv]
"""

import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.coverage import battle_creek
from benchmarks.simulators.known_run import Census, simulate_census
from benchmarks.simulators.muddy_river import START, SimulatedFaults, observe
from station.pipeline import Observations, Pipeline

_FLOOD = {"muddy_days": range(22, 28), "sonar_days": range(16, 32)}
#: Each trial's fish, the mean size of a school, and its troubles.
TRIALS = {
    "single fish": (1500, 1, SimulatedFaults()),
    "schools of 5": (3000, 5, SimulatedFaults()),
    "a large run in schools of 20": (200_000, 20, SimulatedFaults()),
    "night travel, nights lost": (3000, 2, SimulatedFaults(nights_lost=range(18, 32))),
    "muddy water": (
        3000,
        2,
        SimulatedFaults(fair_days=range(19, 22), seen_in_fair_water=0.6, **_FLOOD),
    ),
    "muddy water, a bank down": (3000, 2, SimulatedFaults(bank_down_days=range(24, 27), **_FLOOD)),
}
#: For scoring only. Try changes to the model on other seeds.
SEEDS = range(2000, 2200)


@dataclass(frozen=True)
class Score:
    bias: float
    days_covered: float
    totals_covered: int
    totals: int


def score(seasons: Iterable[tuple[Census, Observations]]) -> Score:
    """Days are scored if any fish passed on them."""
    days = []
    totals = []
    estimated = 0.0
    true_fish = 0
    for census, observations in seasons:
        passage = Pipeline(observations).passage("chinook", rules="hourly", gap_model=False)
        for day in passage.days:
            minutes = census[(day.date - START.date()).days]
            if minutes.any() and day.low is not None and day.high is not None:
                days.append(day.low <= minutes.sum() <= day.high)
        total = passage.total
        assert total.low is not None and total.high is not None
        totals.append(total.low <= census.sum() <= total.high)
        estimated += total.fish
        true_fish += int(census.sum())
    return Score(estimated / true_fish - 1, float(np.mean(days)), int(sum(totals)), len(totals))


def simulated(name: str, seeds: Iterable[int]) -> Score:
    fish, school_fish, troubles = TRIALS[name]
    peak_hour = 3 if troubles.nights_lost else None
    runs = ((seed, simulate_census(seed, fish, school_fish, peak_hour)) for seed in seeds)
    return score((census, observe(census, troubles, seed)) for seed, census in runs)


def on_a_census(censuses: Sequence[Census]) -> Score:
    """Each third of the hour makes a tower's season."""
    return score(
        (census, observe(census, SimulatedFaults(), 0, minute))
        for census in censuses
        for minute in (0, 20, 40)
    )


def _cpu_s(days: int) -> float:
    census = np.concatenate([simulate_census(seed, 3000, 2) for seed in range(8)])[:days]
    observations = observe(census, SimulatedFaults(), 0)
    began = time.process_time()
    Pipeline(observations).passage("chinook", rules="hourly", gap_model=False)
    return time.process_time() - began


def main(paths: Sequence[str]) -> None:
    scores = {Path(path).stem: on_a_census(battle_creek(Path(path))) for path in paths}
    scores |= {name: simulated(name, SEEDS) for name in TRIALS}
    for name, found in scores.items():
        print(
            f"{name}: bias {found.bias:+.1%}, days {found.days_covered:.1%}, "
            f"totals {found.totals_covered} of {found.totals}"
        )
    short_s, long_s = _cpu_s(60), _cpu_s(365)
    print(f"60 days: {short_s:.3f} s of CPU; 365 days: {long_s / short_s:.1f} times that")


if __name__ == "__main__":
    main(sys.argv[1:])
