"""Step 3, when the gap model is on: the run-timing model fills the days that are still empty."""

from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

from station.expansion.daily import DailyPassage
from station.expansion.design import days_from
from station.phrases import spans_of
from station.pipeline.days import observed_days
from station.pipeline.history import FishByDay
from station.pipeline.learning import NoRunTiming
from station.pipeline.observations import Observations
from station.pipeline.question import Question

if TYPE_CHECKING:
    from station.expansion.timing import RunTiming

# Days beyond the season are mentioned when this share of a usual run falls on them.
_RUN_OUTSIDE = 0.05


@dataclass(frozen=True)
class FilledDays:
    """The days, and what the reader should be told of how they were filled."""

    daily: DailyPassage
    warnings: tuple[str, ...] = ()


def fill_long_gaps(
    season: Observations,
    daily: DailyPassage,
    model: "RunTiming | NoRunTiming",
    neighbour: FishByDay,
    asked: Question,
) -> FilledDays:
    """Fill the finished days that have no estimate, in the season and out to the dates asked."""
    observed = observed_days(season, daily, asked.species)
    if not observed:
        return FilledDays(daily)

    asked_dates = [day for day in (asked.first, asked.last) if day]
    dates = [*daily.season, *asked_dates] or list(observed)
    first = min(dates)
    last = max(dates)
    estimated = daily.choices.days.keys() | observed.keys()
    empty = [day for day in days_from(first, last) if day < season.today and day not in estimated]

    if isinstance(model, NoRunTiming):
        if not empty:
            return FilledDays(daily)
        return FilledDays(daily, (f"Long gaps stay missing, for too little history. {model.why}.",))
    from station.expansion.timing import fill_gaps

    if empty:
        fill = fill_gaps(model, observed, empty, neighbour if model.uses_neighbour else None)
        daily = replace(daily, fill=fill)
    if asked_dates:
        return FilledDays(daily)
    return FilledDays(daily, _beyond_the_season(season, model, first, last))


def _beyond_the_season(
    season: Observations, model: "RunTiming", first: date, last: date
) -> tuple[str, ...]:
    start, end = model.span(season.year, 1 - 2 * _RUN_OUTSIDE)
    usual_days = [day for day in days_from(start, end) if day < season.today]
    outside = [day for day in usual_days if not first <= day <= last]
    if not outside:
        return ()
    return (
        f"Past runs were still under way on days that this total leaves out ({spans_of(outside)}). "
        "To fill them too, widen the dates or set the site's season.",
    )
