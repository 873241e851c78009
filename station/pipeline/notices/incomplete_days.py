"""Warn of rows that an import left out, and of reported days that were watched only in part."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from ingest.problems import Remedy
from station.expansion.results import Day
from station.phrases import count_text, rough_number_text, spans_of
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.notices.undercounts import undercount
from station.pipeline.notices.unwatched_fish import RoughCount, UnwatchedEstimator
from station.pipeline.observations import ImportedIncompleteDay

#: In these files a row is a fish, and nothing is expanded to make up for one that is lost.
_ROW_PER_FISH = ("fish_log", "sonar_table")
_FILES_NAMED = 3
_MEND = "Correct those rows and import the file again."


def part_days(
    incomplete: Sequence[ImportedIncompleteDay], days: Sequence[Day], unwatched: UnwatchedEstimator
) -> Notice | None:
    """Warn of the reported days whose figure is of part of the day."""
    shares = {
        each.lacks.day: each.lacks.share_watched for each in incomplete if not each.lacks.rows
    }
    in_part = [day for day in days if day.method == "reported" and day.date in shares]
    if not in_part:
        return None
    fish = 0.0
    for day in in_part:
        share = shares[day.date]
        whole_day = max((day.fish or 0) / share, unwatched.on(day.date).fish, 0)
        fish += (1 - share) * whole_day
    dates = [day.date for day in in_part]
    return undercount(
        "part_days",
        f"The total is a minimum: only part of the day was watched on {spans_of(dates)}. "
        f"Roughly {rough_number_text(fish)} more fish could have passed in the rest.",
        RoughCount(fish),
        dates,
    )


def rows_left_out(incomplete: Sequence[ImportedIncompleteDay]) -> Notice | None:
    """Say how many rows the imports left out, and of which days."""
    rejected = [each for each in incomplete if each.lacks.share_watched == 1]
    if not rejected:
        return None
    dated = [each.lacks.day for each in rejected if each.lacks.is_dated]
    near = [each.lacks.day for each in rejected if not each.lacks.is_dated]
    when = []
    if dated:
        when.append(f"on {spans_of(dates_of(dated))}")
    if near:
        when.append(f"without a date, beside those of {spans_of(dates_of(near))}")
    files = sorted({each.file_name for each in rejected})
    named = ", ".join(files[:_FILES_NAMED])
    if len(files) > _FILES_NAMED:
        named += f" and {len(files) - _FILES_NAMED} more"
    row_count = sum(each.lacks.rows for each in rejected)
    rows = count_text(row_count, "row") if row_count else "some rows"
    return Notice(
        "rows_left_out",
        f"The total leaves out {rows} of {named} that could not be read ({'; '.join(when)}).",
        None,
        dates_of([*dated, *near]),
        Remedy(_MEND, _MEND),
    )


def fish_left_out(
    incomplete: Sequence[ImportedIncompleteDay], days: Sequence[Day], unwatched: UnwatchedEstimator
) -> RoughCount | None:
    """Work out roughly how many fish the rejected rows held, where no estimate makes up for them.

    Other hours are expanded over a lost hour, and a lost day is a gap like any other.
    """
    by_date = {day.date: day for day in days}
    guesses: dict[date, RoughCount] = {}
    single_fish = 0
    for each in incomplete:
        day = by_date.get(each.lacks.day)
        if each.file_kind in _ROW_PER_FISH:
            single_fish += each.lacks.rows
        elif each.lacks.share_watched == 1 and (day is None or day.fish == 0):
            guesses[each.lacks.day] = unwatched.on(each.lacks.day)
    if not (single_fish or guesses):
        return None
    fish = single_fish + sum(guess.fish for guess in guesses.values())
    return RoughCount(fish, all(guess.is_known for guess in guesses.values()))


def without_exact_zeros(days: Sequence[Day], left_out: Notice | None) -> list[Day]:
    """Take the interval from each day at 0 that lost rows, since they may have held its fish."""
    if left_out is None:
        return list(days)
    dates = set(left_out.days)
    # A gap that was filled with 0 from such a day is no surer than that day.
    for in_order in (days, days[::-1]):
        for beside, day in pairwise(in_order):
            if beside.date in dates and day.method == "moving_average":
                dates.add(day.date)
    return [
        replace(day, variance=None, low=None, high=None)
        if day.fish == 0 and day.date in dates
        else day
        for day in days
    ]
