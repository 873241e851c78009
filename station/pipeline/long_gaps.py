"""Step 3, when the gap model is on: fill the remaining empty days from run timing."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from station.expansion.daily import DailyPassage
from station.expansion.design import days_from
from station.pipeline.days import counted_days, observed_days
from station.pipeline.history import FishByDay
from station.pipeline.history_models import NoRunTiming
from station.pipeline.observations import Observations
from station.pipeline.passage_query import PassageQuery

if TYPE_CHECKING:
    from station.expansion.timing import RunTiming


@dataclass(frozen=True)
class FilledDays:
    """The days, and what the reader should be told of how they were filled."""

    daily: DailyPassage
    warnings: tuple[str, ...] = ()

    def fish(self, asked: PassageQuery) -> float:
        """Return the sum of the days asked for, without the cost of their intervals."""
        return self.daily.fish_between(asked.first, asked.last)


def fill_long_gaps(
    season: Observations,
    daily: DailyPassage,
    model: "RunTiming | NoRunTiming",
    neighbour: FishByDay,
    asked: PassageQuery,
) -> FilledDays:
    """Fill the finished days that have no estimate, in the season and out to the dates asked."""
    own_days = counted_days(daily)
    if own_days and not isinstance(model, NoRunTiming):
        daily = _without_reported(daily)
    observed = observed_days(daily)
    if not observed:
        return FilledDays(daily)

    asked_dates = [day for day in (asked.first, asked.last) if day]
    dates = [*daily.season, *asked_dates] or list(observed)
    estimated = daily.choices.days.keys() | observed.keys()
    every_day = days_from(min(dates), max(dates))
    empty = [day for day in every_day if day < season.today and day not in estimated]
    if not empty:
        return FilledDays(daily)
    if isinstance(model, NoRunTiming):
        return FilledDays(daily, (f"Long gaps stay missing, for too little history. {model.why}.",))
    from station.expansion.timing import fill_gaps

    fill = fill_gaps(model, observed, empty, neighbour if model.uses_neighbour else None)
    return FilledDays(replace(daily, fill=fill), _without_neighbour(season, model, neighbour))


def _without_reported(daily: DailyPassage) -> DailyPassage:
    """Drop imported days, so that the gap model fills them instead."""
    own = {day: each for day, each in daily.choices.days.items() if each.method != "reported"}
    if len(own) == len(daily.choices.days):
        return daily
    return replace(daily, choices=replace(daily.choices, days=own))


def _without_neighbour(
    season: Observations, model: "RunTiming", neighbour: FishByDay
) -> tuple[str, ...]:
    name = season.settings.neighbour
    if name is None or (model.uses_neighbour and neighbour):
        return ()
    if model.uses_neighbour:
        why = f"it has no counted days in {season.year}"
    else:
        why = "the two have too few past seasons in which they rose and fell together"
    return (f"Long gaps are filled without the neighbouring site {name}, since {why}.",)
