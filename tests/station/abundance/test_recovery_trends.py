"""Tests of fit for carcass tagging, on a worked table and on simulated rivers."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.carcass_fit import carcass_histories
from benchmarks.simulated_fish import WEEKS
from station.abundance.records.histories import capture_history_records
from station.abundance.recovery_trends import recovery_trend
from station.abundance.release import CaptureHistory


def test_two_classes_give_the_mantel_haenszel_statistic():
    # 30 of 50 fresh and 10 of 50 decayed: (N - 1)(ad - bc)² / (50 * 50 * 40 * 60) = 16.5.
    histories = [
        CaptureHistory("110", 30, removed=True, decay=0),
        CaptureHistory("100", 20, decay=0),
        CaptureHistory("101", 10, removed=True, decay=1),
        CaptureHistory("100", 40, decay=1),
        CaptureHistory("100", 70, removed=True, decay=1),  # never tagged
        CaptureHistory("001", 70, decay=1),  # too late to be recovered
    ]
    assert recovery_trend(histories, "decay", 0.05).chi2 == pytest.approx(16.5)


@pytest.mark.parametrize(("ageing", "by_size", "trait"), [(2.5, 0, "decay"), (1, 1.2, "length")])
def test_a_broken_assumption_is_the_first_warning(ageing, by_size, trait):
    histories = carcass_histories(np.random.default_rng(1), 4000, ageing, by_size)
    study = capture_history_records(histories, WEEKS)
    assert study.warnings[0].startswith(f"The {trait} test is rejected")


def test_false_alarms_are_near_alpha():
    random = np.random.default_rng(2)
    studies = [carcass_histories(random, 600) for _ in range(150)]
    tests = [recovery_trend(s, trait, 0.1) for s in studies for trait in ("length_mm", "decay")]
    assert 0.05 < np.mean([test.verdict == "rejected" for test in tests]) < 0.15


def test_an_unrecorded_trait_is_no_result_and_not_a_pass():
    histories = carcass_histories(np.random.default_rng(3), 600)
    study = capture_history_records([replace(row, decay=None) for row in histories], WEEKS)
    assert study.decay_test.verdict == "no result"
    assert any("decay test has no result" in warning for warning in study.warnings)
