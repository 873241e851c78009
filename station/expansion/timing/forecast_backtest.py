"""Forecast past seasons part-way through, and see how they ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

import numpy as np

from station.expansion.timing.blend import weighted_share
from station.expansion.timing.forecast import forecast_run
from station.expansion.timing.gap_backtest import straight_line
from station.expansion.timing.model import RunTiming, learn_run_timing
from station.expansion.timing.past_runs import complete_past_runs
from station.expansion.timing.seasons import Floats, MonthDay, Series, TooLittleHistory

ON_SHARES = (0.15, 0.4, 0.7)  # of the run passed on the default dates
SHARE_OF_DAYS = 5 / 6  # of the window that a season must have observed, by default


@dataclass(frozen=True)
class ForecastTrial:
    """One forecast of a past season, beside those of two plain methods.

    Parameters
    ----------
    on : datetime.date
        The day on which it was made.
    fish : float
        The season's true total, in fish.
    forecast, low80, high80 : float
        The forecast and its 80% interval, in fish.
    mean_share : float
        Passage to date over the mean share passed by then, in fish.
    weighed_share : float
        The weighted mean, on the log scale, of that projection and the last two totals, in
        fish.
    """

    on: date
    fish: float
    forecast: float
    low80: float
    high80: float
    mean_share: float
    weighed_share: float


@dataclass(frozen=True)
class ForecastScore:
    """How the forecasts made on one date did.

    Parameters
    ----------
    on : tuple of int
        The (month, day).
    seasons : int
        The number of forecasts.
    error : float
        Their mean absolute error, as a fraction of the total.
    coverage : float
        The share of 80% intervals that held the total, from 0 to 1.
    mean_share_error, weighed_share_error : float
        The plain methods' mean absolute errors, as fractions of the total.
    """

    on: MonthDay
    seasons: int
    error: float
    coverage: float
    mean_share_error: float
    weighed_share_error: float


@dataclass(frozen=True)
class ForecastBacktest:
    """The trials of one series. Join several series' trials to score them together.

    Parameters
    ----------
    trials : tuple of ForecastTrial
        One for each season and date.
    """

    trials: tuple[ForecastTrial, ...]

    @property
    def scores(self) -> tuple[ForecastScore, ...]:
        dates: dict[MonthDay, list[ForecastTrial]] = {}
        for trial in self.trials:
            dates.setdefault((trial.on.month, trial.on.day), []).append(trial)
        return tuple(
            ForecastScore(
                on=on,
                seasons=len(trials),
                error=fmean(abs(trial.forecast / trial.fish - 1) for trial in trials),
                coverage=fmean(trial.low80 <= trial.fish <= trial.high80 for trial in trials),
                mean_share_error=fmean(abs(one.mean_share / one.fish - 1) for one in trials),
                weighed_share_error=fmean(abs(one.weighed_share / one.fish - 1) for one in trials),
            )
            for on, trials in dates.items()
        )


def backtest_forecast(
    history: Series,
    *,
    on: Sequence[MonthDay] | None = None,
    window: tuple[MonthDay, MonthDay] | None = None,
    min_days: int | None = None,
    until: MonthDay | None = None,
    earlier_only: bool = False,
) -> ForecastBacktest:
    """Score the forecast and two plain methods on the seasons that were counted well.

    Each forecast is learnt without its own season.

    Parameters
    ----------
    history : mapping of datetime.date to float
        Net fish on each observed day of past seasons.
    on : sequence of tuple of int, optional
        The (month, day) dates of the forecasts; by default three through the run.
    window : tuple of tuple of int, optional
        The first and last (month, day) in which observed days are counted; by default the days
        that hold 95% of the run and are usually observed.
    min_days : int, optional
        The observed days that a season needs in `window`; by default five in six.
    until : tuple of int, optional
        The (month, day) to which a total runs, with inner gaps joined by straight lines; by
        default the end of the window.
    earlier_only : bool, optional
        Learn without later seasons too, as in real use.

    Returns
    -------
    ForecastBacktest
        The trials and their scores.

    Raises
    ------
    TooLittleHistory
        If fewer than 4 seasons were counted through most of the run.
    """
    whole = learn_run_timing(history)
    calendar = whole.calendar
    window = window or _usual_window(whole)
    until = until or window[1]
    if on is None:
        usual = sorted({whole.date_reaching(share, 2001) for share in ON_SHARES})
        on = [(day.month, day.day) for day in usual]
    seasons = calendar.by_season(history)
    counted = {year: sum(days.values()) for year, days in seasons.items()}
    curves = {}  # passage by each forecast date, then the total
    for year, season in seasons.items():
        first, last = (calendar.place(end, year) for end in window)
        needed = SHARE_OF_DAYS * ((last - first).days + 1) if min_days is None else min_days
        if sum(first <= day <= last for day in season) >= needed:
            curve = _cumulative(season, [calendar.place(day, year) for day in (*on, until)])
            if curve[-1] > 0:
                curves[year] = curve

    trials = []
    for year, curve in curves.items():
        unseen = [other for other in seasons if other == year or (earlier_only and other > year)]
        peers = np.array([peer for other, peer in curves.items() if other not in unseen])
        if len(peers) < 2:
            continue
        try:
            past = complete_past_runs(learn_run_timing(calendar.without(history, unseen)))
        except TooLittleHistory:
            continue
        totals = {
            other: fish for other, fish in counted.items() if other not in unseen and fish > 0
        }
        plain = _plain_forecasts(curve[:-1], peers, totals, year)
        for month_day, (by_share, weighted) in zip(on, plain.T.tolist(), strict=True):
            day = calendar.place(month_day, year)
            made = forecast_run(past, seasons[year], day, until=calendar.place(until, year))
            trials.append(
                ForecastTrial(
                    on=day,
                    fish=float(curve[-1]),
                    forecast=made.fish,
                    low80=made.low80,
                    high80=made.high80,
                    mean_share=by_share,
                    weighed_share=weighted,
                )
            )
    if not trials:
        raise TooLittleHistory(
            "No forecast can be tested: that takes 4 seasons counted through most of the run."
        )
    return ForecastBacktest(tuple(trials))


def _usual_window(model: RunTiming) -> tuple[MonthDay, MonthDay]:
    first, last = model.span(2001, 0.95)
    ends = np.median([season.days[[0, -1]] for season in model.seasons.values()], axis=0)
    first = max(first, model.calendar.date_at(ends[0], 2001))
    last = min(last, model.calendar.date_at(ends[1], 2001))
    return (first.month, first.day), (last.month, last.day)


def _cumulative(season: Series, dates: list[date]) -> Floats:
    first = min(season)
    days = [first + timedelta(days=step) for step in range((max(season) - first).days + 1)]
    daily = list(zip(days, straight_line(season, days), strict=True))
    return np.array(
        [sum(fish for day, fish in daily if day <= min(end, dates[-1])) for end in dates],
        dtype=float,
    )


def _plain_forecasts(passed: Floats, peers: Floats, totals: dict[int, float], year: int) -> Floats:
    """Passage over the mean share; and the same in logs, averaged with the last two totals."""
    peer_passed = peers[:, :-1]
    peer_totals = peers[:, -1:]
    shares = np.maximum(peer_passed, 1.0) / peer_totals
    by_mean_share = passed / shares.mean(axis=0)
    log_totals = [
        weighted_share(fish, on_date, totals, year)[0]
        for fish, on_date in zip(passed.tolist(), shares.T, strict=True)
    ]
    return np.array([by_mean_share, np.exp(log_totals)])
