"""Histories and seasons unlike the Chena's and the Salcha's, all simulated."""

from dataclasses import astuple
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.expansion.timing import (
    backtest_gaps,
    complete_past_runs,
    fill_gaps,
    forecast_run,
    learn_run_timing,
)
from tests.station.expansion.timing.simulated import days_from, history, without


@pytest.mark.parametrize(
    ("years", "fish", "peak"),
    [(3, 5000, (7, 15)), (10, 2e7, (5, 20)), (10, 5000, (12, 31)), (10, 5000, (2, 28))],
    ids=["three years", "millions", "new year", "leap day"],
)
def test_a_late_forecast_and_a_gap_are_near_the_truth(years, fish, peak):
    model = learn_run_timing(history(years=range(2024 - years, 2024), fish=fish, peak=peak))
    season = history(seed=2, years=[2024], fish=fish, peak=peak)
    gap = days_from(date(2024, *peak) - timedelta(2), 5)
    filled = fill_gaps(model, without(season, gap), gap).total()
    assert filled.low < sum(season[day] for day in gap) < filled.high < 4 * filled.low
    made = forecast_run(complete_past_runs(model), season, date(2024, *peak) + timedelta(10))
    assert made.fish == pytest.approx(sum(season.values()), rel=0.1)
    assert set(np.diff([band.date.toordinal() for band in made.bands])) == {1}


def test_a_backtest_may_start_its_gaps_on_a_leap_day():
    past = history(years=range(2017, 2022), peak=(2, 28))
    trials = backtest_gaps(past, starts=[(2, 29)], lengths=[3], ends=False).trials
    assert [trial.first.day for trial in trials] == [28, 28, 28, 29, 28]


def test_a_day_of_net_downstream_passage_comes_off_the_total():
    past = complete_past_runs(learn_run_timing(history()))
    season, day, on = history(seed=2, years=[2024]), date(2024, 8, 5), date(2024, 9, 30)
    none, down = (forecast_run(past, season | {day: fish}, on) for fish in (0.0, -40.0))
    assert down.fish == pytest.approx(none.fish - 40, abs=0.5)


SEASONS = st.builds(
    lambda start, step, fish, others: (
        {start + step * day: count for day, count in enumerate(fish + others)}
    ),
    st.integers(-40, 40),
    st.integers(1, 4),
    st.lists(st.floats(0.5, 1e7) | st.just(1.0), min_size=3, max_size=3),
    st.lists(st.floats(-50, 1e7) | st.just(0.0), min_size=4, max_size=12),
)


@pytest.mark.long
@settings(max_examples=40)
@given(st.lists(SEASONS, min_size=4, max_size=6), st.integers(0, 365), st.integers(-60, 60))
def test_any_history_gives_finite_ordered_figures(seasons, middle, today):
    middles = [date(2010 + year, 1, 1) + timedelta(middle) for year in range(len(seasons))]
    *earlier, observed = (
        {centre + timedelta(day): fish for day, fish in season.items()}
        for centre, season in zip(middles, seasons, strict=True)
    )
    past = {day: fish for season in earlier for day, fish in season.items()}
    model, on = learn_run_timing(past, past), middles[-1] + timedelta(today)
    fill = fill_gaps(model, observed, set(days_from(on, 20)) - observed.keys(), observed)
    for figure in (*fill.days, fill.total()):
        assert 0 <= figure.low <= figure.fish <= figure.high < np.inf
    made = forecast_run(complete_past_runs(model), observed, on, goal=(10, 20))
    assert np.isfinite([astuple(band)[1:] for band in made.bands]).all()
    assert 0 <= made.low80 <= made.fish <= made.high80
    assert 0 <= made.share_passed <= 1 + 1e-9
