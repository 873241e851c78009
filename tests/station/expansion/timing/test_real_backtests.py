"""The published backtests, on the Chena, Salcha and Egegik counts."""

import pytest

from benchmarks import real_history as real
from station.expansion.timing import ForecastBacktest, GapBacktest, backtest_forecast, backtest_gaps

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def series(data):
    return {key: real.summer(real.run_timing(data, *key)) for key in real.SERIES}


def by_kind(backtests):
    trials = tuple(trial for backtest in backtests for trial in backtest.trials)
    return {score.kind: score for score in GapBacktest(trials).scores}


@pytest.fixture(scope="module")
def gaps(series):
    return by_kind(backtest_gaps(history, **real.GAPS) for history in series.values())


def forecast_scores(series, earlier_only):
    trials = [
        backtest_forecast(series[river, "King"], earlier_only=earlier_only, **real.FORECASTS).trials
        for river in real.NEIGHBOUR
    ]
    return ForecastBacktest(trials[0] + trials[1]).scores


@pytest.fixture(scope="module")
def forecasts(series):
    return forecast_scores(series, earlier_only=False)


def test_the_gap_harness_gives_the_published_straight_line(gaps):
    assert gaps["5 days"].gaps == 269
    assert gaps["5 days"].straight_line_error == pytest.approx(0.292, abs=0.0005)
    assert gaps["5 days"].straight_line_bias == pytest.approx(-0.05, abs=0.005)


def test_five_day_gaps(gaps):
    assert gaps["5 days"].error <= 0.26
    assert abs(gaps["5 days"].bias) <= 0.05
    assert 0.90 <= gaps["5 days"].day_coverage <= 0.98


@pytest.mark.parametrize("kind", ["10 days", "start", "end"])
def test_long_gaps_and_season_ends_beat_the_line(gaps, kind):
    assert gaps[kind].error < gaps[kind].straight_line_error
    assert 0.90 <= gaps[kind].day_coverage <= 0.98


def test_the_neighbouring_river_helps(series, gaps):
    helped = by_kind(
        backtest_gaps(
            history, series[real.NEIGHBOUR[river], kind], lengths=[5], ends=False, **real.GAPS
        )
        for (river, kind), history in series.items()
    )["5 days"]
    assert helped.error < gaps["5 days"].error
    assert abs(helped.bias) <= 0.05
    assert 0.90 <= helped.day_coverage <= 0.98


def test_egegik_sockeye_beat_the_line_with_the_same_settings(data):
    (score,) = backtest_gaps(real.egegik(data), lengths=[5], ends=False).scores
    assert score.error < score.straight_line_error
    assert abs(score.bias) <= 0.05
    assert 0.90 <= score.day_coverage <= 0.98


def test_the_forecast_harness_gives_the_published_mean_share(forecasts):
    assert [score.seasons for score in forecasts] == [26, 26, 26]
    errors = [score.mean_share_error for score in forecasts]
    assert errors == pytest.approx([0.74, 0.40, 0.23], abs=0.01)


def test_forecast_errors(forecasts):
    early, middle, late = forecasts
    assert early.error <= 0.38
    # The aim of 29% on 15 July is not met: see docs/methods/forecast.md.
    assert middle.error <= 0.31
    assert late.error <= 0.20


def test_forecasts_from_earlier_years_only(series):
    scores = forecast_scores(series, earlier_only=True)
    for score, aim in zip(scores, (0.48, 0.34, 0.19), strict=True):
        assert score.seasons == 20
        assert score.error <= aim
        assert 0.70 <= score.coverage <= 0.90


def test_egegik_forecasts_from_earlier_years_only(data):
    scores = backtest_forecast(real.egegik(data), earlier_only=True).scores
    for score, aim in zip(scores, (0.45, 0.30, 0.16), strict=True):
        assert score.seasons == 33
        assert score.error <= aim
        assert 0.70 <= score.coverage <= 0.90


def test_newhalen_forecasts_beat_the_weighted_share(data):
    for score in backtest_forecast(real.newhalen(data), earlier_only=True).scores:
        assert score.error < score.weighed_share_error


def test_forecast_intervals_on_each_date(forecasts):
    assert all(0.70 <= score.coverage <= 0.90 for score in forecasts)
