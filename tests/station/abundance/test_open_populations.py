"""Jolly-Seber, carcass tagging and the RELEASE tests, on simulated fish."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from benchmarks.simulated_fish import WEEKS, capture_histories
from station.abundance import ImpossibleInput
from station.abundance.jolly_seber import carcass_tagging, jolly_seber
from station.abundance.planning import precision_simulation
from station.abundance.popan import GroupStatistics, PopanModel
from station.abundance.records.histories import capture_history_records, jolly_seber_statistics
from station.abundance.release import (
    CaptureHistory,
    release_test1,
    release_test2,
    release_test3,
    tag_loss,
)


def statistics(histories):
    return jolly_seber_statistics(histories).groups


def test_statistics_of_a_worked_example():
    rows = [CaptureHistory("110", 2, removed=True), CaptureHistory("101", 3), CaptureHistory("011")]
    assert statistics(rows) == [
        GroupStatistics(n=[5, 3, 4], m=[0, 2, 4], R=[5, 1, 4], r=[5, 1, 0], z=[0, 3, 0])
    ]


@pytest.mark.long
def test_carcass_tagging_is_unbiased_and_covers():
    random = np.random.default_rng(1)
    fits = [
        carcass_tagging(
            WEEKS, statistics(capture_histories(random, carcasses=True)), "same", "same"
        )
        for _ in range(100)
    ]
    assert np.mean([fit.escapement for fit in fits]) == pytest.approx(2000, rel=0.02)
    assert np.mean([fit.ci95[0] < 2000 < fit.ci95[1] for fit in fits]) >= 0.9
    assert all(fit.ci95[0] >= fit.fish_handled for fit in fits)


def test_the_interval_stops_at_the_fish_handled():
    histories = capture_histories(np.random.default_rng(1), fish=60, p=0.9, phi=0.9)
    fit = jolly_seber(WEEKS, statistics(histories), "same", "same")
    assert fit.ci95[0] == sum(row.count for row in histories)


def test_the_full_model_matches_the_closed_form():
    (group,) = statistics(capture_histories(np.random.default_rng(2), fish=20_000))
    n, m, released, r, z = map(np.array, (group.n, group.m, group.R, group.r, group.z))
    marks = m + released * z / np.maximum(r, 1)
    fit = jolly_seber(WEEKS, [group]).groups[0]
    assert fit.p[1:-1] == pytest.approx(m[1:-1] / marks[1:-1], rel=1e-4)
    assert fit.phi == pytest.approx(marks[1:] / (marks - m + released)[:-1], rel=1e-4)
    assert fit.net_entrants[0] == pytest.approx(n[0], rel=1e-4)


@pytest.mark.parametrize("model", ["t t t", "g same g*t", "g*t g same", "same g*t g"])
def test_the_gradient_matches_the_likelihood(model):
    random = np.random.default_rng(3)
    groups = statistics(capture_histories(random) + capture_histories(random, group="other"))
    model = PopanModel([0, 1, 2.5, 3, 4, 6], groups, *model.split())
    theta = np.array([random.uniform(0.3, 1) * (1 if high > 0 else -1) for _, high in model.bounds])
    numeric = approx_fprime(theta, lambda x: model.cost(x)[0], 1e-7)
    assert model.cost(theta)[1] == pytest.approx(numeric, abs=1e-4)


def test_an_interval_that_no_mark_survives_needs_pooling():
    rows = {"1100": 20, "1000": 80, "0100": 90, "0010": 100, "0011": 25, "0001": 70}
    histories = [CaptureHistory(*row) for row in rows.items()]
    with pytest.raises(ImpossibleInput, match="pool samples"):
        jolly_seber([1, 2, 3, 4], statistics(histories))
    fit = capture_history_records(histories, [1, 2, 3, 4], pool_samples=[[1], [2, 3], [4]])
    assert fit.week == [1, 2.5, 4]
    assert fit.statistics[0].n == [100, 235, 95]


@pytest.mark.long
def test_release_tests_keep_their_false_alarm_rate():
    random = np.random.default_rng(4)
    alarms = []
    for _ in range(600):
        first, second = capture_histories(random), capture_histories(random, group="other")
        tests = (
            release_test1(statistics(first + second)),
            release_test2(first),
            release_test3(first),
        )
        assert all(test.df for test in tests)
        alarms.append([test.verdict == "rejected" for test in tests])
    # Three standard errors of a rate of 5% in 600 runs.
    assert np.mean(alarms, axis=0) == pytest.approx([0.05] * 3, abs=0.027)


def test_each_release_test_finds_its_own_violation():
    random = np.random.default_rng(5)
    unlike = capture_histories(random) + capture_histories(random, phi=0.4, group="other")
    assert release_test1(statistics(unlike)).p < 0.001
    assert release_test2(capture_histories(random, fish=5000, shy=0.4)).p < 0.001
    study = capture_history_records(capture_histories(random, fish=5000, transient=0.4), WEEKS)
    assert study.test3.p < 0.001
    assert study.overall_fit.df == study.test2.df + study.test3.df
    assert any("TEST 3 is rejected" in warning for warning in study.warnings)


def test_sparse_histories_give_no_result():
    test = release_test3(capture_histories(np.random.default_rng(6), fish=25))
    assert (test.verdict, test.p) == ("no result", None)


def test_tag_loss_without_a_permanent_mark():
    # At 20% loss, 100 fish are 64 with two tags, 32 with one and 4 that go unnoticed.
    assert tag_loss(96, 160, permanent_mark=False).single_loss_percent == pytest.approx(20)


def test_the_precision_simulation_is_unbiased_at_steady_persistence():
    plan = precision_simulation(5000, 0.5, [0.7] * 7, [1, 0.5, 0.1], replicates=300)
    assert plan.bias_percent[:2] == pytest.approx([0, 0], abs=2)
    assert plan.half_width95_percent == sorted(plan.half_width95_percent)
    assert plan.recaptures_per_period[1] == pytest.approx(
        plan.recaptures_per_period[0] / 2, rel=0.05
    )
