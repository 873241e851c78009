"""Define the index of frames that every reader of recordings returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ingest.problems import Problem
from ingest.recordings.time_spans import subtract_spans

Image = NDArray[np.uint8]


@dataclass(frozen=True)
class Window:
    """The ranges seen from frame `first_frame` on: row k lies at `start_m + k * step_m`."""

    first_frame: int
    start_m: float
    step_m: float


@dataclass(frozen=True)
class Fan:
    """Where the sonar sits in a video, in pixels, and half its field of view if that shows."""

    width: int
    height: int
    apex_column: float
    apex_row: float
    half_angle_deg: float | None


@dataclass(frozen=True, eq=False)
class Recording:
    """The index of one recording's good frames.

    A frame's number is its place in the file, from 0, so bad frames leave holes in
    `frame_numbers`. Times are naive wall-clock times, or None for a video with no known start.
    `open_recording` makes one.

    Parameters
    ----------
    path : pathlib.Path
        Where the file lies.
    kind : {"aris", "ddf", "video"}
        The file's format.
    sonar : {"aris", "didson"} or None
        The instrument, if the file says.
    start : datetime.datetime or None
        When the recording began, by the clock that stamped its frames.
    frame_numbers : numpy.ndarray of int
        Each good frame's place in the file, from 0.
    frame_seconds : numpy.ndarray of float
        Each good frame's time, in seconds since `start`, rising.
    frame_period_s : float
        The usual time from one frame to the next, in seconds.
    watched_s : tuple of (float, float)
        The start and end of each stretch watched, in seconds since `start`.
    problems : list of Problem
        What is wrong with the file.
    _read : callable
        Gives the images of some frame numbers. Use `images` instead.
    beams, samples : int, optional
        A sonar frame's columns and rows.
    range_start_m, range_end_m : float, optional
        The nearest and farthest range seen, in metres.
    beam_angles_deg : tuple of float, optional
        Each beam's direction in degrees, from left (negative) to right.
    angle_model : str, optional
        How those directions were worked out.
    windows : tuple of Window, optional
        The ranges seen, in metres, each time that they changed.
    fan : Fan, optional
        Where the sonar sits in a video, in pixels.
    metres_per_pixel : float, optional
        The scale of a video, in metres per pixel.
    is_cut : bool, optional
        Whether a sonar's file has lost frames at its start or its end.
    """

    path: Path
    kind: Literal["aris", "ddf", "video"]
    sonar: Literal["aris", "didson"] | None
    start: datetime | None
    frame_numbers: NDArray[np.int64] = field(repr=False)
    frame_seconds: NDArray[np.float64] = field(repr=False)
    frame_period_s: float
    watched_s: tuple[tuple[float, float], ...]
    problems: list[Problem]
    _read: Callable[[NDArray[np.int64]], Iterator[Image]] = field(repr=False)
    beams: int | None = None
    samples: int | None = None
    range_start_m: float | None = None
    range_end_m: float | None = None
    beam_angles_deg: tuple[float, ...] = field(default=(), repr=False)
    angle_model: str | None = None
    windows: tuple[Window, ...] = ()
    fan: Fan | None = None
    metres_per_pixel: float | None = None
    is_cut: bool = False

    @property
    def frames(self) -> int:
        """How many good frames there are."""
        return len(self.frame_numbers)

    @property
    def end(self) -> datetime | None:
        """When the last frame's period ends."""
        return self.time_at(self.watched_s[-1][1])

    @property
    def seconds_watched(self) -> float:
        return sum(end - start for start, end in self.watched_s)

    @property
    def watched(self) -> list[tuple[datetime, datetime]]:
        """The stretches really watched; empty when the start is unknown."""
        if self.start is None:
            return []
        return [
            (self.start + timedelta(seconds=start), self.start + timedelta(seconds=end))
            for start, end in self.watched_s
        ]

    @property
    def paused_s(self) -> list[tuple[float, float]]:
        """The time between stretches watched in which no frame was written, good or bad."""
        pauses = []
        for (_, end), (start, _) in pairwise(self.watched_s):
            resumed = int(np.searchsorted(self.frame_seconds, start))
            if self.frame_numbers[resumed] == self.frame_numbers[resumed - 1] + 1:
                pauses.append((end, start))
        return pauses

    def summary(self) -> dict[str, Any]:
        """Describe the recording and its problems. Anything that it does not state is None."""
        return {
            "kind": self.kind,
            "start": self.start,
            "end": self.end,
            "frames": self.frames,
            "beams": self.beams,
            "samples": self.samples,
            "range_start_m": self.range_start_m,
            "range_end_m": self.range_end_m,
            "seconds_watched": self.seconds_watched,
            "problems": list(self.problems),
        }

    def time_at(self, seconds: float) -> datetime | None:
        return None if self.start is None else self.start + timedelta(seconds=seconds)

    def position(self, frame: int) -> int:
        """Find a frame in `frame_numbers`; a bad frame gives the next good one, or the last."""
        return min(int(np.searchsorted(self.frame_numbers, frame)), self.frames - 1)

    def frame_time(self, frame: int) -> datetime | None:
        return self.time_at(float(self.frame_seconds[self.position(frame)]))

    def part(self, first: int, stop: int) -> "Recording":
        """Select the frames `frame_numbers[first:stop]`, keeping their numbers and times."""
        if (first, stop) == (0, self.frames):
            return self
        numbers = self.frame_numbers[first:stop]
        seconds = self.frame_seconds[first:stop]
        before = -np.inf, float(seconds[0])
        after = float(self.frame_seconds[stop]) if stop < self.frames else np.inf, np.inf
        begun = [window for window in self.windows if window.first_frame <= numbers[0]]
        later = [each for each in self.windows if numbers[0] < each.first_frame <= numbers[-1]]
        return replace(
            self,
            frame_numbers=numbers,
            frame_seconds=seconds,
            watched_s=tuple(subtract_spans(self.watched_s, [before, after])),
            windows=(*begun[-1:], *later),
        )

    def images(self, positions: slice = slice(None)) -> Iterator[Image]:
        """Stream the frames `frame_numbers[positions]`.

        A sonar frame is (samples, beams), with row 0 nearest and column 0 at the left of the
        display. A video frame is the picture in grey, without another program's axes and boxes.
        """
        return self._read(self.frame_numbers[positions])
