"""What a simulated recording shows."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from station.detection.targets import Side


@dataclass(frozen=True)
class Swimmer:
    """A fish or a piece of debris, present from its first waypoint to its last."""

    waypoints: tuple[tuple[float, float, float], ...]  # seconds, x to the right, y outward (m)
    length_mm: float = 750
    contrast: float = 60  # above the bed, on the 0-255 scale
    slenderness: float = 6  # length over thickness
    shape: Literal["tapered", "ellipse", "bar"] = "tapered"
    tail_beat: float = 0.06  # the tail's swing, as a share of the length
    dropout: float = 0.0  # share of frames in which it returns no echo
    debris: bool = False
    heading_deg: float | None = None  # None points it along its path

    @classmethod
    def crossing(
        cls,
        seconds: float,
        range_m: float,
        toward: Side,
        length_mm: float = 750,
        speed: float = 0.8,
    ) -> Self:
        """A fish that swims straight across, passing the middle at `seconds`."""
        reach = 0.3 * range_m + 1
        x_m = reach if toward == "right" else -reach
        ends = (seconds - reach / speed, -x_m, range_m), (seconds + reach / speed, x_m, range_m)
        return cls(ends, length_mm)

    def path(self, seconds: NDArray) -> tuple[NDArray, NDArray]:
        times, x_m, y_m = zip(*self.waypoints, strict=True)
        return np.interp(seconds, times, x_m), np.interp(seconds, times, y_m)


@dataclass(frozen=True)
class Passage:
    """A fish's true net crossing of the middle of the beam."""

    frame: int
    seconds: float
    direction: Literal["up", "down"]
    range_m: float
    length_mm: float


@dataclass(frozen=True)
class Scene:
    swimmers: tuple[Swimmer, ...] = ()
    seconds: float = 20
    frame_rate: float = 8
    start: datetime = datetime(2024, 7, 20, 8)
    upstream: Side = "left"
    beams: int = 96
    samples: int = 900
    telephoto: bool = False
    range_start_m: float = 2
    range_end_m: float = 15
    speckle: float = 12  # standard deviation, on the 0-255 scale
    rocks: int = 20
    gain_drift: float = 0  # the swing of a slow change in brightness
    beam_blur: float = 0.4  # standard deviation of the beam pattern, in beams
    shadows: bool = False
    add_power: bool = False  # add echoes as sound does, or else paint them on the log scale
    bed: NDArray | None = field(default=None, compare=False, repr=False)  # (samples, beams)
    seed: int = 0

    @property
    def frame_seconds(self) -> NDArray:
        return np.arange(max(round(self.seconds * self.frame_rate), 1)) / self.frame_rate

    def passages(self) -> list[Passage]:
        """The truth, worked out from the waypoints alone."""
        seconds = self.frame_seconds
        found = []
        for fish in self.swimmers:
            x_m, y_m = fish.path(seconds)
            right = x_m > 0
            if fish.debris or right[0] == right[-1]:
                continue
            frame = int(np.flatnonzero(right != right[-1])[-1])
            frame += int(abs(x_m[frame + 1]) < abs(x_m[frame]))
            up = right[-1] == (self.upstream == "right")
            range_m = math.hypot(x_m[frame], y_m[frame])
            when = float(seconds[frame])
            found.append(Passage(frame, when, "up" if up else "down", range_m, fish.length_mm))
        return sorted(found, key=lambda passage: passage.frame)
