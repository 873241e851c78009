import pickle
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.expansion.timing import (
    TooLittleHistory,
    backtest_gaps,
    fill_gaps,
    learn_run_timing,
    skewed_interval,
)
from tests.station.expansion.timing.simulated import days_from, history, twin_rivers, without

MODEL = learn_run_timing(history())
SEASON = history(seed=2, years=[2024])
GAP = days_from(date(2024, 7, 11), 9)


@pytest.mark.parametrize(
    ("fish", "peak"),
    [(3e6, (5, 20)), (50, (10, 10)), (5000, (1, 2))],
    ids=["millions", "fifty", "new year"],
)
def test_any_size_and_calendar_is_filled_without_bias(fish, peak):
    (score,) = backtest_gaps(history(fish=fish, peak=peak), lengths=[5], ends=False, folds=3).scores
    assert score.gaps >= 50
    assert abs(score.bias) < 0.1
    assert score.error < score.straight_line_error
    assert score.day_coverage > 0.9


def test_a_gap_is_least_certain_in_its_middle():
    days = fill_gaps(MODEL, without(SEASON, GAP), GAP).days
    widths = [day.high - day.low for day in days]
    assert widths[4] > max(widths[0], widths[-1])


def test_a_day_grows_less_certain_as_the_counts_recede():
    middle = GAP[4]
    fills = [fill_gaps(MODEL, without(SEASON, GAP[4 - n : 5 + n]), [middle]) for n in (0, 2, 4)]
    spreads = [np.sqrt(fill.days[0].variance) / fill.days[0].fish for fill in fills]
    assert spreads == sorted(spreads)


def test_the_total_carries_the_covariance_between_days():
    fill = fill_gaps(MODEL, without(SEASON, GAP), reversed(GAP))
    total = fill.total()
    assert [day.date for day in fill.days] == GAP
    assert total.variance > 1.5 * sum(day.variance for day in fill.days)
    assert total.high - total.fish > total.fish - total.low > 0
    assert fill.total(GAP[:2]).fish == pytest.approx(fill.days[0].fish + fill.days[1].fish)
    assert fill.total([]).high == 0


def test_far_from_the_run_there_are_no_fish():
    far = [date(2024, 1, 20), date(2024, 4, 1), date(2024, 11, 1), date(2025, 1, 30)]
    assert fill_gaps(MODEL, SEASON, far).total().high < 0.5


def test_a_gap_follows_its_neighbours_where_history_saw_no_fish():
    late = days_from(date(2024, 9, 10), 15)
    observed = SEASON | without(dict.fromkeys(late, 40.0), late[6:9])
    assert fill_gaps(MODEL, observed, late[6:9]).total().fish == pytest.approx(120, rel=0.3)


def test_counts_overrule_history_on_the_size_of_the_run():
    observed = without(SEASON, GAP)
    usual = fill_gaps(MODEL, observed, GAP).total().fish
    huge = fill_gaps(MODEL, {day: 100 * fish for day, fish in observed.items()}, GAP).total().fish
    assert huge == pytest.approx(100 * usual, rel=0.1)
    assert fill_gaps(MODEL, dict.fromkeys(observed, 0.0), GAP).total().fish < 2


def test_a_season_without_counts_gets_a_usual_run():
    total = fill_gaps(MODEL, {}, SEASON).total()
    assert total.low < 5000 < total.high < 50_000


@settings(max_examples=40)
@given(
    st.dictionaries(st.integers(-150, 150), st.floats(-50, 1e7), max_size=12),
    st.sets(st.integers(-200, 200), max_size=8),
)
def test_any_counts_give_finite_ordered_figures(counts, gaps):
    middle = date(2024, 7, 15)
    observed = {middle + timedelta(day): fish for day, fish in counts.items()}
    fill = fill_gaps(MODEL, observed, [middle + timedelta(day) for day in gaps - counts.keys()])
    for figure in (*fill.days, fill.total()):
        assert 0 <= figure.low <= figure.fish <= figure.high < np.inf
    eigenvalues = np.linalg.eigvalsh(fill.covariance)
    assert eigenvalues.min(initial=0) >= -1e-9 * eigenvalues.max(initial=0)


def test_a_neighbour_is_trusted_only_if_it_has_moved_in_step():
    ours, twin = twin_rivers(seed=3)
    alone, helped = (
        backtest_gaps(ours, other, lengths=[5], ends=False, folds=2).scores[0]
        for other in (None, twin)
    )
    assert helped.error < 0.8 * alone.error
    for stranger in history(seed=4), history(seed=5, peak=(10, 10)), {date(2010, 7, 1): 3.0}:
        assert not learn_run_timing(ours, stranger).uses_neighbour


def test_the_backtest_learns_nothing_from_the_hidden_days():
    def trial(ours):
        trials = backtest_gaps(ours, twin, starts=[(7, 11)], lengths=[5], ends=False).trials
        (found,) = (one for one in trials if one.first.year == 2012)
        return found

    ours, twin = twin_rivers(seed=3, years=range(2008, 2016))
    changed = ours | dict.fromkeys(days_from(date(2012, 7, 11), 5), 9000.0)
    assert trial(changed).fish == 45_000
    assert trial(changed).filled == trial(ours).filled


def test_the_span_holds_the_run():
    # The simulated dates have an SD of hypot(7, 3) days, and 95% lie within 15 days of the peak.
    first, last = MODEL.span(2024, 0.95)
    assert abs((first - date(2024, 6, 30)).days) <= 3
    assert abs((last - date(2024, 7, 30)).days) <= 3


def test_nearly_empty_years_are_passed_over():
    ragged = history(years=[2001, 2002, 2009]) | {date(2004, 7, 1): 5.0}
    ragged |= dict.fromkeys(days_from(date(2005, 7, 1), 30), 0.0)
    assert learn_run_timing(ragged).years == (2001, 2002, 2009)


@pytest.mark.parametrize("past", [{}, dict.fromkeys(history(), 0.0), history(years=[2001, 2002])])
def test_too_little_history_is_said_plainly(past):
    with pytest.raises(TooLittleHistory, match="Run timing"):
        learn_run_timing(past)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="2024-07-11 was observed"):
        fill_gaps(MODEL, SEASON, GAP)
    with pytest.raises(ValueError, match="2024-07-01 is nan"):
        fill_gaps(MODEL, {date(2024, 7, 1): float("nan")}, GAP)
    with pytest.raises(ValueError, match="variance -1"):
        skewed_interval(5, -1)


def test_results_survive_pickling_and_the_order_of_the_history():
    again = pickle.loads(pickle.dumps(learn_run_timing(dict(reversed(history().items())))))
    observed = without(SEASON, GAP)
    assert fill_gaps(again, observed, GAP).days == fill_gaps(MODEL, observed, GAP).days
