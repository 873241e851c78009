from datetime import date

import numpy as np
import pytest

from benchmarks.simulated_fish import DAYS, DEAD, LIVE, fitted_run
from benchmarks.simulated_surveys import expanded_count
from station.abundance import ImpossibleInput
from station.abundance.auc import auc_likelihood, auc_trapezoid
from station.abundance.records.survey_counts import (
    SurveyCount,
    auc_records,
    boat_survey_records,
    peak_count_records,
)
from station.abundance.surveys import expansion_factor_lognormal, peak_count_expansion


@pytest.mark.long
def test_the_likelihood_fit_is_unbiased_and_covers():
    random = np.random.default_rng(1)
    fits = [fitted_run(random) for _ in range(100)]
    assert np.mean([fit.escapement for fit in fits]) == pytest.approx(4000, rel=0.005)
    assert np.mean([fit.residence_days for fit in fits]) == pytest.approx(7, rel=0.01)
    assert 0.87 <= np.mean([fit.ci95[0] < 4000 < fit.ci95[1] for fit in fits]) <= 0.99
    assert np.mean([fit.residence_ci95[0] < 7 < fit.residence_ci95[1] for fit in fits]) >= 0.87
    profile = fits[0].profiles["escapement"]
    at_limits = np.interp(fits[0].ci95, profile.value, profile.deviance)
    assert at_limits == pytest.approx([3.84, 3.84], abs=0.03)


@pytest.mark.long
def test_the_likelihood_interval_covers_when_carcass_errors_add_up():
    random = np.random.default_rng(2)
    fits = [fitted_run(random, carried_over=True) for _ in range(40)]
    assert np.mean([fit.ci95[0] < 4000 < fit.ci95[1] for fit in fits]) >= 0.85
    # The last carcass total alone, a sum of 21 errors of SD 60, would give ±539 fish.
    assert np.mean([fit.half_width95 for fit in fits]) < 539


def test_a_factor_below_one_gives_no_interval_under_the_count():
    fit = peak_count_expansion([60, 40], 0.9, 0.1)
    assert fit.published_ci95 == pytest.approx((70.4, 109.6))
    assert fit.ci95 == pytest.approx((100, 109.6))
    assert "Take the count as a minimum" in peak_count_expansion([100], 0.5, 0.1).warnings[-1]


def test_the_log_normal_interval_stops_at_the_count_and_covers():
    random = np.random.default_rng(3)
    fits = [expanded_count(random, years=3) for _ in range(400)]
    assert 0.9 <= np.mean([fit.ci95[0] <= 4000 <= fit.ci95[1] for fit in fits]) <= 0.98
    smith = [31000, 31000, 50400], [96000, 46878, 56652], [12000, 6470, 7716]
    fit = expansion_factor_lognormal(*smith, new_count=50_000, t_value=2.9)
    assert fit.ci90[0] == pytest.approx(20_184, abs=5)
    assert fit.ci95[0] == 50_000


def test_live_counts_alone_need_a_residence():
    with pytest.raises(ImpossibleInput, match="residence_days"):
        auc_likelihood(DAYS, LIVE)
    assert auc_likelihood(DAYS, LIVE, residence_days=7).escapement == pytest.approx(4000)


def test_survey_intervals_stop_at_the_fish_seen():
    assert auc_likelihood(DAYS, LIVE.round(), DEAD.round(), fish_handled=4100).ci95[0] == 4100
    assert peak_count_expansion([60, 40], 1.5, 1).ci95[0] == 100


def test_the_trapezoid_recovers_a_simulated_run():
    area = auc_trapezoid(
        [-2, *DAYS, 62],
        [0, *LIVE * 0.8, 0],
        7,
        observer_efficiency=0.8,
        independent_escapement=4000,
    )
    assert area.escapement == pytest.approx(4000, rel=0.002)
    assert area.calibrated_residence_days == pytest.approx(7 * 0.8, rel=0.002)


def test_a_negative_process_variance_is_floored_with_a_warning():
    fit = expansion_factor_lognormal([100] * 3, [400, 410, 390], [100] * 3)
    assert fit.process_variance == 0
    assert "set to zero" in fit.warnings[0]


COUNTS = [
    SurveyCount(date=date(2024, 10, day), place=place, live=live, dead=dead, line=line)
    for line, (day, place, live, dead) in enumerate(
        [
            (10, "a", 50, 0),
            (10, "b", 10, None),
            (20, "a", 20, 15),
            (20, "b", 30, 5),
            (25, "a", 5, 1),
            (25, "b", None, None),
        ],
        start=2,
    )
]


def test_a_boat_count_is_the_best_day_and_flags_missing_sections():
    season = boat_survey_records(COUNTS, ["a", "b", "c"])
    assert (season.minimum_escapement, season.date.day) == (70, 20)
    assert season.by_section == {"a": 35, "b": 35, "c": None}
    assert season.missing_sections == ["c"]


def test_each_tributary_has_its_own_peak():
    assert peak_count_records(COUNTS, 2, 0.1).estimate == 2 * (50 + 35)
    with pytest.raises(ImpossibleInput, match="c was never surveyed"):
        peak_count_records(COUNTS, 2, 0.1, ["a", "b", "c"])


def test_a_partial_survey_is_left_out_of_the_curve():
    area = auc_records(COUNTS, 10, zero_before=date(2024, 10, 5), zero_after=date(2024, 10, 30))
    assert area.fish_days == 5 * 30 + 10 * 55 + 10 * 25
    assert "2024-10-25 is left out" in area.warnings[0]


def test_a_place_counted_twice_in_a_day_is_refused():
    with pytest.raises(ImpossibleInput, match="line 2: a was already counted"):
        boat_survey_records([*COUNTS, COUNTS[0]])
