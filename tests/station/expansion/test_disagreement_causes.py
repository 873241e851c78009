"""Causes are named where the simulation has them, and seldom where it has none."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from benchmarks.causes import SMALL, USUAL, named, simulated_agreement
from station.expansion.agreement import Pair
from station.expansion.design import Design
from station.expansion.tower_detection import PairedFish, TargetClass, class_detections
from station.pipeline.agreement_details import (
    CountObserver,
    Observers,
    ShiftObserver,
    observer_of_each,
)


@pytest.mark.parametrize("seed", range(3))
def test_an_observer_who_misses_a_third_is_named(seed):
    found = simulated_agreement(replace(USUAL, ada_sees=2 / 3), seed)
    assert named(found) == {("observer", "Ada")}
    assert found.causes[0].figure / found.causes[0].others == pytest.approx(1.5, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_bank_that_the_tower_cannot_see_is_named(seed):
    found = simulated_agreement(replace(USUAL, south_seen=0), seed)
    assert named(found) == {("bank", "south")}
    north, south = (each for each in found.tower_detection if each.by == "bank")
    assert south.low == 0 < south.high < 0.2
    assert north.detection == pytest.approx(1, abs=0.15)


def test_an_observer_who_keeps_to_one_shift_is_named_with_it():
    found = simulated_agreement(replace(USUAL, ada_sees=2 / 3, fixed_shift=True), 0)
    [cause] = (each for each in found.causes if each.by in ("observer", "shift"))
    assert named(replace(found, causes=[cause])) == {("observer", "Ada"), ("shift", 1)}


def test_two_causes_are_both_named():
    found = simulated_agreement(replace(USUAL, ada_sees=0.5, south_seen=0.2), 0)
    assert named(found) == {("observer", "Ada"), ("bank", "south")}


@pytest.mark.long
def test_without_a_cause_something_is_named_in_at_most_one_season_in_ten():
    seasons = [simulated_agreement(SMALL, seed) for seed in range(50)]
    assert all(each.comparisons > 15 for each in seasons)
    assert sum(bool(each.causes) for each in seasons) <= 5


def test_banks_whose_fish_always_come_together_get_no_interval():
    start = datetime(2024, 7, 1)
    pairs = [Pair(start + timedelta(n), 1, 2, {}, (2 * n, 2 * n + 1), (1, 1)) for n in range(20)]
    north = np.arange(40) % 2 == 0
    every = np.ones(40, bool)
    banks = TargetClass("bank", "north", north, every), TargetClass("bank", "south", ~north, every)
    assert [each.low for each in class_detections(PairedFish.of(pairs), banks)] == [None, None]


def test_a_count_s_observer_comes_before_its_shift_s():
    def at(hour):
        return datetime(2024, 7, 1, hour)

    observers = Observers(
        [
            CountObserver(at(1), "", "Ben"),
            CountObserver(at(2), "", " ADA  "),
            CountObserver(at(3), "", " "),
            CountObserver(at(4), "left", "Di"),
            CountObserver(at(4).replace(minute=20), "right", "Cy"),
        ],
        [ShiftObserver(date(2024, 7, 1), 1, "Ada")],
    )
    names = observer_of_each([at(hour) for hour in (0, 1, 2, 3, 4, 8)], observers, Design())
    assert names == ["Ada", "Ben", "Ada", "Ada", "Cy and Di", None]
