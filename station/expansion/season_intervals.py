"""Compute the intervals of a season's days and totals, by each day's method.

One day's few counts cannot show how large schools are, or how shifts and days differ. The
season's other days can, and they set the least variance that a day's interval may use.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import inf, sqrt

from propcache import cached_property

from station.expansion import intervals
from station.expansion.gaps import Choices
from station.expansion.intervals import Margins, UnwatchedPart
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar_days import SonarPassage

_DAY = timedelta(1)
# Until a season shows otherwise, shifts and days differ by this CV. It weighs as so many days.
_STARTING_CV = 0.5
_STARTING_DAYS = 3


@dataclass(frozen=True)
class Unevenness:
    """How unevenly fish came on the days that an instrument estimated."""

    days: Mapping[date, ExpandedDay]

    def counted(self, day: ExpandedDay, variance: float | None) -> UnwatchedPart:
        """Describe the unwatched part of a counted day, given its sampling variance in fish²."""
        watch = day.watch
        assert watch is not None
        r = watch.unseen_per_fish
        chance = self.school_fish * watch.either_way * r
        return UnwatchedPart(
            up=watch.up * r / (1 + r),
            down=watch.down * r / (1 + r),
            variance=variance or 0.0,
            degrees_of_freedom=watch.degrees_of_freedom,
            least_variance=chance + self.lost_shifts_variance(day),
            per_fish_seen=r,
            school_fish=max(self.school_fish, watch.dispersion),
        )

    def lost_shifts_variance(self, day: ExpandedDay) -> float:
        """Estimate the variance, in fish², of filling incomplete shifts from the complete ones."""
        watch = day.watch
        H = len(day.shifts)
        if watch is None or watch.complete_shifts == H:
            return 0.0
        h = watch.complete_shifts
        # Equation 6's first term as a squared CV, with the season's spread among shifts.
        c2 = (1 - h / H) * self.shift_cv_squared / h
        # The truth is the estimate over a factor with that CV. If the factor is lognormal,
        # its reciprocal has the variance c² (1 + c²)².
        return c2 * (1 + c2) ** 2 * watch.either_way**2

    def averaged(self, neighbours: Sequence[ExpandedDay], variance: float | None) -> UnwatchedPart:
        """Describe the unwatched part of a day that is the mean of its neighbours."""
        watches = [day.watch for day in neighbours if day.watch]
        n = len(watches)
        up = sum(watch.up for watch in watches) / n
        down = sum(watch.down for watch in watches) / n
        # One day, over the days' worth of time that was watched.
        r = 1 / sum(1 / (1 + watch.unseen_per_fish) for watch in watches)
        chance = self.school_fish * (up + down) * (1 + r)
        # Neighbours that disagree say that the run was changing: the day is one more like them.
        spread = sum((watch.net - (up - down)) ** 2 for watch in watches) / n
        least_variance = max(chance + self.day_cv_squared * (up + down) ** 2, spread)
        # Empty neighbours say no more of this day than the least watched of them does of its own.
        per_fish_seen = 1 + max(watch.unseen_per_fish for watch in watches)
        return UnwatchedPart(
            up, down, variance or 0.0, inf, least_variance, per_fish_seen, self.school_fish
        )

    @cached_property
    def school_fish(self) -> float:
        """The mean dispersion of the days on which fish came, but most periods were empty."""
        watches = [day.watch for day in self.days.values() if day.watch]
        sparse = [watch.dispersion for watch in watches if watch.is_sparse]
        if not sparse:
            return 1.0
        return max(sum(sparse) / len(sparse), 1.0)

    @cached_property
    def shift_cv_squared(self) -> float:
        """How a day's shifts differ beyond chance, as a squared coefficient of variation."""
        excess = []
        for day in self.days.values():
            watch = day.watch
            if watch and watch.between_shifts is not None and watch.either_way > 0:
                H = len(day.shifts)
                level = watch.either_way / H
                expansion = (1 + watch.unseen_per_fish) * watch.complete_shifts / H
                chance = self.school_fish * level * expansion
                excess.append((watch.between_shifts - chance, level))
        return _pooled_cv_squared(excess)

    @cached_property
    def day_cv_squared(self) -> float:
        """How far beyond chance the mean of its two neighbours misses a day that was counted."""
        watches = {day: each.watch for day, each in self.days.items() if each.watch}
        excess = []
        for day, watch in watches.items():
            before = watches.get(day - _DAY)
            after = watches.get(day + _DAY)
            if before is None or after is None:
                continue
            level = (before.either_way + watch.either_way + after.either_way) / 3
            if level > 0:
                miss = watch.net - (before.net + after.net) / 2
                chance = 1.5 * self.school_fish * level * (1 + watch.unseen_per_fish)
                excess.append((miss**2 - chance, level))
        return _pooled_cv_squared(excess)


def _pooled_cv_squared(excess: Collection[tuple[float, float]]) -> float:
    """Average variance / level² over (variance, level) pairs, each weighted by its level."""
    n = len(excess)
    measured = 0.0
    if excess:
        weighted = sum(variance / level for variance, level in excess)
        measured = max(weighted / sum(level for _, level in excess), 0.0)
    return (n * measured + _STARTING_DAYS * _STARTING_CV**2) / (n + _STARTING_DAYS)


@dataclass(frozen=True)
class SeasonIntervals:
    """Computes intervals of counted and averaged days. The run-timing model has its own."""

    choices: Choices
    tower: Mapping[date, ExpandedDay]
    sonar: SonarPassage

    def of_day(self, day: date, fish: float) -> tuple[float | None, float | None]:
        """Return low and high, in fish; None for an imported day."""
        unwatched = self._unwatched.get(day)
        if unwatched is None:
            return self.of_total([day], fish)
        margins = intervals.count_margins(unwatched)
        if self.choices.days[day].method == "sonar":
            margins = intervals.combined_margins([margins, self._split_margins([day])])
        return intervals.interval(fish, margins, any_downstream=unwatched.down > 0)

    def of_total(
        self, days: Sequence[date], fish: float, modelled: Margins | None = None
    ) -> tuple[float | None, float | None]:
        """Return low and high of a sum, in fish. `modelled` are the margins of days not listed."""
        unwatched = {day: self._unwatched[day] for day in days if day in self._unwatched}
        parts = [modelled] if modelled else []
        for day in days:
            # An estimate that was handed in without its counts has only its variance.
            if day not in unwatched and day in self.choices.days:
                choice = self.choices.days[day]
                if choice.interval:
                    low, high = choice.interval
                    parts.append(Margins(choice.estimate.fish - low, high - choice.estimate.fish))
                elif choice.estimate.variance is not None:
                    parts.append(intervals.normal_margins(choice.estimate.variance))
        if unwatched:
            covariance = self._averages_covariance(unwatched) + self._lost_shifts_covariance(
                unwatched
            )
            whole = intervals.sum_of(list(unwatched.values()), covariance)
            parts.append(intervals.count_margins(whole))
            by_sonar = [day for day in unwatched if self.choices.days[day].method == "sonar"]
            parts.append(self._split_margins(by_sonar))
        if not parts:
            return None, None
        any_downstream = any(day.down > 0 for day in unwatched.values())
        return intervals.interval(
            fish, intervals.combined_margins(parts), any_downstream=any_downstream
        )

    def variance_of_unwatched(self, day: date, published: float | None) -> float | None:
        """Give a census's gap a variance, since its mean CV of 0 would make the gap look exact."""
        unwatched = self._unwatched.get(day)
        if unwatched is None:
            return published
        return max(published or 0.0, unwatched.least_variance)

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
    def _unwatched(self) -> dict[date, UnwatchedPart]:
        season = self._season
        counted = season.days
        unwatched = {}
        for day, choice in self.choices.days.items():
            variance = choice.estimate.variance
            if choice.method == "sonar" and day in counted:
                # The species split does not depend on unwatched time, so it is added later.
                unwatched[day] = season.counted(counted[day], counted[day].variance)
            elif day in counted:
                unwatched[day] = season.counted(counted[day], variance)
            elif choice.averaged_days and all(other in counted for other in choice.averaged_days):
                neighbours = [counted[other] for other in choice.averaged_days]
                unwatched[day] = season.averaged(neighbours, variance)
        return unwatched

    def _averages_covariance(self, unwatched: Mapping[date, UnwatchedPart]) -> float:
        """Sum the covariance of averaged days with their neighbours, and with one another."""
        covariance = 0.0
        for day, own in unwatched.items():
            neighbours = self.choices.days[day].averaged_days
            for other in neighbours:
                if other in unwatched:
                    covariance += 2 * _variance(unwatched[other]) / len(neighbours)
            day_after = day + _DAY
            if neighbours and day_after in unwatched and self.choices.days[day_after].averaged_days:
                # A correlation of a half, taken both ways.
                covariance += sqrt(_variance(own) * _variance(unwatched[day_after]))
        return covariance

    def _lost_shifts_covariance(self, days: Iterable[date]) -> float:
        """Sum the covariance of days that lack the same shifts, which err the same way."""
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


def _variance(unwatched: UnwatchedPart) -> float:
    return max(unwatched.variance, unwatched.least_variance)
