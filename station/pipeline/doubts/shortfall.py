"""Everything that a total leaves out, and whether that could matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import cast

from station.expansion.daily import DailyPassage
from station.expansion.results import Cause, Day, Total
from station.notices import Notice
from station.pipeline.doubts import reported
from station.pipeline.doubts.ends import is_in_progress, open_end
from station.pipeline.doubts.undercounts import DayUndercounts
from station.pipeline.doubts.unseen import Unseen
from station.pipeline.doubts.usual_run import UsualRun
from station.pipeline.observations import Observations
from station.pipeline.samples import Samples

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

    @property
    def fish(self) -> float | None:
        """Roughly how many fish are left out; None if that is unknown."""
        if any(each.fish is None for each in self.undercounts):
            return None
        return sum(each.fish or 0.0 for each in self.undercounts)

    def applied_to(self, total: Total, precision_objective: float) -> Total:
        precision_met = total.precision_met
        if self._spoils(total, precision_objective):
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
        """Whether the fish left out could lift a total to a goal."""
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

    def _spoils(self, total: Total, precision_objective: float) -> bool:
        if self.fish is None:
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
    """`days` are those of the total. An end is judged only if they reach it."""
    if not days:
        return Shortfall(days, [], to_date=False)
    first = days[0].date
    last = days[-1].date
    season_first = daily.season[0] if daily.season else first
    season_last = daily.season[-1] if daily.season else last
    to_date = is_in_progress(season, season_last)

    every_day = daily.days(min(first, season_first), max(last, season_last))
    zeros = reported.doubtful_zeros(season, species, every_day)
    estimated = _estimated(every_day, zeros, season)
    run_fish = sum(max(day.fish or 0, 0) for day in estimated)
    if to_date and species in season.settings.goals:
        # Early in a run, any fish at all would be a large share of those so far.
        run_fish = max(run_fish, season.settings.goals[species].low)
    unseen = Unseen(estimated, usual, run_fish)

    judge = DayUndercounts(season, samples, daily, species, unseen)
    days = [judge.explained(day) for day in days]
    undercounts = [judge.missing(days), judge.partial(days)]
    fuller = judge.fuller(days)
    if fuller and (fuller.fish or 0) > _NEGLIGIBLE * run_fish:
        undercounts.append(fuller)
    zeros_shown = [each for each in zeros if each[0].date <= last and first <= each[-1].date]
    undercounts.append(reported.zeros_in_the_run(zeros_shown, unseen))

    reaches_start = first <= season_first
    reaches_end = last >= season_last
    if estimated and reaches_start:
        edge = _inside(zeros, every_day, 0) or first
        undercounts.append(open_end("start", edge, season, species, every_day, unseen))
    if estimated and reaches_end and not to_date:
        edge = _inside(zeros, every_day, -1) or last
        undercounts.append(open_end("end", edge, season, species, every_day, unseen))
    outside = {
        day: choice.estimate.fish
        for day, choice in daily.choices.days.items()
        if choice.method == "reported"
        and ((reaches_start and day < first) or (reaches_end and day > last))
    }
    undercounts.append(reported.fish_outside(outside))
    return Shortfall(days, [each for each in undercounts if each], to_date)


def _estimated(days: list[Day], zeros: Sequence[Sequence[Day]], season: Observations) -> list[Day]:
    """The finished days whose estimate is evidence of the run."""
    doubtful = {day.date for stretch in zeros for day in stretch}
    finished = [day for day in days if day.date < season.today]
    return [day for day in finished if day.fish is not None and day.date not in doubtful]


def _inside(zeros: Sequence[Sequence[Day]], days: list[Day], at: int) -> date | None:
    """Where a series really begins (`at` 0) or ends (-1), if it has doubtful zeros there."""
    if not zeros or zeros[at][at] is not days[at]:
        return None
    skipped = len(zeros[at])
    return days[skipped].date if at == 0 else days[-1 - skipped].date
