"""The intervals of a season's days and totals, by each day's method."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import sqrt

from propcache import cached_property

from station.expansion import intervals
from station.expansion.gaps import Choices
from station.expansion.intervals import Margins, Unseen
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar_days import SonarPassage
from station.expansion.unseen import Unevenness

_DAY = timedelta(1)


@dataclass(frozen=True)
class SeasonIntervals:
    """Serves the days that were counted or averaged. The run-timing model has its own."""

    choices: Choices
    tower: Mapping[date, ExpandedDay]
    sonar: SonarPassage

    def of_day(self, day: date, fish: float) -> tuple[float | None, float | None]:
        """Low and high, in fish; None for a day that somebody else reported."""
        unseen = self._unseen.get(day)
        if unseen is None:
            return self.of_total([day], fish)
        margins = intervals.count_margins(unseen)
        if self.choices.days[day].method == "sonar":
            margins = intervals.joined([margins, self._split_margins([day])])
        return intervals.interval(fish, margins, any_downstream=unseen.down > 0)

    def of_total(
        self, days: Sequence[date], fish: float, modelled: Margins | None = None
    ) -> tuple[float | None, float | None]:
        """Low and high of a sum, in fish. `modelled` are the margins of days not listed."""
        unseen = {day: self._unseen[day] for day in days if day in self._unseen}
        parts = [modelled] if modelled else []
        for day in days:
            # An estimate that was handed in without its counts has only its variance.
            if day not in unseen and day in self.choices.days:
                choice = self.choices.days[day]
                if choice.interval:
                    low, high = choice.interval
                    parts.append(Margins(choice.estimate.fish - low, high - choice.estimate.fish))
                elif choice.estimate.variance is not None:
                    parts.append(intervals.normal_margins(choice.estimate.variance))
        if unseen:
            covariance = self._averages_covariance(unseen) + self._lost_shifts_covariance(unseen)
            whole = intervals.sum_of(list(unseen.values()), covariance)
            parts.append(intervals.count_margins(whole))
            by_sonar = [day for day in unseen if self.choices.days[day].method == "sonar"]
            parts.append(self._split_margins(by_sonar))
        if not parts:
            return None, None
        any_downstream = any(day.down > 0 for day in unseen.values())
        return intervals.interval(fish, intervals.joined(parts), any_downstream=any_downstream)

    def variance_of_unwatched(self, day: date, published: float | None) -> float | None:
        """A census's whole days have no variance, so the mean CV would make a gap look exact."""
        unseen = self._unseen.get(day)
        if unseen is None:
            return published
        return max(published or 0.0, unseen.least_variance)

    @cached_property
    def _season(self) -> Unevenness:
        counted = {}
        for day, choice in self.choices.days.items():
            if choice.method in ("tower", "tower_one_shift"):
                counted[day] = self.tower[day]
            elif choice.method == "sonar" and day in self.sonar.workings:
                counted[day] = self.sonar.workings[day]
        return Unevenness(counted)

    @cached_property
    def _unseen(self) -> dict[date, Unseen]:
        season = self._season
        counted = season.days
        unseen = {}
        for day, choice in self.choices.days.items():
            variance = choice.estimate.variance
            if choice.method == "sonar" and day in counted:
                # The species split is no matter of unwatched time, and is joined on afterwards.
                unseen[day] = season.counted(counted[day], counted[day].variance)
            elif day in counted:
                unseen[day] = season.counted(counted[day], variance)
            elif choice.averaged_days and all(other in counted for other in choice.averaged_days):
                neighbours = [counted[other] for other in choice.averaged_days]
                unseen[day] = season.averaged(neighbours, variance)
        return unseen

    def _averages_covariance(self, unseen: Mapping[date, Unseen]) -> float:
        """An averaged day repeats its neighbours' errors, and the other day of its gap's."""
        covariance = 0.0
        for day, own in unseen.items():
            neighbours = self.choices.days[day].averaged_days
            for other in neighbours:
                if other in unseen:
                    covariance += 2 * _variance(unseen[other]) / len(neighbours)
            day_after = day + _DAY
            if neighbours and day_after in unseen and self.choices.days[day_after].averaged_days:
                # A correlation of a half, taken both ways.
                covariance += sqrt(_variance(own) * _variance(unseen[day_after]))
        return covariance

    def _lost_shifts_covariance(self, days: Iterable[date]) -> float:
        """Fish keep a daily rhythm, so days that lack the same shifts err the same way."""
        sds: dict[tuple[int, ...], list[float]] = defaultdict(list)
        for day in days:
            expanded = self._season.days.get(day)
            variance = self._season.lost_shifts_variance(expanded) if expanded else 0.0
            if expanded and variance:
                complete = tuple(shift.number for shift in expanded.complete_shifts)
                sds[complete].append(sqrt(variance))
        return sum(sum(alike) ** 2 - sum(sd**2 for sd in alike) for alike in sds.values())

    def _split_margins(self, days: Sequence[date]) -> Margins:
        rows = [self._sonar_row[day] for day in days]
        covariance = self.sonar.split_covariance
        if len(rows) == 1:
            return intervals.normal_margins(covariance.item(rows[0], rows[0]))
        return intervals.normal_margins(float(covariance[rows][:, rows].sum()))

    @cached_property
    def _sonar_row(self) -> dict[date, int]:
        return {day: row for row, day in enumerate(self.sonar.days)}


def _variance(unseen: Unseen) -> float:
    return max(unseen.variance, unseen.least_variance)
