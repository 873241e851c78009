"""Compute the lowest, median and highest of the earlier seasons, date by date."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import median, median_low

from station.expansion.design import days_from
from station.office.comparing.runs import ComparedRun, QuarterPoints, same_date


@dataclass(frozen=True)
class Spread:
    """Fish, over some seasons."""

    low: float
    median: float
    high: float
    seasons: int
    #: How many of the figures are minimums, which make the spread too low.
    minimums: int = 0


@dataclass(frozen=True)
class RangeDay:
    date: date
    cumulative: Spread
    #: Over the seasons that have a whole figure for this date; None if none has.
    daily: Spread | None


@dataclass(frozen=True)
class PastRange:
    """Its dates are on the calendar of the season that it is compared with."""

    years: list[int]
    #: Earlier seasons that could lack more fish than they hold, or an unknown number.
    left_out: list[int]
    days: list[RangeDay]
    #: The median of each point; of two middle dates, the earlier.
    quarter_points: QuarterPoints | None
    #: Of `years`, those whose days were scaled so that they add up to a recorded escapement.
    scaled: list[int] = field(default_factory=list)
    #: Of the official figures of `years`, and of the recorded years that have too few days.
    escapements: Spread | None = None

    def by(self, day: date) -> Spread | None:
        """Give the cumulative fish at the end of a day."""
        if not self.days:
            return None
        passed = [each for each in self.days if each.date <= day]
        return passed[-1].cumulative if passed else Spread(0.0, 0.0, 0.0, len(self.years))


def past_range(runs: Sequence[ComparedRun], year: int) -> PastRange:
    earlier = [run for run in runs if run.year < year]
    whole = [run for run in earlier if _holds_most_of_its_run(run)]
    left_out = [run.year for run in earlier if run.days and not _holds_most_of_its_run(run)]
    escapements = _escapements(earlier)
    if not whole:
        return PastRange([], left_out, [], None, escapements=escapements)
    scaled = [run.year for run in whole if _differs_from_recorded(run)]
    used = [_scaled_to_recorded(run) if run.year in scaled else run for run in whole]

    first = min(same_date(run.days[0].date, run.year, year) for run in used)
    last = max(same_date(run.days[-1].date, run.year, year) for run in used)
    dates = days_from(first, last)
    cumulative: dict[date, list[float]] = {day: [] for day in dates}
    daily: dict[date, list[float]] = {day: [] for day in dates}
    for run in used:
        # Where 29 February falls on the 28th it comes later, so its cumulative holds both days.
        own = {same_date(day.date, run.year, year): day for day in run.days}
        passed = 0.0
        for day in dates:
            found = own.get(day)
            if found:
                passed = found.cumulative
            if found and found.fish is not None and found.quality != "incomplete":
                daily[day].append(found.fish)
            cumulative[day].append(passed)

    minimums = sum(run.escapement.quality == "minimum" for run in used)
    days = [
        RangeDay(
            day, _spread(cumulative[day], minimums), _spread(daily[day]) if daily[day] else None
        )
        for day in dates
    ]
    years = [run.year for run in used]
    return PastRange(years, left_out, days, _usual_points(used, year), scaled, escapements)


def _escapements(runs: Sequence[ComparedRun]) -> Spread | None:
    totals = [
        run.escapement
        for run in runs
        if run.escapement.basis == "recorded" or _holds_most_of_its_run(run)
    ]
    if not totals:
        return None
    minimums = sum(total.quality == "minimum" for total in totals)
    return _spread([total.fish for total in totals], minimums)


def _differs_from_recorded(run: ComparedRun) -> bool:
    return run.escapement.basis == "recorded" and round(run.escapement.fish) != round(run.fish or 0)


def _scaled_to_recorded(run: ComparedRun) -> ComparedRun:
    """Keep a run's timing, and give it the size that was recorded."""
    ratio = run.escapement.fish / run.days[-1].cumulative
    days = [
        replace(day, fish=day.fish and day.fish * ratio, cumulative=day.cumulative * ratio)
        for day in run.days
    ]
    return replace(run, days=days)


def _holds_most_of_its_run(run: ComparedRun) -> bool:
    if run.to_date or not run.days:
        return False
    if _differs_from_recorded(run):
        # The recorded figure says how many fish the days lack.
        held = run.days[-1].cumulative
        return held > 0 and run.escapement.fish - held <= held
    if run.quality != "minimum" or run.escapement.basis == "recorded":
        return True
    return run.could_lack is not None and run.could_lack <= (run.fish or 0)


def _spread(fish: Sequence[float], minimums: int = 0) -> Spread:
    return Spread(min(fish), median(fish), max(fish), len(fish), minimums)


def _usual_points(runs: Sequence[ComparedRun], year: int) -> QuarterPoints | None:
    points = [
        [same_date(day, run.year, year) for day in vars(run.quarter_points).values()]
        for run in runs
        if run.quarter_points
    ]
    if not points:
        return None
    return QuarterPoints(*(_middle(days) for days in zip(*points, strict=True)))


def _middle(days: Sequence[date]) -> date:
    return date.fromordinal(median_low(day.toordinal() for day in days))
