"""Average frames into the detector's cells, and locate each cell in metres.

x is to the right of the middle of the beam as displayed, and y is straight out from the sonar.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.problems import Fault, Unreadable
from ingest.recordings.recording import Fan, Recording, Window
from ingest.remedies import build_remedy, option

CELL_M = 0.028  # about a third of a fish's thickness
MOST_CELLS = 130_000


class Grid(ABC):
    """Rows run outward and columns from left to right."""

    rows: int
    columns: int
    row_m: float
    column_m: NDArray  # the width of a column, in each row

    @abstractmethod
    def cells(self, image: NDArray) -> NDArray:
        """Average a frame into cells."""

    @abstractmethod
    def place(self, column: float, row: float) -> tuple[float, float, float, float]:
        """Give x, y, the width of a column there, and the bearing of the rows in radians."""

    @abstractmethod
    def locate(self, x_m: NDArray, y_m: NDArray) -> tuple[NDArray, NDArray]:
        """Give the column and row of points; those out of view fall outside the grid."""

    @abstractmethod
    def half_view_m(self, y_m: float) -> float:
        """How far the view reaches to either side of the middle."""

    @abstractmethod
    def beam_m(self, x_m: float, y_m: float) -> float:
        """The spacing of the beams at a point."""

    @abstractmethod
    def ranges_m(self) -> NDArray:
        """The range of each cell, in a shape that broadcasts to the grid's."""

    @abstractmethod
    def bounds_m(self) -> tuple[float, float, float, float]:
        """The left, near, right and far sides of a rectangle around the view."""


class BeamGrid(Grid):
    """A sonar's own beams, with neighbouring samples averaged."""

    def __init__(self, recording: Recording, window: Window, cell_m: float) -> None:
        samples = recording.samples or 0
        self.angles = np.radians(recording.beam_angles_deg)
        self.columns = len(self.angles)
        self.factor = 1
        if cell_m:
            least = math.ceil(samples * self.columns / MOST_CELLS)
            self.factor = min(max(round(cell_m / window.step_m), least), samples)
        self.rows = samples // self.factor
        self.row_m = window.step_m * self.factor
        self.first_m = window.start_m + window.step_m * (self.factor - 1) / 2
        spacing = np.gradient(self.angles)
        self.column_m = np.maximum(self.ranges_m()[:, 0] * spacing.mean(), 1e-3)
        self._angles, self._spacing = self.angles.tolist(), spacing.tolist()
        self._slope = math.tan(self.angles[-1] + spacing[-1] / 2)

    def cells(self, image: NDArray) -> NDArray:
        image = image[: self.rows * self.factor]
        mirrored = image.strides[1] < 0  # OpenCV mirrors far faster than NumPy copies
        if mirrored:
            image = image[:, ::-1]
        if self.factor > 1:
            image = mean_of_rows(image, self.factor)
        return cv2.flip(image, 1) if mirrored else image

    def place(self, column: float, row: float) -> tuple[float, float, float, float]:
        beam = int(column + 0.5)
        angle = self._angles[beam] + (column - beam) * self._spacing[beam]
        range_m = max(self.first_m + row * self.row_m, 1e-3)
        width_m = range_m * self._spacing[beam]
        return range_m * math.sin(angle), range_m * math.cos(angle), width_m, angle

    def locate(self, x_m: NDArray, y_m: NDArray) -> tuple[NDArray, NDArray]:
        beyond = 9 * self._spacing[0]
        angles = [self._angles[0] - beyond, *self._angles, self._angles[-1] + beyond]
        columns = [-9, *range(self.columns), self.columns + 8]
        rows = (np.hypot(x_m, y_m) - self.first_m) / self.row_m
        return np.interp(np.arctan2(x_m, y_m), angles, columns), rows

    def half_view_m(self, y_m: float) -> float:
        return y_m * self._slope

    def beam_m(self, x_m: float, y_m: float) -> float:
        return math.hypot(x_m, y_m) * self._spacing[self.columns // 2]

    def ranges_m(self) -> NDArray:
        return self.first_m + self.row_m * np.arange(self.rows)[:, None]

    def bounds_m(self) -> tuple[float, float, float, float]:
        far_m = self.first_m + self.row_m * self.rows
        side = math.atan(self._slope)
        return -far_m * math.sin(side), self.first_m * math.cos(side), far_m * math.sin(side), far_m


class PixelGrid(Grid):
    """A video's pixels, averaged into squares and turned so that row 0 is nearest."""

    def __init__(self, fan: Fan, metres_per_pixel: float, cell_m: float) -> None:
        self.factor = 1
        if cell_m:
            least = math.ceil(math.sqrt(fan.width * fan.height / MOST_CELLS))
            most = max(min(fan.width, fan.height) // 128, 1)
            self.factor = max(min(round(cell_m / metres_per_pixel), most), least)
        self.rows, self.columns = fan.height // self.factor, fan.width // self.factor
        self.row_m = metres_per_pixel * self.factor
        self.column_m = np.full(self.rows, self.row_m)
        middle = (self.factor - 1) / 2
        self.left_m = (middle - fan.apex_column) * metres_per_pixel
        self.near_m = (fan.apex_row - (self.rows - 1) * self.factor - middle) * metres_per_pixel
        self._slope = fan.half_angle_deg and math.tan(math.radians(fan.half_angle_deg))
        # Scales, clocks and captions are burnt in beside the fan, and are no part of the river.
        self._in_fan = np.ones((self.rows, self.columns), np.uint8)
        if self._slope:
            rows, columns = np.ogrid[: self.rows, : self.columns]
            half_view_m = (self.near_m + rows * self.row_m) * self._slope
            self._in_fan *= np.abs(self.left_m + columns * self.row_m) <= half_view_m + self.row_m

    def cells(self, image: NDArray) -> NDArray:
        whole = image[: self.rows * self.factor, : self.columns * self.factor]
        size = (self.columns, self.rows)
        return cv2.flip(cv2.resize(whole, size, interpolation=cv2.INTER_AREA), 0) * self._in_fan

    def place(self, column: float, row: float) -> tuple[float, float, float, float]:
        return self.left_m + column * self.row_m, self.near_m + row * self.row_m, self.row_m, 0.0

    def locate(self, x_m: NDArray, y_m: NDArray) -> tuple[NDArray, NDArray]:
        return (x_m - self.left_m) / self.row_m, (y_m - self.near_m) / self.row_m

    def half_view_m(self, y_m: float) -> float:
        picture = self.columns * self.row_m / 2
        return min(picture, y_m * self._slope) if self._slope else picture

    def beam_m(self, x_m: float, y_m: float) -> float:
        # A video does not say how many beams drew it; 96 is the usual number.
        return max(self.row_m, 2 * y_m * self._slope / 96) if self._slope else self.row_m

    def ranges_m(self) -> NDArray:
        rows, columns = np.ogrid[: self.rows, : self.columns]
        return np.hypot(self.left_m + columns * self.row_m, self.near_m + rows * self.row_m)

    def bounds_m(self) -> tuple[float, float, float, float]:
        left_m, near_m = self.left_m - self.row_m / 2, self.near_m - self.row_m / 2
        return left_m, near_m, left_m + self.columns * self.row_m, near_m + self.rows * self.row_m


def mean_of_rows(image: NDArray, factor: int) -> NDArray:
    """Average each run of `factor` rows of bytes; several times faster than `cv2.resize`."""
    runs = image[: len(image) // factor * factor].reshape(-1, factor, image.shape[1])
    if factor > 8:
        return cv2.resize(image, (image.shape[1], len(runs)), interpolation=cv2.INTER_AREA)
    mean = runs[:, 0]
    for count in range(1, factor):
        mean = cv2.addWeighted(mean, count / (count + 1), runs[:, count], 1 / (count + 1), 0)
    return mean


def grids(recording: Recording, cell_m: float = CELL_M) -> Iterator[tuple[int, int, Grid]]:
    """Give the first position, the stop and the grid of each range window.

    A `cell_m` of 0 keeps every sample or pixel.
    """
    if recording.fan is not None:
        if recording.metres_per_pixel is None:
            raise Unreadable(
                Fault.of(
                    "scale_needed",
                    "a video has no scale of its own",
                    build_remedy("give ", option("metres_per_pixel")),
                    joined_by=": ",
                )
            )
        yield 0, recording.frames, PixelGrid(recording.fan, recording.metres_per_pixel, cell_m)
        return
    firsts = [recording.position(window.first_frame) for window in recording.windows]
    stops = [*firsts[1:], recording.frames]
    for first, stop, window in zip(firsts, stops, recording.windows, strict=True):
        yield first, stop, BeamGrid(recording, window, cell_m)
