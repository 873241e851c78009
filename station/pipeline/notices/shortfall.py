"""Find what a total leaves out, and whether that could matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import cast

from station.expansion.daily import DailyPassage
from station.expansion.results import Cause, Day, Total
from station.phrases import day_text, rough_number_text, spans_of
from station.pipeline.history import FishByDay
from station.pipeline.notices.incomplete_days import (
    fish_left_out,
    part_days,
    rows_left_out,
    without_exact_zeros,
)
from station.pipeline.notices.notice import Notice
from station.pipeline.notices.undercounts import DayUndercounts, undercount
from station.pipeline.notices.unwatched_fish import RoughCount, UnwatchedEstimator
from station.pipeline.notices.usual_run import End, ShareBeyond, UsualRun
from station.pipeline.observations import Observations
from station.pipeline.samples import Samples

# Fewer zeros in a row than this happen by chance, even in a busy run.
_DOUBTFUL_ZERO_DAYS = 2


def doubtful_zeros(season: Observations, species: str, days: Sequence[Day]) -> list[list[Day]]:
    """Return each stretch of reported zeros that may stand for days on which nobody counted."""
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


def zeros_in_the_run(
    zeros: Sequence[Sequence[Day]], unwatched: UnwatchedEstimator
) -> Notice | None:
    """Warn of doubtful zeros between busy days. `open_end` handles those at the ends."""
    dates = []
    guesses: list[RoughCount] = []
    for stretch in zeros:
        if not unwatched.dates or not unwatched.dates[0] < stretch[0].date < unwatched.dates[-1]:
            continue
        of_stretch = [unwatched.on(day.date) for day in stretch]
        if unwatched.is_busy(min(each.fish for each in of_stretch)):
            dates += [day.date for day in stretch]
            guesses += of_stretch
    if not dates:
        return None
    rough = RoughCount(sum(each.fish for each in guesses), all(each.is_known for each in guesses))
    return undercount(
        "reported_zeros",
        f"The imported series gives 0 for {spans_of(dates)}, between busy days, which may mean "
        f"that nobody counted. Roughly {rough_number_text(rough.fish)} fish "
        "could have passed then.",
        rough,
        dates,
    )


def fish_outside(reported: FishByDay) -> Notice | None:
    """Warn of fish in `reported`, the imported days beyond the station's own season."""
    with_fish = {day: fish for day, fish in reported.items() if fish > 0}
    if not with_fish:
        return None
    fish = sum(with_fish.values())
    return undercount(
        "reported_outside",
        f"An imported series has {fish:,.0f} fish on days outside this season "
        f"({spans_of(with_fish)}), which the total leaves out. Widen the dates to include them.",
        RoughCount(fish),
        with_fish,
    )


# A station that sent something this lately is taken to be counting still.
_STILL_COUNTING_DAYS = 3
# Quiet days are no proof that the run is over if this share of it is usually still to come.
_SHARE_TO_COME = 0.25
# Nor are they before the site's peak has ended, until fish have come on this many days.
_DAYS_OF_A_RUN = 10


def is_in_progress(season: Observations, last_day: date) -> bool:
    set_end = season.settings.in_season(season.settings.season_end, season.year)
    if set_end and season.today > set_end:
        return False
    return (season.today - last_day).days <= _STILL_COUNTING_DAYS


def open_end(
    end: End,
    edge: date,
    season: Observations,
    species: str,
    days: Sequence[Day],
    unwatched: UnwatchedEstimator,
) -> Notice | None:
    """Warn if the run may extend beyond `edge`, the first or last day of the total."""
    level = unwatched.level_at(end)
    watched = unwatched.dates[0] if end == "start" else unwatched.dates[-1]
    when = "already coming on the first" if end == "start" else "still coming on the last"
    side = "before" if end == "start" else "after"
    beyond = unwatched.beyond(end, edge)

    if unwatched.is_open(end):
        why = f"fish were {when} days with an estimate ({rough_number_text(level)} a day)"
    elif _outside_the_usual_run(end, watched, season, species, days, unwatched):
        why = f"the estimates {'begin' if end == 'start' else 'end'} on {day_text(watched)}"
        why += f", {'after' if end == 'start' else 'before'} much of the run usually passes"
        beyond = RoughCount(beyond.fish, is_known=False)
    else:
        return None

    did = "begun" if end == "start" else "gone on"
    text = f"The run may have {did} {side} {day_text(edge)}: {why}."
    if unwatched.has_history:
        text += f" {_in_past_seasons(unwatched.usual_share(end, edge), side)}"
    return undercount("began_before" if end == "start" else "went_on_after", text, beyond, [edge])


def _in_past_seasons(past: ShareBeyond | None, side: str) -> str:
    if past is None:
        return f"No past season was counted {side} that date."
    share = f"about {past.share:.0%}" if past.share >= 0.005 else "under 1%"
    return (
        f"In past seasons that were counted {side} that date ({past.seasons} of "
        f"{past.of_seasons}), {share} of the fish passed {side} it."
    )


def _outside_the_usual_run(
    end: End,
    watched: date,
    season: Observations,
    species: str,
    days: Sequence[Day],
    unwatched: UnwatchedEstimator,
) -> bool:
    if unwatched.has_history:
        past = unwatched.usual_share(end, watched)
        return past is not None and past.share >= _SHARE_TO_COME

    settings = season.settings
    peak_start = settings.in_season(settings.peak_start, season.year)
    peak_end = settings.in_season(settings.peak_end, season.year)
    if peak_start is None or peak_end is None:
        return False
    mid_peak = peak_start + (peak_end - peak_start) / 2
    if end == "start":
        # The peak dates are those of the first species, and another's run may come later.
        return species == settings.species[0] and watched > mid_peak
    days_with_fish = sum((day.fish or 0) >= 0.5 for day in days)
    return watched < mid_peak or (watched < peak_end and days_with_fish < _DAYS_OF_A_RUN)


# Fish left out always matter above the first share of the total, and never below the second.
_MATTERS = 0.05
_NEGLIGIBLE = 0.01
# The fish left out are known only roughly. A goal is out of reach if this many times as many would
# still fall short of it, and they are no more than this share of the total.
_MARGIN = 3
_TOO_MANY_TO_JUDGE = 1 / 3


@dataclass(frozen=True)
class Shortfall:
    #: The days, each with why it is missing and what more it could hold.
    days: list[Day]
    #: Each reason that the total is a minimum.
    undercounts: list[Notice]
    to_date: bool
    #: The rows that imports left out. It is among `undercounts` if nothing makes up for them.
    left_out: Notice | None = None

    @property
    def fish(self) -> float | None:
        """Roughly how many fish are left out; None if that is unknown."""
        if any(each.fish is None for each in self.undercounts):
            return None
        return sum(each.fish or 0.0 for each in self.undercounts)

    def applied_to(self, total: Total, precision_objective: float) -> Total:
        precision_met = total.precision_met
        if self._fails_precision(total, precision_objective):
            precision_met = False
        return replace(
            total,
            minimum=total.minimum or bool(self.undercounts),
            precision_met=precision_met,
            to_date=self.to_date,
            minimum_because=tuple(cast(Cause, each.code) for each in self.undercounts),
            could_lack=self.fish,
        )

    def could_reach(self, goal_fish: float, total: Total) -> bool:
        """Tell whether the fish left out could lift a total to a goal."""
        if not self.undercounts:
            return False
        if self.fish is None:
            return True
        if self.fish <= _NEGLIGIBLE * total.fish:
            return total.fish + self.fish >= goal_fish
        most_counted = total.fish if total.high is None else total.high
        if most_counted + _MARGIN * self.fish >= goal_fish:
            return True
        return self.fish > _TOO_MANY_TO_JUDGE * total.fish

    def _fails_precision(self, total: Total, precision_objective: float) -> bool:
        if self.fish is None or self.left_out:
            return True
        # Somebody else's days are in the total and not in its interval.
        in_doubt = self.fish
        if total.se is not None:
            in_doubt += abs(total.by_method.get("reported", 0))
        if total.fish <= 0:
            return in_doubt > 0
        share = in_doubt / total.fish
        beyond_objective = (total.relative_precision or 0) + share > precision_objective
        return share > _MATTERS or (share > _NEGLIGIBLE and beyond_objective)


def find_shortfall(
    season: Observations,
    samples: Samples,
    daily: DailyPassage,
    days: list[Day],
    species: str,
    usual: UsualRun | None,
) -> Shortfall:
    """Find what a total of `days` leaves out. A season's end is checked only if they reach it."""
    if not days:
        return Shortfall(days, [], to_date=False)
    first = days[0].date
    last = days[-1].date
    season_first = daily.season[0] if daily.season else first
    season_last = daily.season[-1] if daily.season else last
    to_date = is_in_progress(season, season_last)

    every_day = daily.days(min(first, season_first), max(last, season_last))
    zeros = doubtful_zeros(season, species, every_day)
    estimated = _estimated(every_day, zeros, season)
    run_fish = sum(max(day.fish or 0, 0) for day in estimated)
    goal = season.settings.goal_in(species, season.year)
    if to_date and goal:
        # Early in a run, any fish at all would be a large share of those so far.
        run_fish = max(run_fish, goal.low)
    unwatched = UnwatchedEstimator(estimated, usual, run_fish)

    checker = DayUndercounts(season, samples, daily, species, unwatched)
    days = [checker.explained(day) for day in days]
    undercounts = [checker.missing(days), checker.partial(days)]
    fuller = checker.fuller(days)
    if fuller and (fuller.fish or 0) > _NEGLIGIBLE * run_fish:
        undercounts.append(fuller)
    zeros_shown = [each for each in zeros if each[0].date <= last and first <= each[-1].date]
    undercounts.append(zeros_in_the_run(zeros_shown, unwatched))

    reaches_start = first <= season_first
    reaches_end = last >= season_last
    if estimated and reaches_start:
        edge = _edge_without_zeros(zeros, every_day, 0) or first
        undercounts.append(open_end("start", edge, season, species, every_day, unwatched))
    if estimated and reaches_end and not to_date:
        edge = _edge_without_zeros(zeros, every_day, -1) or last
        undercounts.append(open_end("end", edge, season, species, every_day, unwatched))
    outside = {
        day: choice.estimate.fish
        for day, choice in daily.choices.days.items()
        if choice.method == "reported"
        and ((reaches_start and day < first) or (reaches_end and day > last))
    }
    undercounts.append(fish_outside(outside))

    incomplete = [
        each
        for each in season.incomplete_days
        if species in each.lacks.species
        if (reaches_start or first <= each.lacks.day) and (reaches_end or each.lacks.day <= last)
    ]
    undercounts.append(part_days(incomplete, days, unwatched))
    left_out = rows_left_out(incomplete)
    if left_out and (lost := fish_left_out(incomplete, days, unwatched)):
        undercounts.append(replace(left_out, fish=lost.fish if lost.is_known else None))
    days = without_exact_zeros(days, left_out)
    return Shortfall(days, [each for each in undercounts if each], to_date, left_out)


def _estimated(days: list[Day], zeros: Sequence[Sequence[Day]], season: Observations) -> list[Day]:
    """Return the finished days whose estimate is evidence of the run."""
    doubtful = {day.date for stretch in zeros for day in stretch}
    finished = [day for day in days if day.date < season.today]
    return [day for day in finished if day.fish is not None and day.date not in doubtful]


def _edge_without_zeros(zeros: Sequence[Sequence[Day]], days: list[Day], at: int) -> date | None:
    """Find where a series begins (`at` 0) or ends (-1), if it has doubtful zeros there."""
    if not zeros or zeros[at][at] is not days[at]:
        return None
    skipped = len(zeros[at])
    return days[skipped].date if at == 0 else days[-1 - skipped].date
