"""Total an agency's daily sheet as the agency does, with the days that it filled.

Only the official figure is made from this. Passage, history and every model leave the fills out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from ingest.records import OBSERVED_BASES, DayCount
from station.cache.steps import Cache
from station.phrases import spans_of
from station.pipeline.days import HISTORY_RULES
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.observations import Observations, OutsideFigures, SonarLog, TowerLog
from station.pipeline.steps import Pipeline
from station.pipeline.total import Passage

# A series that has none of these does not say how its days were got, and is only daily passage.
_MARKED_BASES = ("tower", "sonar", "interpolated")
# A stretch of fills under this share of the quieter counted day beside it was hardly filled.
_HARDLY_FILLED_SHARE = 0.5


@dataclass(frozen=True)
class DailySheet:
    """One species' season on an agency's sheet."""

    #: Its counted and filled days, with what they leave out. Nothing of the station's is in it.
    passage: Passage
    filled_days: tuple[date, ...]
    filled_fish: float


def daily_sheet(season: Observations, species: str) -> DailySheet | None:
    """Total the sheet. None if there is none, or it has neither a counted day nor a fish."""
    days = sorted(
        (each for each in season.outside.reported if each.species == species),
        key=lambda each: each.day,
    )
    if not any(each.basis in _MARKED_BASES for each in days):
        return None
    fills = {each.day: each.fish for each in days if each.basis == "interpolated"}
    is_counted = any(each.basis in OBSERVED_BASES for each in days)
    if not (is_counted or any(fills.values())):
        return None

    alone = replace(
        season,
        tower=TowerLog(),
        sonar=SonarLog(),
        outside=OutsideFigures(list(_with_fills_accepted(days))),
        neighbour=None,
    )
    passage = Pipeline(alone, Cache()).passage(species, rules=HISTORY_RULES, gap_model=False)
    if not passage.total.by_method:
        return None
    if not is_counted:
        passage = _never_counted(passage)
    passage = replace(passage, notices=[*passage.notices, *on_unused_days(season, species)])
    filled_days = tuple(day.date for day in passage.days if day.date in fills)
    return DailySheet(passage, filled_days, sum(fills[day] for day in filled_days))


def on_unused_days(season: Observations, species: str) -> list[Notice]:
    """Tell of the days that the sheet marks as neither counted nor filled."""
    unused = {
        each.day: each.fish
        for each in season.outside.reported
        if each.species == species and each.basis == "unknown"
    }
    if not unused:
        return []
    fish = sum(unused.values())
    text = (
        f"The sheet marks {spans_of(unused)} as not used, or does not say how they were got, so "
        f"their {fish:,.0f} fish are left out."
    )
    return [Notice("sheet_days_not_used", text, abs(fish), dates_of(unused))]


def _with_fills_accepted(days: Sequence[DayCount]) -> Iterator[DayCount]:
    """Mark the fills as usable days.

    A sheet may write 0 on days that it never estimated, or put a whole flood's fish on its last
    day. Zeros of the first kind become `stated`, which a total doubts where the run was on.
    """
    stretches = [list(each) for _, each in groupby(days, lambda day: day.basis == "interpolated")]
    for index, stretch in enumerate(stretches):
        if stretch[0].basis != "interpolated":
            yield from stretch
            continue
        beside = [each[-1] for each in stretches[max(index - 1, 0) : index]]
        beside += [each[0] for each in stretches[index + 1 : index + 2]]
        level = min((day.fish for day in beside if day.basis in OBSERVED_BASES), default=None)
        fish_a_day = sum(day.fish for day in stretch) / len(stretch)
        is_estimated = level is not None and fish_a_day > _HARDLY_FILLED_SHARE * level
        for day in stretch:
            yield replace(day, basis="tower" if day.fish or is_estimated else "stated")


def _never_counted(passage: Passage) -> Passage:
    """Make a minimum of a sheet of fills alone, since nothing says how much of the run it holds."""
    text = "The sheet has no counted day that is in use, so it may hold little of the run."
    return replace(
        passage,
        total=replace(passage.total, minimum=True, could_lack=None),
        goal=None,
        notices=[Notice("sheet_not_counted", text), *passage.notices],
    )
