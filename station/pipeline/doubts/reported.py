"""Somebody else's daily series: what it leaves in doubt about a total."""

from collections.abc import Sequence
from itertools import groupby

from station.expansion.results import Day
from station.notices import Notice
from station.phrases import about, spans_of
from station.pipeline.doubts.undercounts import undercount
from station.pipeline.doubts.unseen import Rough, Unseen
from station.pipeline.history import FishByDay
from station.pipeline.observations import Observations

# Fewer zeros in a row than this happen by chance, even in a busy run.
_DOUBTFUL_ZERO_DAYS = 2


def doubtful_zeros(season: Observations, species: str, days: Sequence[Day]) -> list[list[Day]]:
    """Each stretch of reported zeros that may stand for days on which nobody counted."""
    if not season.outside.reported:
        return []
    stated = {
        each.day
        for each in season.outside.reported
        if each.species == species and each.basis == "stated"
    }

    def is_stated_zero(day: Day) -> bool:
        return day.method == "reported" and day.fish == 0 and day.date in stated

    stretches = [list(run) for is_zero, run in groupby(days, is_stated_zero) if is_zero]
    return [
        stretch
        for stretch in stretches
        if len(stretch) >= _DOUBTFUL_ZERO_DAYS or stretch[0] is days[0] or stretch[-1] is days[-1]
    ]


def zeros_in_the_run(zeros: Sequence[Sequence[Day]], unseen: Unseen) -> Notice | None:
    """The doubtful zeros that lie between busy days. Those at the ends are judged as ends."""
    dates = []
    guesses: list[Rough] = []
    for stretch in zeros:
        if not unseen.dates or not unseen.dates[0] < stretch[0].date < unseen.dates[-1]:
            continue
        of_stretch = [unseen.on(day.date) for day in stretch]
        if unseen.is_busy(min(each.fish for each in of_stretch)):
            dates += [day.date for day in stretch]
            guesses += of_stretch
    if not dates:
        return None
    rough = Rough(sum(each.fish for each in guesses), all(each.is_known for each in guesses))
    return undercount(
        "reported_zeros",
        f"The imported series gives 0 for {spans_of(dates)}, between busy days, which may mean "
        f"that nobody counted. Roughly {about(rough.fish)} fish could have passed then.",
        rough,
        dates,
    )


def fish_outside(reported: FishByDay) -> Notice | None:
    """`reported` is the series' days that lie beyond the station's own season."""
    with_fish = {day: fish for day, fish in reported.items() if fish > 0}
    if not with_fish:
        return None
    fish = sum(with_fish.values())
    return undercount(
        "reported_outside",
        f"An imported series has {fish:,.0f} fish on days outside this season "
        f"({spans_of(with_fish)}), which the total leaves out. Widen the dates to include them.",
        Rough(fish),
        with_fish,
    )
