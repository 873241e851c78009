"""Describe the river, fish and sonar of a simulated recording."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from station.detection.simulation.clutter import Clutter, Ghost
from station.detection.simulation.cutouts import Cutout
from station.detection.targets import Side


@dataclass(frozen=True)
class Swimmer:
    """A fish or a piece of debris, present from its first waypoint to its last.

    Parameters
    ----------
    waypoints : tuple of tuple
        Each is (seconds, metres to the right, metres outward).
    length_mm : float, optional
        True length, in mm.
    contrast : float, optional
        Brightness above the bed, on the 0-255 scale.
    slenderness : float, optional
        Length over thickness.
    shape : {"tapered", "ellipse", "bar"}, optional
        The outline of the body.
    tail_beat : float, optional
        The tail's swing, as a share of the length.
    dropout : float, optional
        The share of frames in which it returns no echo, from 0 to 1.
    debris : bool, optional
        Debris is drawn, but is no part of the true count.
    heading_deg : float, optional
        Where it points, in degrees from the right toward outward. None points it along its
        path.
    spin_deg_s : float, optional
        How fast `heading_deg` turns, in degrees a second.
    mottle : float, optional
        SD of its brightness from place to place along the body, as a share of `contrast`.
    cutout : Cutout, optional
        Pictures of a real fish, to draw in place of `shape`, `slenderness`, `tail_beat` and
        `mottle`.
    """

    waypoints: tuple[tuple[float, float, float], ...]
    length_mm: float = 750
    contrast: float = 60
    slenderness: float = 6
    shape: Literal["tapered", "ellipse", "bar"] = "tapered"
    tail_beat: float = 0.06
    dropout: float = 0.0
    debris: bool = False
    heading_deg: float | None = None
    spin_deg_s: float = 0.0
    mottle: float = 0.0
    cutout: Cutout | None = None

    @classmethod
    def crossing(
        cls,
        seconds: float,
        range_m: float,
        toward: Side,
        length_mm: float = 750,
        speed: float = 0.8,
    ) -> Self:
        """A fish that swims straight across.

        Parameters
        ----------
        seconds : float
            When it passes the middle of the beam, in seconds since the start.
        range_m : float
            Its distance from the sonar there, in metres.
        toward : {"left", "right"}
            The side of the displayed image that it swims toward.
        length_mm : float, optional
            True length, in mm.
        speed : float, optional
            In metres a second.

        Returns
        -------
        Swimmer
            The fish.
        """
        reach = 0.3 * range_m + 1
        x_m = reach if toward == "right" else -reach
        ends = (seconds - reach / speed, -x_m, range_m), (seconds + reach / speed, x_m, range_m)
        return cls(ends, length_mm)

    def path(self, seconds: NDArray) -> tuple[NDArray, NDArray]:
        times, x_m, y_m = zip(*self.waypoints, strict=True)
        return np.interp(seconds, times, x_m), np.interp(seconds, times, y_m)


@dataclass(frozen=True)
class Passage:
    """A fish's true net crossing of the middle of the beam.

    Parameters
    ----------
    frame : int
        The number of the frame nearest to the crossing.
    seconds : float
        That frame's time, in seconds since the start.
    direction : {"up", "down"}
        Upstream or downstream.
    range_m : float
        Distance from the sonar, in metres.
    length_mm : float
        True length, in mm.
    """

    frame: int
    seconds: float
    direction: Literal["up", "down"]
    range_m: float
    length_mm: float


@dataclass(frozen=True)
class Scene:
    """A simulated river, its fish, and the sonar that watches them.

    Parameters
    ----------
    swimmers : tuple of Swimmer, optional
        The fish and debris.
    seconds : float, optional
        The recording's length, in seconds.
    frame_rate : float, optional
        In frames a second.
    start : datetime.datetime, optional
        The time of the first frame.
    upstream : {"left", "right"}, optional
        The side of the displayed image that upstream fish swim toward.
    beams : int, optional
        The number of beams: 48, 64, 96 or 128.
    samples : int, optional
        The number of samples along each beam.
    telephoto : bool, optional
        Whether the sonar has the telephoto lens.
    range_start_m, range_end_m : float, optional
        The nearest and farthest ranges recorded, in metres.
    speckle : float, optional
        SD of the noise, on the 0-255 scale of brightness.
    rocks : int, optional
        The number of rocks on the bed.
    gain_drift : float, optional
        The swing of a slow change in brightness, on the 0-255 scale.
    beam_blur : float, optional
        SD of the beam pattern, in beams.
    shadows : bool, optional
        Whether fish cast shadows.
    add_power : bool, optional
        Add echoes as sound does, or else paint them on the log scale.
    bed : numpy.ndarray, optional
        A bed to use in place of a random one: brightness from 0 to 255, by sample and beam.
    seed : int, optional
        Seed of the bed and the noise.
    grain : float, optional
        SD of a blur of the noise, in beams and samples.
    ghosts : tuple of Ghost, optional
        Surface and bottom echoes, which follow every fish.
    crosstalk : float, optional
        The share of a fish's contrast that leaks into the other beams at its range, from 0 to 1.
    clutter : tuple, optional
        Silt, wakes, schools of smolts and another sonar's pings.
    """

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
    speckle: float = 12
    rocks: int = 20
    gain_drift: float = 0
    beam_blur: float = 0.4
    shadows: bool = False
    add_power: bool = False
    bed: NDArray | None = field(default=None, compare=False, repr=False)
    seed: int = 0
    grain: float = 0.0
    ghosts: tuple[Ghost, ...] = ()
    crosstalk: float = 0.0
    clutter: tuple[Clutter, ...] = ()

    @property
    def frame_seconds(self) -> NDArray:
        return np.arange(max(round(self.seconds * self.frame_rate), 1)) / self.frame_rate

    def passages(self) -> list[Passage]:
        """List the true passages, worked out from the waypoints alone."""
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
