"""The check of the mixture, on simulated seasons whose truth is known."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from benchmarks.mixture_fit import PRIORS, SimulatedRiver
from mixture import Calibration, Component, Priors, Timing
from mixture.check import length_bins, length_edges_mm, predictive_check, prior_conflicts
from mixture.fit import fit_mixture


def checked(fit, rows, cut_off_mm=450):
    weeks = np.unique((rows[:, 1] - rows[:, 1].min()) // 7, return_inverse=True)[1]
    edges_mm = length_edges_mm(rows[:, 0], cut_off_mm)
    return edges_mm, predictive_check(fit, rows, weeks, edges_mm, cut_off_mm)


@pytest.mark.parametrize(("rounding_mm", "lowest_mm"), [(0.1, 450), (10, 445)])
def test_fitted_lengths_are_cut_off_and_rounded_as_the_measured_ones_are(rounding_mm, lowest_mm):
    # Both species measure Normal(500, 50), and the fit has no targets to move it.
    components = tuple(Component(name, "both", 500, 0, 40) for name in ("a", "b"))
    priors = Priors(components, Timing("a", 200, 0, 0, 0, 0), Calibration(9999, 500, 100, 0, 1, 30))
    lengths_mm = np.round(np.random.default_rng(0).normal(500, 50, 500) / rounding_mm) * rounding_mm
    lengths_mm = lengths_mm[lengths_mm >= 450]
    rows = np.column_stack([lengths_mm, np.full(len(lengths_mm), 200)])
    _, (season, _) = checked(fit_mixture(priors, []), rows)
    kept = truncnorm((lowest_mm - 500) / 50, np.inf, 500, 50)
    expected = np.diff(kept.cdf(lowest_mm + 50 * np.arange(4))) * len(rows)
    assert season.fitted[:3] == pytest.approx(expected, rel=1e-3)
    assert season.fitted.sum() == pytest.approx(len(rows))


@pytest.mark.parametrize("cut_off_mm", [0, 450, 475])
@pytest.mark.parametrize("lengths_mm", [[475], [500, 90_000], [3000]])
def test_odd_lengths_each_have_a_bin(lengths_mm, cut_off_mm):
    rows = np.array([[each, 200.0] for each in lengths_mm])
    edges_mm, (season, _) = checked(fit_mixture(PRIORS, rows), rows, cut_off_mm)
    assert len(edges_mm) < 45
    assert length_bins(rows[:, 0], edges_mm).max() < len(season.fitted)
    assert season.fitted.sum() == pytest.approx(len(rows))


def test_a_third_species_is_named_by_its_week_and_length_and_always_alike():
    rows = SimulatedRiver(third_share=0.5, third_mm=800, third_week=5).targets(0)
    fit = fit_mixture(PRIORS, rows)
    _, groups = checked(fit, rows)
    gap = groups[-1].gap
    assert gap.is_misfit
    # The sonar measures a fish of 800 mm as about 740.
    assert gap.low_mm < 740 < gap.high_mm and gap.measured > gap.fitted
    assert [group.gap for group in checked(fit, rows)[1]] == [group.gap for group in groups]


def test_lengths_that_are_all_too_long_conflict_with_the_priors():
    rows = SimulatedRiver(length_error_mm=150).targets(0)
    conflicts = prior_conflicts(fit_mixture(PRIORS, rows), rows)
    lengths = [each for each in conflicts if each.quantity == "length"]
    assert lengths
    assert all(each.fitted > each.prior + 75 for each in lengths)


@pytest.mark.long
@pytest.mark.parametrize("weeks", [2, 14])
def test_a_right_model_is_seldom_blamed_however_many_the_weeks(weeks):
    river = SimulatedRiver(600, weeks)
    # At 1 season in 20, more than 3 of 20 has a chance under 2%.
    assert sum(river.check(seed, True).fails for seed in range(20)) <= 3


def test_the_bias_of_ignoring_the_cut_off_is_told_from_a_wrong_model():
    right = SimulatedRiver(5000).check(1, allows_for_cut_off=False)
    assert right.fails and right.is_due_to_cut_off
    wrong = SimulatedRiver(third_share=0.15, third_mm=1000).check(1, allows_for_cut_off=False)
    assert wrong.fails and not wrong.is_due_to_cut_off
