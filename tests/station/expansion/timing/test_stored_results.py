"""What is learnt or fitted is plain data, and can be used without the libraries that made it."""

import pickle
import subprocess
import sys
from dataclasses import fields, is_dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from benchmarks.history import THIS_YEAR, simulate
from mixture import learning
from mixture.fit import fit_mixture
from station.demo.river import PRIORS
from station.expansion import timing

USE = """
import pickle, sys
made = pickle.load(sys.stdin.buffer)
X = [[700, 200], [500, 210]]
made["fit"].probability(X)
made["fit"].split_covariance(X, [[1, 1]])
made["fit"].grouped_covariance(X, [0, 1], [3, 3], 2)
made["model"].span(2024)
print(*{"scipy"} & set(sys.modules))
made["fill"].total()  # needs scipy.special
print(*{"scipy.stats", "sklearn", "pandas"} & set(sys.modules))
"""


@pytest.fixture(scope="module")
def made():
    passage, carcasses = simulate(6)
    first, second = passage[0]
    past = [{d: n for d, n in river[0].items() if d.year < THIS_YEAR} for river in passage]
    gap = [date(THIS_YEAR, 7, 10) + timedelta(step) for step in range(4)]
    observed = {day: fish for day, fish in first.items() if day not in gap}
    model = timing.learn_run_timing(*past)
    runs = timing.complete_past_runs(model)
    lines = learning.learn_timing([(day.year, day, first[day], second[day]) for day in past[0]])
    modes = learning.learn_age_modes(carcasses[0])
    assert model.uses_neighbour and modes
    return {
        "fit": fit_mixture(PRIORS, [[700, 200]]),
        "model": model,
        "runs": runs,
        "fill": timing.fill_gaps(model, observed, gap),
        "forecast": timing.forecast_run(runs, observed, date(THIS_YEAR, 7, 20), goal=(1, 9000)),
        "lines": lines,
        "line": learning.timing_prior(lines, 205),
        "modes": modes,
        "lengths": learning.length_priors(carcasses[0], THIS_YEAR, modes),
    }


def leaf_types(value):
    if is_dataclass(value):
        assert all(field.init for field in fields(value))
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, tuple | list):
        return set().union(*map(leaf_types, value))
    return {type(value)}


def test_results_are_plain_data(made):
    assert leaf_types(made) <= {np.ndarray, date, str, float, int, bool, type(None)}


def test_using_them_loads_no_slow_library(made):
    loaded = subprocess.check_output(
        [sys.executable, "-c", USE], input=pickle.dumps(made), cwd=Path(timing.__file__).parents[3]
    )
    assert loaded.split() == []
