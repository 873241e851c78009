from datetime import datetime, timedelta

import numpy as np
import pytest

from ingest.records import Recording, Target
from station.expansion import RULES, Design
from station.expansion.agreement import Pair, compare
from station.expansion.effort import measure_effort
from station.expansion.sonar_days import fish_by_period, sonar_passage


def at(minute):
    return datetime(2024, 7, 5) + timedelta(minutes=minute)


def recording(start, end, *fish, origin="table"):
    """Each fish is a minute, or a Target."""
    targets = tuple(f if isinstance(f, Target) else Target(at(f), "up", 700) for f in fish)
    return Recording("r", at(start), at(end), "aris", origin, targets)


def periods(excluded=None, **banks):
    effort = measure_effort(banks, Design(), 450, excluded)
    return fish_by_period(effort, np.ones(len(effort.marks)))


def test_half_a_period_is_scaled_up_and_less_is_no_data():
    found = periods(north=[recording(0, 10, 1), recording(20, 29, 21), recording(40, 60)])
    assert found == {at(0): 2, at(40): 0}


def test_a_period_needs_every_bank_in_use():
    north = [recording(0, 20, 1), recording(60, 80, 61)]
    assert periods(north=north, south=[recording(0, 20, 2)]) == {at(0): 2}


def test_overlapping_recordings_count_once_and_hide_no_fish():
    assert periods(north=[recording(0, 20, 5, 15), recording(10, 30, 15, 25)]) == {
        at(0): 2,
        at(20): 2,
    }
    assert periods(north=[recording(0, 40), recording(20, 40, 25)]) == {at(0): 0, at(20): 1}


def test_a_person_s_reading_beats_the_detector_s():
    detected = recording(0, 20, 1, 2, 3, origin="detector")
    assert periods(north=[detected, recording(0.1, 20, 2)]) == {at(0): 1}


def test_which_targets_count():
    fish = [("up", 450), ("up", None), ("up", 900), ("down", 700), ("up", 449), (None, 700)]
    assert periods(north=[recording(0, 20, *(Target(at(1), *f) for f in fish))]) == {at(0): 2}


def test_an_excluded_stretch_loses_its_time_and_its_fish():
    found = periods({"north": [(at(0), at(10))]}, north=[recording(0, 20, 1, 2, 15)])
    assert found == {at(0): 2}


def test_a_whole_day_is_a_census_with_only_the_split_s_variance():
    effort = measure_effort({"north": [recording(0, 1440, 5, 700, 701)]}, Design(), 450)

    def independent(_, weights):
        return np.array([[np.sum(weights**2 * 0.25)]])

    [day] = sonar_passage(effort, np.full(3, 0.5), RULES["plan"], independent).days.values()
    assert (day.fish, day.variance) == pytest.approx((1.5, 0.75))


def test_agreement_seldom_cries_wolf_and_sees_a_real_difference():
    def agrees(seed, tower_sees):
        rng = np.random.default_rng(seed)
        fish = rng.poisson(2, 200)
        seen = zip(rng.binomial(fish, tower_sees), rng.binomial(fish, 0.9), strict=True)
        return compare([Pair(at(60 * i), *pair) for i, pair in enumerate(seen)]).agrees

    assert np.mean([agrees(seed, 0.9) for seed in range(200)]) >= 0.94
    assert not any(agrees(seed, 0.6) for seed in range(20))


def test_agreement_without_fish():
    assert compare([]).agrees is None
    one_sided = compare([Pair(at(0), 0, 20)])
    assert (one_sided.ratio, one_sided.agrees) == (None, False)
