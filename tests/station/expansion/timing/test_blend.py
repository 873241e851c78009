"""The weighted share and its blend with the model, on worked examples and simulated seasons."""

import math
from datetime import date

import numpy as np
import pytest

from station.expansion.timing import complete_past_runs, forecast_run, learn_run_timing
from station.expansion.timing.blend import blend_weight, median_above, move_median, weighted_share
from tests.station.expansion.timing.simulated import history


def test_the_weighted_share_of_a_worked_example():
    # Log shares of -1 and -3 have mean -2 and variance 2, so e^7 fish project to e^9.
    # Log totals of 6 and 8 each miss the other by 2: a prior of 7 with variance 4.
    totals = {2022: math.exp(6), 2023: math.exp(8)}
    mean, sd = weighted_share(math.exp(7), np.exp([-1.0, -3.0]), totals, 2024)
    assert mean == pytest.approx(2 / 3 * 9 + 1 / 3 * 7)
    assert sd == pytest.approx(math.sqrt(4 / 3))


@pytest.mark.parametrize(
    ("passed", "median"), [(0, 1000), (1000, 1000 * math.exp(0.6745 * 0.5)), (1e9, 1e9)]
)
def test_the_weighted_share_allows_for_the_fish_passed(passed, median):
    assert median_above(passed, math.log(1000), 0.5) == pytest.approx(median, rel=1e-4)


def test_the_weight_fades_as_the_run_passes():
    weights = [blend_weight(share, share) for share in (0.1, 0.5, 0.9, 1)]
    assert weights == pytest.approx([0.81 * 100 / 105, 0.25 * 100 / 101, 0.01, 0], abs=1e-4)


def test_there_is_no_weight_before_fish_are_usually_counted():
    assert blend_weight(0.02, 0) == 0


@pytest.mark.parametrize(
    ("new_median", "totals"), [(150, [100, 150, 250]), (400, [200, 400, 800]), (100, [100] * 3)]
)
def test_a_moved_total_stays_above_the_fish_passed(new_median, totals):
    left = move_median(np.array([0.0, 100.0, 300.0]), 100, 200, new_median)
    assert 100 + left == pytest.approx(totals)


def test_a_run_far_above_every_past_one_is_not_called_over_early():
    past = complete_past_runs(learn_run_timing(history()))
    season = history(seed=2, years=[2024], fish=100_000)
    made = forecast_run(past, season, date(2024, 7, 8))
    assert made.fish > 1.5 * made.passed
    assert made.high80 > 2 * made.passed
