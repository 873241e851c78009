import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.abundance.contingency import consistency_tests
from station.abundance.darroch import darroch, darroch_unknown_origin
from station.abundance.petersen import chapman, chapman_adjusted_marks, chapman_bootstrap
from station.abundance.planning import petersen_sample_size
from station.abundance.selectivity import ks_test, selectivity_case


@given(st.integers(0, 40), st.integers(1, 40), st.integers(1, 40))
def test_no_interval_falls_below_the_fish_handled(both, first_only, second_only):
    counts = both + first_only, both + second_only, both
    fits = [
        chapman(*counts),
        chapman_bootstrap(*counts, replicates=200),
        chapman_bootstrap(*counts, scheme="hypergeometric", replicates=200),
        chapman_adjusted_marks([counts[0]], [1], [1], *counts[1:], replicates=200),
    ]
    if both:
        fits.append(darroch([counts[0]], [counts[1]], [[both]]))
    for fit in fits:
        assert both + first_only + second_only <= fit.ci95[0] <= fit.ci95[1]
        assert bool(fit.warnings) == (both < 7)


def test_a_seed_fixes_the_bootstrap():
    se = [chapman_bootstrap(50, 60, 9, replicates=500, seed=seed).se for seed in (1, 1, 2)]
    assert se[0] == se[1] != se[2]


def test_a_period_without_radios_borrows_from_its_neighbour():
    fit = chapman_adjusted_marks([100, 200, 100], [0, 10, 10], [0, 5, 10], 300, 30, 200)
    assert fit.valid_marks == 300 * 0.5 + 100
    assert "Period 1" in fit.warnings[0]


def test_one_stratum_is_petersen():
    fit = darroch([200], [300], [[40]])
    assert fit.estimate == pytest.approx(200 * 300 / 40)
    assert fit.se**2 == pytest.approx(200 * 300 * 160 * 260 / 40**3)


def test_darroch_is_unbiased_and_covers_where_chapman_fails():
    random = np.random.default_rng(1)
    fish, marking = np.array([6000, 4000]), np.array([0.05, 0.2])
    found = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]]) * [0.3, 0.2, 0.1]
    cells = np.column_stack([found, 1 - found.sum(axis=1)])
    fits, pooled = [], []
    for _ in range(120):
        marked = random.binomial(fish, marking)
        again, new = (random.multinomial(n, cells)[:, :3] for n in (marked, fish - marked))
        inspected = (again + new).sum(axis=0)
        fits.append(darroch(marked, inspected, again))
        pooled.append(chapman(marked.sum(), inspected.sum(), again.sum()).estimate)
    assert np.mean([fit.estimate for fit in fits]) == pytest.approx(10_000, rel=0.03)
    assert np.mean([fit.ci95[0] < 10_000 < fit.ci95[1] for fit in fits]) >= 0.9
    assert np.mean(pooled) > 11_000
    assert not consistency_tests(marked, inspected, again).pooling_allowed


def test_an_inadmissible_fit_is_flagged_and_pooling_is_recorded():
    study = [100, 100], [100, 900], [[20, 10], [10, 20]]  # solves to 1 + beta = -23.3 and 56.7
    fit = darroch(*study)
    assert not fit.admissible
    assert any("Inadmissible" in warning for warning in fit.warnings)
    pooled = darroch(*study, pool_rows=[[1, 2]])
    assert pooled.admissible
    assert pooled.pool_rows == [[1, 2]]
    assert pooled.estimate == pytest.approx(200 * 1000 / 60)


def test_many_unknown_recaptures_are_sampled_near_the_proportional_table():
    marked, inspected = [900, 900], [3000, 3200, 3400]
    known = np.array([[120, 60, 20], [30, 60, 140]])
    fit = darroch_unknown_origin(marked, inspected, known, [20] * 3, "least-squares")
    shared = darroch(marked, inspected, known * (1 + 20 / known.sum(axis=0)), "least-squares")
    assert "drawn at random" in fit.warnings[0]
    assert fit.estimate == pytest.approx(shared.estimate, rel=0.002)


def test_tied_lengths_step_together():
    assert ks_test([700] * 30, [700] * 8).d == 0
    assert ks_test([700, 700, 705, 710], [700, 710, 710, 710]).d == 0.5


@pytest.mark.parametrize(
    ("p_m_vs_r", "p_c_vs_r", "sizes", "case"),
    [
        (0.05, 0.5, (200, 200, 40), "II"),
        (0.5, 0.05, (200, 200, 40), "III"),
        (0.05, 0.05, (200, 200, 40), "IV"),
        (0.5, 0.5, (2000, 2000, 90), "I"),
        (0.15, 0.15, (80, 200, 40), "II"),
        (0.15, 0.4, (200, 200, 20), "II"),
        (0.4, 0.15, (200, 200, 20), "III"),
        (0.15, 0.15, (200, 200, 20), "IV"),
        (0.15, 0.25, (200, 200, 20), "needs review"),
        (0.5, 0.5, (None, None, None), "needs review"),
    ],
)
def test_cases_when_marked_and_inspected_differ(p_m_vs_r, p_c_vs_r, sizes, case):
    assert selectivity_case(p_m_vs_r, p_c_vs_r, 0.1, 0.01, *sizes).selectivity_case == case


def test_the_planned_sample_reaches_its_precision():
    n = petersen_sample_size(10_000, 0.2, marked=600).fish_to_sample
    recaptured = np.random.default_rng(1).hypergeometric(600, 9400, n, 20_000)
    assert np.mean(np.abs(600 * n / recaptured / 10_000 - 1) < 0.2) == pytest.approx(0.95, abs=0.01)


def test_a_second_event_of_recaptures_alone_is_warned_of():
    assert "must include the unmarked" in chapman(400, 48, 48).warnings[0]
    assert not chapman(400, 49, 48).warnings
