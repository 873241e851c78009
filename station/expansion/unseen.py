"""What each method leaves unwatched, and how unevenly the season's fish came.

One day's few counts cannot show how large schools are, or how shifts and days differ. The
season's other days can, and they set the least variance that a day's interval may use.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import inf

from propcache import cached_property

from station.expansion.intervals import Unseen
from station.expansion.shifts import ExpandedDay

_DAY = timedelta(1)
# Until a season shows otherwise, shifts and days differ by this CV. It weighs as so many days.
_STARTING_CV = 0.5
_STARTING_DAYS = 3


@dataclass(frozen=True)
class Unevenness:
    """How unevenly fish came on the days that an instrument estimated."""

    days: Mapping[date, ExpandedDay]

    def counted(self, day: ExpandedDay, variance: float | None) -> Unseen:
        """A day expanded from its own counts, whose sampling variance is given in fish²."""
        watch = day.watch
        assert watch is not None
        r = watch.unseen_per_fish
        chance = self.school_fish * watch.either_way * r
        return Unseen(
            up=watch.up * r / (1 + r),
            down=watch.down * r / (1 + r),
            variance=variance or 0.0,
            degrees_of_freedom=watch.degrees_of_freedom,
            least_variance=chance + self.lost_shifts_variance(day),
            per_fish_seen=r,
            school_fish=max(self.school_fish, watch.dispersion),
        )

    def lost_shifts_variance(self, day: ExpandedDay) -> float:
        """What comes of taking the complete shifts to be like the others, in fish²."""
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

    def averaged(self, neighbours: Sequence[ExpandedDay], variance: float | None) -> Unseen:
        """A day that nobody watched, taken as the mean of its neighbours."""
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
        return Unseen(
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
    """The mean of variance / level² over (variance, level) pairs, each weighted by its level."""
    n = len(excess)
    measured = 0.0
    if excess:
        weighted = sum(variance / level for variance, level in excess)
        measured = max(weighted / sum(level for _, level in excess), 0.0)
    return (n * measured + _STARTING_DAYS * _STARTING_CV**2) / (n + _STARTING_DAYS)
