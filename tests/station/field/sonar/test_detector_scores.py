"""Thresholds and the order of review, from simulated verdicts."""

from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

from ingest.records import Recording, Target
from station.expansion.samples import WHOLE_WIDTH, Sample
from station.field.sonar.detector_scores import bank_score, label_counts, sure_confidence
from station.field.sonar.review_priority import fish_at_stake, review_order, sure_proposals
from station.pipeline.samples import SampledDay, TowerSamples
from station.settings.protocol import Settings

SETTINGS = Settings(species=["chinook"])


def reviews(chance_of_fish, recordings=20, seed=0, version="2"):
    random = np.random.default_rng(seed)
    return [
        label_counts(
            version, [(p, random.random() < chance_of_fish(p)) for p in random.uniform(0.2, 1, 40)]
        )
        for _ in range(recordings)
    ]


def test_the_threshold_is_where_half_are_fish():
    fit = bank_score("north", reviews(lambda p: 1 / (1 + np.exp(-15 * (p - 0.7))))).threshold
    assert fit.helps and fit.confidence == pytest.approx(0.7, abs=0.06)
    assert fit.labels == 800 and fit.wrong_with < fit.wrong_without / 3


def test_a_confidence_that_tells_nothing_gives_no_threshold():
    for seed in range(10):
        assert not bank_score("north", reviews(lambda p: 0.55, 5, seed)).threshold.helps


def test_too_few_reviews_of_the_newest_detector_fit_nothing():
    tallies = reviews(lambda p: p, version="9") + reviews(lambda p: p, 4, version="10")
    assert bank_score("north", tallies).threshold is None


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({}, 0.95),
        ({(92, True): 99, (92, False): 1}, 0.9),
        ({(92, True): 60, (92, False): 40}, 0.95),
        ({(96, False): 10, (99, True): 60}, 0.98),
        ({(99, True): 10, (99, False): 5}, None),
    ],
)
def test_reviews_decide_what_is_sure(labels, expected):
    assert sure_confidence([Counter(labels)]) == expected


def test_every_tenth_sure_proposal_is_still_looked_at():
    proposals = [{"confidence": 0.5}] + [{"confidence": 0.99}] * 11
    assert sure_proposals(proposals, 0.95) == [1, 2, 3, 4, 5, 6, 7, 8, 9, 11]


def test_doubtful_salmon_come_before_sure_ones_and_small_fry():
    proposals = [
        {"confidence": confidence, "length_mm": length_mm}
        for confidence, length_mm in ((0.3, 250), (0.95, 800), (0.6, 700))
    ]
    assert review_order(proposals, SETTINGS) == [2, 1, 0]


def test_more_rests_on_a_recording_of_a_day_that_the_tower_lost():
    start = datetime(2024, 7, 20, 8)
    fish = (Target(start, "up", 800),) * 9
    recording = Recording("a", start, start + timedelta(minutes=20), "aris", "detector", fish)
    counts = [
        Sample(start.replace(hour=h), 20, "tower", WHOLE_WIDTH, 1, {}, True) for h in range(24)
    ]
    counted = TowerSamples({start.date(): SampledDay(counts, 20)})
    assert fish_at_stake(recording, TowerSamples({}), SETTINGS) == 30
    assert fish_at_stake(recording, counted, SETTINGS) == 1.5
