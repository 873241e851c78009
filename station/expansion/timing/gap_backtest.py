"""Hide counted days of past seasons, and see how well they are filled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from station.expansion.timing.gaps import GapFill, fill_gaps
from station.expansion.timing.model import RunTiming, learn_run_timing
from station.expansion.timing.seasons import MonthDay, Series, TooLittleHistory

START_SHARES = (0.05, 0.2, 0.45, 0.7, 0.9)  # of the run passed when the default gaps begin
END_SHARE = 0.2  # of the run in each hidden end
MIN_DAYS_LEFT = 5


@dataclass(frozen=True)
class GapTrial:
    """One hidden stretch of a season.

    Parameters
    ----------
    kind : str
        "5 days" or the like, "start" or "end".
    first, last : datetime.date
        The first and last hidden days.
    fish : float
        Their true passage, in fish.
    filled, straight_line : float
        The gap model's estimate of it and a straight line's, in fish.
    days, days_covered : int
        The number of hidden days, and of those that lay within their 95% intervals.
    total_covered : bool
        Whether the stretch's 95% interval held its true passage.
    """

    kind: str
    first: date
    last: date
    fish: float
    filled: float
    straight_line: float
    days: int
    days_covered: int
    total_covered: bool


@dataclass(frozen=True)
class GapScore:
    """How the gaps of one kind were filled.

    Parameters
    ----------
    kind : str
        As in `GapTrial`.
    gaps : int
        The number of trials.
    error, bias : float
        The sums of the absolute and of the signed errors, as fractions of the hidden fish.
    day_coverage, total_coverage : float
        The shares of days, and of whole gaps, within their 95% intervals, from 0 to 1.
    straight_line_error, straight_line_bias : float
        A straight line's error and bias, as fractions of the hidden fish.
    """

    kind: str
    gaps: int
    error: float
    bias: float
    day_coverage: float
    total_coverage: float
    straight_line_error: float
    straight_line_bias: float


@dataclass(frozen=True)
class GapBacktest:
    """The trials of one series. Join several series' trials to score them together.

    Parameters
    ----------
    trials : tuple of GapTrial
        One for each hidden stretch.
    """

    trials: tuple[GapTrial, ...]

    @property
    def scores(self) -> tuple[GapScore, ...]:
        kinds = sorted(
            {trial.kind for trial in self.trials},
            key=lambda kind: (kind[0].isalpha(), len(kind), kind),
        )
        return tuple(_score([one for one in self.trials if one.kind == kind]) for kind in kinds)


def backtest_gaps(
    history: Series,
    neighbour: Series | None = None,
    *,
    starts: Sequence[MonthDay] | None = None,
    lengths: Sequence[int] = (5, 10),
    ends: bool = True,
    min_days: int | None = None,
    min_fish: float | None = None,
    folds: int = 5,
) -> GapBacktest:
    """Score the gap model and a straight line on stretches hidden one at a time.

    Parameters
    ----------
    history : mapping of datetime.date to float
        Net fish on each observed day of past seasons.
    neighbour : mapping of datetime.date to float, optional
        The same on a nearby river.
    starts : sequence of tuple of int, optional
        The (month, day) dates on which gaps begin; by default five through the run.
    lengths : sequence of int, optional
        The gaps' lengths, in days.
    ends : bool, optional
        Also hide the first and the last fifth of the usual run.
    min_days : int, optional
        The observed days that a season needs; by default 20, or fewer where seasons are short.
    min_fish : float, optional
        The fish that a gap must hold; by default 50, or fewer where runs are small.
    folds : int, optional
        Seasons are dealt in turn into this many groups, each filled by a model learnt without
        it.

    Returns
    -------
    GapBacktest
        The trials and their scores.

    Raises
    ------
    TooLittleHistory
        If fewer than 4 seasons have unbroken counts during the run.
    """
    if folds < 2 or min(lengths, default=1) < 1:
        raise ValueError("A backtest needs at least 2 folds, and gaps of at least 1 day")
    whole = learn_run_timing(history)
    calendar = whole.calendar
    usual = whole.seasons.values()
    if min_days is None:
        min_days = min(20, int(np.median([len(season.days) for season in usual])))
    if min_fish is None:
        min_fish = min(50.0, float(np.median([season.upstream.sum() for season in usual])) / 20)
    ours = calendar.by_season(history)
    theirs = calendar.by_season(neighbour or {})
    years = [year for year, days in ours.items() if len(days) >= min_days]
    trials = []
    for fold in range(min(folds, len(years))):
        tested = years[fold::folds]
        try:
            model = learn_run_timing(
                calendar.without(history, tested), calendar.without(neighbour or {}, tested)
            )
        except TooLittleHistory:
            continue
        for year in tested:
            season = ours[year]
            for kind, hidden in _stretches(whole, year, season, starts, lengths, ends):
                fish = sum(season[day] for day in hidden)
                rest = {day: count for day, count in season.items() if day not in hidden}
                if fish >= min_fish and fish > 0 and len(rest) >= MIN_DAYS_LEFT:
                    fill = fill_gaps(model, rest, hidden, theirs.get(year))
                    trials.append(_trial(kind, fill, season, rest))
    if not trials:
        raise TooLittleHistory(
            "No gap can be tested: that takes 4 seasons with unbroken counts during the run."
        )
    return GapBacktest(tuple(sorted(trials, key=lambda trial: (trial.first, trial.last))))


def _stretches(
    model: RunTiming,
    year: int,
    season: Series,
    starts: Sequence[MonthDay] | None,
    lengths: Sequence[int],
    ends: bool,
) -> Iterator[tuple[str, list[date]]]:
    if starts is None:
        firsts = sorted({model.date_reaching(share, year) for share in START_SHARES})
    else:
        firsts = [model.calendar.place(start, year) for start in starts]
    for length in lengths:
        for first in firsts:
            days = [first + timedelta(days=step) for step in range(length)]
            if all(day in season for day in days):
                yield f"{length} days", days
    if ends:
        yield "start", [day for day in season if day < model.date_reaching(END_SHARE, year)]
        yield "end", [day for day in season if day > model.date_reaching(1 - END_SHARE, year)]


def straight_line(observed: Series, days: Sequence[date]) -> list[float]:
    """Join the observed days on either side; beyond the ends, repeat the nearest."""
    known = sorted(observed)
    line = np.interp(
        [day.toordinal() for day in days],
        [day.toordinal() for day in known],
        [observed[day] for day in known],
    )
    return list(line.tolist())


def _trial(kind: str, fill: GapFill, season: Series, rest: Series) -> GapTrial:
    hidden = [day.date for day in fill.days]
    total = fill.total()
    fish = sum(season[day] for day in hidden)
    return GapTrial(
        kind=kind,
        first=hidden[0],
        last=hidden[-1],
        fish=fish,
        filled=total.fish,
        straight_line=sum(straight_line(rest, hidden)),
        days=len(hidden),
        days_covered=sum(day.low <= season[day.date] <= day.high for day in fill.days),
        total_covered=total.low <= fish <= total.high,
    )


def _score(trials: list[GapTrial]) -> GapScore:
    """error = sum |filled - true| / sum true, and bias is the same with the signs kept."""
    fish = sum(trial.fish for trial in trials)
    days = sum(trial.days for trial in trials)
    model_errors = np.array([trial.filled - trial.fish for trial in trials]) / fish
    line_errors = np.array([trial.straight_line - trial.fish for trial in trials]) / fish
    return GapScore(
        kind=trials[0].kind,
        gaps=len(trials),
        error=float(np.abs(model_errors).sum()),
        bias=float(model_errors.sum()),
        day_coverage=sum(trial.days_covered for trial in trials) / days,
        total_coverage=sum(trial.total_covered for trial in trials) / len(trials),
        straight_line_error=float(np.abs(line_errors).sum()),
        straight_line_bias=float(line_errors.sum()),
    )
