"""Estimate roughly how many fish passed unwatched. This is for warnings, never for a total."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import exp

from station.expansion.results import Day
from station.pipeline.notices.usual_run import End, ShareBeyond, UsualRun

# The run's level is the mean of this many days.
_LEVEL_DAYS = 3
# Fish are still coming at a level of this share of the total, or of the highest level.
_SHARE_OF_TOTAL = 0.01
_SHARE_OF_PEAK = 0.2
# Under half of its highest level a run is taken to be tailing off, by a factor of e in a week.
_TAILING_OFF = 0.5
_TAIL_DAYS = 7
# A whole pulse of fish can hide in a gap longer than this, so its neighbours say little.
_LONG_GAP_DAYS = 5
# History can scale up the days with an estimate if this share of a usual run falls on them.
_SHARE_TO_SCALE = 0.1


@dataclass(frozen=True)
class RoughCount:
    """A number of fish. Unless `is_known`, the truth could be far more."""

    fish: float
    is_known: bool = True


class UnwatchedEstimator:
    """Judges unwatched days from the days that have an estimate, and from the usual run."""

    def __init__(self, estimated: Sequence[Day], usual: UsualRun | None, run_fish: float) -> None:
        """`run_fish` is the size of the run, against which a day is busy or quiet."""
        self.dates = [day.date for day in estimated]
        self._fish = [max(day.fish or 0.0, 0.0) for day in estimated]
        self._usual = usual
        self._run_fish = run_fish
        starts = range(max(len(estimated) - _LEVEL_DAYS, 0) + 1)
        self._peak_level = max(self._level(start, start + _LEVEL_DAYS) for start in starts)

        # The whole run, if the estimated days hold their usual share of it.
        self._usual_fish = None
        share_estimated = sum(map(usual.on, self.dates)) if usual else 0.0
        if share_estimated >= _SHARE_TO_SCALE:
            self._usual_fish = sum(self._fish) / share_estimated

    def level_at(self, end: End) -> float:
        """Average the fish a day over the first or the last days with an estimate."""
        if end == "start":
            return self._level(0, _LEVEL_DAYS)
        return self._level(len(self._fish) - _LEVEL_DAYS, len(self._fish))

    def is_busy(self, level: float) -> bool:
        busy_level = min(_SHARE_OF_TOTAL * self._run_fish, _SHARE_OF_PEAK * self._run_peak())
        return level > 0 and level >= busy_level

    def is_open(self, end: End) -> bool:
        """Tell whether fish were coming at an end. Two empty days there say that they were not."""
        outermost = self._fish[:2] if end == "start" else self._fish[-2:]
        return any(outermost) and self.is_busy(self.level_at(end))

    @property
    def has_history(self) -> bool:
        return self._usual is not None

    def usual_share(self, end: End, day: date) -> ShareBeyond | None:
        """Return the share of a usual run that passes before a first day, or after a last one."""
        return self._usual.beyond(end, day) if self._usual else None

    def on(self, day: date) -> RoughCount:
        """Guess the fish on a day that has no estimate."""
        after = bisect_left(self.dates, day)
        if not self.dates:
            return RoughCount(0.0, is_known=False)
        if after == 0:
            return self._in_tail("start", day)
        if after == len(self.dates):
            return self._in_tail("end", day)

        # A straight line between the levels on either side.
        level_before = self._level(after - _LEVEL_DAYS, after)
        level_after = self._level(after, after + _LEVEL_DAYS)
        days_apart = (self.dates[after] - self.dates[after - 1]).days
        way_across = (day - self.dates[after - 1]).days / days_apart
        fish = level_before + way_across * (level_after - level_before)
        if self._usual and self._usual_fish:
            return RoughCount(max(fish, self._usual_fish * self._usual.on(day)))
        return RoughCount(fish, is_known=days_apart - 1 <= _LONG_GAP_DAYS)

    def beyond(self, end: End, day: date) -> RoughCount:
        """Guess the fish before a season's first `day`, or after its last."""
        level = self.level_at(end)
        tail_fish = level * _TAIL_DAYS * exp(-self._days_out(end, day) / _TAIL_DAYS)
        past = self.usual_share(end, day)
        if past and self._usual and self._usual_fish:
            if past.share > 1 - _SHARE_TO_SCALE:
                return RoughCount(tail_fish, is_known=False)
            mean_beyond = self._usual.before(day) if end == "start" else self._usual.after(day)
            fish_within = self._usual_fish * (1 - mean_beyond)
            return RoughCount(max(tail_fish, fish_within * past.share / (1 - past.share)))
        return RoughCount(tail_fish, is_known=self._is_tailing_off(level))

    def _in_tail(self, end: End, day: date) -> RoughCount:
        level = self.level_at(end)
        fading = level * exp(-self._days_out(end, day) / _TAIL_DAYS)
        if not self.is_busy(level):
            return RoughCount(fading)
        if self._usual and self._usual_fish:
            return RoughCount(max(fading, self._usual_fish * self._usual.on(day)))
        if self._is_tailing_off(level):
            return RoughCount(fading)
        return RoughCount(level, is_known=False)

    def _is_tailing_off(self, level: float) -> bool:
        return level < _TAILING_OFF * self._peak_level

    def _run_peak(self) -> float:
        """Return the highest level, scaled up where only the start of the run has come."""
        fish_so_far = sum(self._fish)
        return self._peak_level * max(self._run_fish / fish_so_far, 1) if fish_so_far else 0.0

    def _days_out(self, end: End, day: date) -> int:
        return (self.dates[0] - day).days if end == "start" else (day - self.dates[-1]).days

    def _level(self, first: int, after_last: int) -> float:
        fish = self._fish[max(first, 0) : after_last]
        return sum(fish) / len(fish) if fish else 0.0
