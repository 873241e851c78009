"""Follow one object from frame to frame."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import NDArray

from station.detection.echoes import Echo
from station.detection.grid import Grid

BEST_VIEWS = 18
MOST_STEPS = 2000
MARGIN_M = 0.35
CUT_OFF_M = 0.05
ACCELERATION = 0.7  # m/s per root second: how freely a fish changes speed
HOLDING_SPEED = 0.15  # m/s
FIRST_SPEED = 1.3  # m/s: the spread of speeds expected of something new


class TrackStep(NamedTuple):
    position: int  # among the recording's good frames
    seconds: float
    x_m: float
    y_m: float


@dataclass(order=True, slots=True)
class EchoPatch:
    """The surroundings of an echo, kept for measuring."""

    whole: bool  # clear of the edges of the view
    quality: float
    position: int
    echo: Echo = field(compare=False)
    residual: NDArray = field(compare=False)
    left: int = field(compare=False)
    near: int = field(compare=False)
    neighbours: list[Echo] = field(compare=False)  # every echo of that frame


class Track:
    """A constant-velocity Kalman filter, with the path so far and the best views."""

    def __init__(self, echo: Echo, position: int, seconds: float) -> None:
        self.x_m = echo.x_m
        self.y_m = echo.y_m
        self.speed_x = 0.0
        self.speed_y = 0.0
        self.half_x_m, self.half_y_m = echo.half_x_m, echo.half_y_m
        self.score, self.area_m2 = echo.score, echo.area_m2
        self.seconds = self.born_s = self.seen_s = self.alone_s = seconds
        self._first_contrast = echo.contrast
        self.hits = 1
        self.steps = [TrackStep(position, seconds, echo.x_m, echo.y_m)]
        self.views: list[EchoPatch] = []
        self.settled = False  # checked against the tracks that were lost
        # Variance of position, its covariance with speed, and variance of speed, along x.
        self._pp, self._pv, self._vv = self._jitter_m**2, 0.0, FIRST_SPEED**2

    @property
    def _jitter_m(self) -> float:
        return 0.04 + 0.2 * self.half_x_m

    @property
    def established(self) -> bool:
        return self.hits >= 4 or (self.hits >= 2 and self.score > 7)

    @property
    def contrast(self) -> float:
        """How bright it is when well seen, on the 0-255 scale."""
        seen = sorted(view.echo.contrast for view in self.views)
        return seen[3 * len(seen) // 4] if seen else self._first_contrast

    def advance(self, seconds: float) -> None:
        step = seconds - self.seconds
        self.seconds = seconds
        self.x_m += self.speed_x * step
        self.y_m += self.speed_y * step
        wander = ACCELERATION**2 * step
        self._pp += step * (2 * self._pv + step * (self._vv + wander / 3))
        self._pv += step * (self._vv + wander / 2)
        self._vv += wander

    def _middle_m(self, echo: Echo) -> float:
        """Where the body's middle is, given that the side of the view may cut it short."""
        if echo.room_m > CUT_OFF_M:
            return echo.x_m
        return echo.x_m + math.copysign(max(self.half_x_m - echo.half_x_m, 0), echo.x_m)

    def costs(self, echoes: list[Echo], outward_m: list[float]) -> Iterator[tuple[float, int]]:
        """How badly each echo that could be this track's fits it, with the echo's index.

        The echoes are in order of `y_m`, which `outward_m` lists.
        """
        across = self._pp + self._jitter_m**2
        out = 0.2 * self._pp + (0.03 + 0.3 * self.half_y_m) ** 2
        reach_out_m = math.sqrt(12 * out)
        reach_across_m = math.sqrt(14 * across) + 0.05 + 1.5 * self.half_x_m
        first = bisect_left(outward_m, self.y_m - reach_out_m)
        for index in range(first, bisect_left(outward_m, self.y_m + reach_out_m)):
            echo = echoes[index]
            if abs(echo.x_m - self.x_m) > reach_across_m + 0.5 * echo.half_x_m:
                continue
            distance = (echo.y_m - self.y_m) ** 2 / out
            # A body seen in part has its middle anywhere along the whole.
            slack = 0.05 + 0.5 * abs(echo.half_x_m - self.half_x_m)
            distance += max(abs(self._middle_m(echo) - self.x_m) - slack, 0) ** 2 / across
            unlike = math.log(echo.score / self.score) ** 2
            unlike += 0.3 * math.log(echo.area_m2 / self.area_m2) ** 2
            if distance + 2 * unlike <= 14:
                yield distance + 4 * unlike + math.log(across * out), index

    def inside(self, echo: Echo) -> bool:
        """Say whether this track is expected within an echo."""
        return (
            abs(echo.y_m - self.y_m) < echo.half_y_m + 0.05
            and abs(echo.x_m - self.x_m) < echo.half_x_m + 0.5 * self.half_x_m
        )

    def follow(self, echo: Echo, position: int) -> None:
        grown_m = echo.half_x_m - self.half_x_m
        if echo.room_m <= CUT_OFF_M and grown_m > 0 and self.hits < 12:
            # Swimming in: only the leading end shows the true speed.
            self.x_m += math.copysign(grown_m, echo.x_m)
            self.half_x_m, self.area_m2 = echo.half_x_m, echo.area_m2
        x_m = self._middle_m(echo)
        self._correct(x_m, echo.y_m, self._jitter_m)
        self.hits += 1
        self.alone_s = self.seconds
        share = max(1 / self.hits, 0.2)
        if echo.room_m > CUT_OFF_M or echo.half_x_m > self.half_x_m:
            self.half_x_m += share * (echo.half_x_m - self.half_x_m)
        self.half_y_m += share * (echo.half_y_m - self.half_y_m)
        self.score += share * (echo.score - self.score)
        self.area_m2 += share * (echo.area_m2 - self.area_m2)
        self._record(position, x_m, echo.y_m)

    def share(self, echo: Echo, position: int) -> None:
        """Continue through an echo shared with another fish, correcting only to stay inside it."""
        room_x = max(echo.half_x_m - 0.7 * self.half_x_m, 0.05)
        room_y = max(echo.half_y_m - 0.7 * self.half_y_m, 0.02)
        x_m = min(max(self.x_m, echo.x_m - room_x), echo.x_m + room_x)
        y_m = min(max(self.y_m, echo.y_m - room_y), echo.y_m + room_y)
        self._correct(x_m, y_m, 2 * self._jitter_m)
        self._record(position, self.x_m, self.y_m)

    def _correct(self, x_m: float, y_m: float, jitter_m: float) -> None:
        total = self._pp + jitter_m**2
        gain, speed_gain = self._pp / total, self._pv / total
        off_x, off_y = x_m - self.x_m, y_m - self.y_m
        self.x_m += gain * off_x
        self.y_m += gain * off_y
        self.speed_x += speed_gain * off_x
        self.speed_y += 0.6 * speed_gain * off_y
        self._vv -= speed_gain * self._pv
        self._pp *= 1 - gain
        self._pv *= 1 - gain

    def _record(self, position: int, x_m: float, y_m: float) -> None:
        self.seen_s = self.seconds
        if len(self.steps) >= MOST_STEPS:
            del self.steps[10:-10:2]
        self.steps.append(TrackStep(position, self.seconds, x_m, y_m))

    def keep_if_best_view(
        self, echo: Echo, neighbours: list[Echo], position: int, residual: NDArray, grid: Grid
    ) -> None:
        """Keep this frame for measuring if it is among the best."""
        whole = echo.room_m > 2 * CUT_OFF_M
        quality = min(echo.score, 1.2 * self.score) if whole else echo.room_m + 2 * echo.half_x_m
        views = self.views
        if len(views) >= BEST_VIEWS and (whole, quality) <= (views[0].whole, views[0].quality):
            return
        left, near, right, far = echo.box
        wide = int(2 * MARGIN_M / grid.column_m[near]) + 2
        tall = int(MARGIN_M / grid.row_m) + 1
        left, near = max(left - wide, 0), max(near - tall, 0)
        patch = residual[near : far + tall, left : right + wide]
        if patch.size <= 20_000:  # anything larger is no fish, and would crowd memory
            add = heapq.heappush if len(views) < BEST_VIEWS else heapq.heapreplace
            add(
                views,
                EchoPatch(whole, quality, position, echo, patch.copy(), left, near, neighbours),
            )

    def resume(self, earlier: "Track") -> None:
        """Take over the history of a track that was lost."""
        self.steps = [step for step in earlier.steps if step.seconds < self.born_s] + self.steps
        self.born_s = earlier.born_s
        self.hits += earlier.hits
        self.views = sorted(earlier.views + self.views)[-BEST_VIEWS:]


def velocity(steps: list[TrackStep]) -> tuple[float, float]:
    """The mean velocity over some steps, in m/s."""
    seconds = max(steps[-1].seconds - steps[0].seconds, 1e-3)
    return (steps[-1].x_m - steps[0].x_m) / seconds, (steps[-1].y_m - steps[0].y_m) / seconds
