"""A stored season's run-timing model, and the days that it fills."""

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from station.expansion.daily import DailyPassage
from station.expansion.design import Rules, days_from
from station.season.cautions import spans_of
from station.season.estimates import daily_estimates
from station.season.history import counted_days, neighbour_now, neighbour_past, past_passage
from station.season.past import Days
from station.season.reported import reported_fish
from station.season.snapshot import Season

if TYPE_CHECKING:
    from station.expansion.timing import RunTiming

# Days beyond the season are mentioned when this share of a usual run falls on them.
_RUN_OUTSIDE = 0.05


def run_timing(season: Season, species: str) -> "RunTiming | str":
    """The model learnt from earlier seasons, or why there is none."""

    def learn() -> "RunTiming | str":
        from station.expansion.timing import TooLittleHistory, learn_run_timing

        try:
            return learn_run_timing(past_passage(season, species), neighbour_past(season, species))
        except TooLittleHistory as lack:
            return f"{lack} Import earlier years' daily counts of {species}"

    return season.learnt(("run timing", species), learn)


def observed_days(season: Season, species: str, daily: DailyPassage) -> Days:
    reported = {d: n for d, n in reported_fish(season, species).items() if d < season.today}
    return reported | counted_days(daily)


def with_run_timing(
    season: Season, species: str, rules: Rules, first: date | None = None, last: date | None = None
) -> tuple[DailyPassage, list[str]]:
    """Fill the finished days that are still empty, in the season and out to `first` and `last`.

    Also returns what the reader should be told about that.
    """
    daily = daily_estimates(season, species, rules)
    if not (observed := observed_days(season, species, daily)):
        return daily, []
    ends = [*daily.season[:1], *daily.season[-1:], *filter(None, (first, last))] or [*observed]
    empty = [
        day
        for day in days_from(min(ends), max(ends))
        if day < season.today and day not in daily.choices.days and day not in observed
    ]
    if isinstance(model := run_timing(season, species), str):
        return daily, [f"Long gaps stay missing, for too little history. {model}."] if empty else []
    from station.expansion.timing import fill_gaps

    theirs = neighbour_now(season, species) if model.uses_neighbour else None
    filled = replace(daily, fill=fill_gaps(model, observed, empty, theirs) if empty else None)
    return filled, [] if first or last else _beyond_the_season(season, model, min(ends), max(ends))


def _beyond_the_season(season: Season, model: "RunTiming", first: date, last: date) -> list[str]:
    start, end = model.span(season.year, 1 - 2 * _RUN_OUTSIDE)
    outside = [d for d in days_from(start, end) if d < season.today and not first <= d <= last]
    if not outside:
        return []
    return [
        f"Past runs were still under way on days that this total leaves out ({spans_of(outside)}). "
        "To fill them too, widen the dates or set the site's season."
    ]
