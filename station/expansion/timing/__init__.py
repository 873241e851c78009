"""Run timing learnt from past seasons, for long gaps, the forecast and their backtests.

Start with `model.py`.
"""

from station.expansion.timing.forecast import Band, Forecast, PastCurve, forecast_run
from station.expansion.timing.forecast_backtest import (
    ForecastBacktest,
    ForecastScore,
    ForecastTrial,
    backtest_forecast,
)
from station.expansion.timing.gap_backtest import GapBacktest, GapScore, GapTrial, backtest_gaps
from station.expansion.timing.gaps import (
    FilledDay,
    FilledTotal,
    GapFill,
    fill_gaps,
    skewed_interval,
)
from station.expansion.timing.model import RunTiming, learn_run_timing
from station.expansion.timing.past_runs import PastRuns, complete_past_runs
from station.expansion.timing.seasons import TooLittleHistory

__all__ = [
    "Band",
    "FilledDay",
    "FilledTotal",
    "Forecast",
    "ForecastBacktest",
    "ForecastScore",
    "ForecastTrial",
    "GapBacktest",
    "GapFill",
    "GapScore",
    "GapTrial",
    "PastCurve",
    "PastRuns",
    "RunTiming",
    "TooLittleHistory",
    "backtest_forecast",
    "backtest_gaps",
    "complete_past_runs",
    "fill_gaps",
    "forecast_run",
    "learn_run_timing",
    "skewed_interval",
]
