"""Draw a whole recording as one picture: time across, range up, and the river bed removed."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Recording
from station.detection.foreground import foregrounds
from station.detection.grid import Grid, grids

_DARKEST_SCORE, _BRIGHTEST_SCORE = 2.5, 14.0
_MOST_PIXELS = 8000


@dataclass(frozen=True)
class Echogram:
    """A picture of echoes, with time across and range upward.

    Parameters
    ----------
    png : bytes
        The picture.
    width, height : int
        Its size, in pixels.
    column_frames : tuple of int
        The frame number at which each column starts.
    column_seconds : tuple of float
        The same, in seconds since the recording's start.
    range_start_m, range_end_m : float
        The range of the bottom edge and of the top edge, in metres.
    """

    png: bytes
    width: int
    height: int
    column_frames: tuple[int, ...]
    column_seconds: tuple[float, ...]
    range_start_m: float
    range_end_m: float

    def to_pixel(self, frame: int, range_m: float) -> tuple[float, float]:
        column = max(int(np.searchsorted(self.column_frames, frame, "right")) - 1, 0)
        share = (self.range_end_m - range_m) / (self.range_end_m - self.range_start_m)
        return column + 0.5, share * self.height

    def from_pixel(self, x: float, y: float) -> tuple[int, float]:
        """Give the frame and range under a point measured from the top left corner."""
        frame = self.column_frames[min(max(int(x), 0), self.width - 1)]
        return frame, self.range_end_m - y / self.height * (self.range_end_m - self.range_start_m)


def _picture_rows(grid: Grid, near_m: float, far_m: float, height: int) -> NDArray:
    """The row of the picture, counted from the nearest, in which each cell falls."""
    ranges = grid.ranges_m()
    rows = ((ranges - near_m) / (far_m - near_m) * height).astype(np.intp)
    return np.broadcast_to(np.clip(rows, 0, height - 1), (grid.rows, grid.columns)).ravel()


def echogram(
    recording: Recording,
    first_frame: int = 0,
    last_frame: int | None = None,
    max_width: int = 2400,
    max_height: int = 480,
) -> Echogram:
    """Draw a stretch of a recording as an echogram.

    Each pixel shows the strongest echo of its frames and ranges, so no fish falls between
    pixels.

    Parameters
    ----------
    recording : Recording
        An open recording.
    first_frame, last_frame : int, optional
        The numbers of the first and last frames drawn; by default the whole recording.
    max_width, max_height : int, optional
        The picture's greatest size, in pixels.

    Returns
    -------
    Echogram
        The picture and its axes.
    """
    first = recording.position(first_frame)
    stop = recording.frames if last_frame is None else recording.position(last_frame) + 1
    if stop <= first:
        raise ValueError(f"frame {last_frame} comes before frame {first_frame}")
    if not (0 < max_width <= _MOST_PIXELS and 0 < max_height <= _MOST_PIXELS):
        raise ValueError(f"an echogram's sides must be from 1 to {_MOST_PIXELS} pixels")
    cell_m = max(grid.row_m for _, _, grid in grids(recording))
    near_m, far_m = recording.range_start_m or 0.0, recording.range_end_m or 0.0
    count = stop - first
    width, height = min(count, max_width), max(min(int((far_m - near_m) / cell_m), max_height), 1)
    strongest = np.zeros((width, height), np.float32)
    for begin, end, grid in grids(recording):
        begin, end = max(begin, first), min(end, stop)
        if begin >= end:
            continue
        rows = _picture_rows(grid, near_m, far_m, height)
        frames = foregrounds(recording.images(slice(begin, end)), grid, recording.frame_period_s)
        for place, (_, score) in enumerate(frames, begin - first):
            bright = np.flatnonzero(score > _DARKEST_SCORE)
            np.maximum.at(strongest[place * width // count], rows[bright], score.ravel()[bright])
    shade = (strongest.T[::-1] - _DARKEST_SCORE) / (_BRIGHTEST_SCORE - _DARKEST_SCORE)
    grey = np.ascontiguousarray(255 * np.clip(shade, 0, 1), np.uint8)
    starts = first - (-np.arange(width) * count // width)
    return Echogram(
        png=cv2.imencode(".png", grey)[1].tobytes(),
        width=width,
        height=height,
        column_frames=tuple(recording.frame_numbers[starts].tolist()),
        column_seconds=tuple(recording.frame_seconds[starts].tolist()),
        range_start_m=near_m,
        range_end_m=far_m,
    )
