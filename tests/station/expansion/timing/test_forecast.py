from dataclasses import astuple
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.expansion.timing import (
    TooLittleHistory,
    backtest_forecast,
    complete_past_runs,
    forecast_run,
    learn_run_timing,
)
from tests.station.expansion.timing.simulated import days_from, history, without

PAST = complete_past_runs(learn_run_timing(history(years=range(1999, 2024))))
SEASON = history(seed=2, years=[2024])
PEAK = date(2024, 7, 15)


def passed_by(season, on):
    return sum(fish for day, fish in season.items() if day <= on)


def test_intervals_and_bands_cover_simulated_seasons():
    finals, weeks = [], []
    for seed in range(100, 180):
        season = history(seed=seed, years=[2024])
        made = forecast_run(PAST, season, date(2024, 7, 12))
        finals.append(made.low80 <= sum(season.values()) <= made.high80)
        band = made.bands[7]
        weeks.append(band.low80 <= passed_by(season, band.date) <= band.high80)
    assert 0.7 <= np.mean(finals) <= 0.93
    assert 0.7 <= np.mean(weeks) <= 0.93


def test_later_days_and_other_seasons_are_not_used():
    to_date = {day: fish for day, fish in SEASON.items() if day <= PEAK}
    assert forecast_run(PAST, history() | SEASON, PEAK) == forecast_run(PAST, to_date, PEAK)


@pytest.mark.parametrize("observed", [{}, dict.fromkeys(days_from(date(2024, 5, 20), 10), 0.0)])
def test_before_the_run_history_speaks_alone(observed):
    made = forecast_run(PAST, observed, date(2024, 6, 1))
    assert made.fish == pytest.approx(5000, rel=0.3)
    assert made.share_passed < 0.001


@pytest.mark.parametrize("on", [date(2024, 8, 9), date(2024, 12, 1)])
def test_after_the_run_the_count_stands(on):
    made = forecast_run(PAST, SEASON, on, goal=(100, None))
    assert made.low80 == pytest.approx(sum(SEASON.values()), rel=0.01)
    assert made.high80 == pytest.approx(sum(SEASON.values()), rel=0.02)
    assert made.share_passed > 0.99
    assert (made.p_below, made.p_within, made.p_above, made.p_goal) == (0, 1, 0, 1)


def test_a_season_of_zeros_ends_at_zero():
    assert forecast_run(PAST, dict.fromkeys(SEASON, 0.0), date(2024, 8, 9)).high80 < 2


def test_a_run_still_strong_after_its_usual_end_is_not_called_over():
    late = {day + timedelta(22): fish for day, fish in SEASON.items()}
    made = forecast_run(PAST, late, date(2024, 8, 8))
    assert made.high80 > 1.2 * made.passed


def test_the_chances_agree_with_the_interval():
    plain = forecast_run(PAST, SEASON, PEAK)
    made = forecast_run(PAST, SEASON, PEAK, goal=(plain.low80, plain.high80))
    assert plain.p_goal is None
    chances = made.p_below, made.p_within, made.p_above, made.p_goal
    assert chances == pytest.approx((0.1, 0.8, 0.1, 0.9), abs=0.002)


def test_missed_days_are_not_zeros():
    on, missed = date(2024, 7, 30), days_from(date(2024, 7, 12), 6)
    whole, gappy = (forecast_run(PAST, days, on) for days in (SEASON, without(SEASON, missed)))
    assert gappy.low80 > 1.1 * gappy.passed
    assert gappy.fish == pytest.approx(whole.fish, rel=0.2)
    assert gappy.high80 - gappy.low80 > 2 * (whole.high80 - whole.low80)


def test_a_count_just_over_the_goal_is_not_sure_to_have_made_it():
    passed = sum(SEASON.values())
    goal = passed - 300, None
    made = forecast_run(PAST, SEASON, date(2024, 9, 30), variance=300**2, goal=goal)
    assert made.high80 - passed == pytest.approx(1.28 * 300, rel=0.05)
    assert passed - made.low80 == pytest.approx(1.28 * 300, rel=0.05)
    assert made.p_goal == pytest.approx(0.841, abs=0.015)


def test_until_stops_the_total():
    # Counting from May leaves no early days for the model to add.
    observed = dict.fromkeys(days_from(date(2024, 5, 1), 60), 0.0) | SEASON
    made = forecast_run(PAST, observed, date(2024, 7, 20), until=PEAK)
    assert made.fish == pytest.approx(passed_by(SEASON, PEAK), abs=1)


def test_past_curves_are_the_past_seasons():
    made = forecast_run(PAST, SEASON, PEAK)
    first = made.past_curves[0]
    assert (first.year, len(first.cumulative)) == (1999, len(made.curve_dates))
    assert first.cumulative[-1] == pytest.approx(sum(history(years=[1999]).values()), rel=0.01)


@settings(max_examples=40)
@given(
    st.dictionaries(st.integers(-60, 60), st.floats(-50, 1e7), max_size=10),
    st.integers(-100, 100),
    st.just(0.0) | st.floats(0, 1e8),
)
def test_any_counts_give_a_rising_fan_above_what_has_passed(counts, today, variance):
    observed = {PEAK + timedelta(day): fish for day, fish in counts.items()}
    on = PEAK + timedelta(today)
    made = forecast_run(PAST, observed, on, variance=variance, goal=(10, 20))
    fan = np.array([astuple(band)[1:] for band in made.bands])
    assert np.isfinite(fan).all()
    assert fan.min() >= (0 if variance else max(passed_by(observed, on), 0) - 1e-6)
    assert made.fish >= passed_by(observed, on) - 0.05 * variance**0.5 - 1e-6
    assert (np.diff(fan, axis=0) >= -1e-6).all()
    assert (np.diff(fan, axis=1) >= -1e-6).all()
    assert 0 <= made.share_passed <= 1 + 1e-9
    assert made.p_below + made.p_within + made.p_above == pytest.approx(1)


@pytest.mark.parametrize(("fish", "peak"), [(3e6, (5, 20)), (50, (1, 2))])
def test_the_backtest_finds_its_own_dates(fish, peak):
    scores = backtest_forecast(history(years=range(2010, 2018), fish=fish, peak=peak)).scores
    assert [score.seasons for score in scores] == [8, 8, 8]
    assert scores[-1].error < min(scores[0].error, 0.25)


def test_the_backtest_sees_nothing_of_a_season_after_the_day_of_its_forecast():
    def trial(series, **options):
        trials = backtest_forecast(series, on=[(7, 12)], window=((7, 1), (7, 31)), **options).trials
        (found,) = (one for one in trials if one.on.year == 2013)
        return found.fish, (found.forecast, found.low80, found.high80, found.weighed_share)

    past, on = history(years=range(2010, 2015)), date(2013, 7, 12)
    later = {day: 9 * fish for day, fish in past.items() if day > on}
    that_year = {day: fish for day, fish in later.items() if day.year == 2013}
    for changes, options in (that_year, {}), (later, {"earlier_only": True}):
        (fish, made), (more_fish, remade) = trial(past, **options), trial(past | changes, **options)
        assert more_fish > 2 * fish
        assert remade == made


def test_a_backtest_needs_a_season_to_spare():
    with pytest.raises(TooLittleHistory, match="4 seasons"):
        backtest_forecast(history(years=range(2010, 2013)))


@pytest.mark.parametrize(
    "options", [{"variance": -1}, {"goal": (5, 2)}, {"until": date(2024, 2, 1)}]
)
def test_bad_input_is_refused(options):
    with pytest.raises(ValueError, match=r"cannot|nothing to forecast"):
        forecast_run(PAST, SEASON, PEAK, **options)
