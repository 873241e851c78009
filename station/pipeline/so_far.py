"""A season's own days as a forecast takes them, and the least that they leave it to say."""

from dataclasses import dataclass, replace
from datetime import date

from station.expansion.daily import DailyPassage
from station.expansion.design import FILLED
from station.expansion.results import Day
from station.expansion.timing import Band, Forecast
from station.pipeline.history import FishByDay


@dataclass(frozen=True)
class SoFar:
    """The days exactly as the season reports them before the run-timing model fills any."""

    #: Every day with an estimate, unfinished and partial ones included.
    shown: list[Day]
    #: The finished days that are of the whole river. The forecast estimates any other itself.
    known: list[Day]
    #: Of the sum of `known`, in fish².
    variance: float

    @property
    def known_fish(self) -> FishByDay:
        return {day.date: day.fish or 0.0 for day in self.known}

    @property
    def counted(self) -> list[Day]:
        """List the known days on which somebody counted, without the short gaps between them."""
        return [day for day in self.known if day.method not in FILLED]


def days_so_far(daily: DailyPassage, first: date = date.min, last: date = date.max) -> SoFar:
    """Sort the days from `first` to `last` by what a forecast can take from them."""
    shown = [day for day in daily.days() if day.fish is not None and first <= day.date <= last]
    known = [day for day in shown if not (day.partial or day.provisional)]
    return SoFar(shown, known, max(float(daily.covariance(known).sum()), 0.0))


def resting_on(made: Forecast, so_far: SoFar) -> Forecast:
    """Raise a forecast's figures to the passage that the season already shows.

    The chances of the goal keep the counts' own error, so that a count just over a bound is not
    called sure.
    """
    bands = [
        _at_least(band, sum(day.fish or 0.0 for day in so_far.shown if day.date <= band.date))
        for band in made.bands
    ]
    bands[-1] = _at_least(bands[-1], sum(day.fish or 0.0 for day in so_far.shown))
    final = bands[-1]
    share_passed = made.share_passed
    if final.median >= 0.5:
        share_passed = min(bands[0].median / final.median, 1.0)
    return replace(
        made,
        fish=final.median,
        low80=final.low80,
        high80=final.high80,
        passed=sum((day.fish or 0.0 for day in so_far.counted), 0.0),
        share_passed=share_passed,
        bands=tuple(bands),
    )


def _at_least(band: Band, fish: float) -> Band:
    day, *quantiles = vars(band).values()
    return Band(day, *(max(quantile, fish) for quantile in quantiles))
