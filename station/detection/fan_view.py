"""Draw frames for a technician: true to scale, with the sonar at the bottom."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Recording
from station.detection.grid import Grid, grids
from station.detection.targets import Target

_CLIP_FRAMES = 36
_CLIP_COLUMNS = 6
_CLIP_SIZE = (480, 320)
_CLIP_WIDTH_M = 3.6


@dataclass(frozen=True)
class FanGeometry:
    """Where a picture lies. Pixels are measured from its top left corner, as a mouse is.

    Parameters
    ----------
    width, height : int
        The picture's size, in pixels.
    left_m : float
        Its left edge, in metres to the right of the middle of the beam.
    top_m : float
        Its top edge, in metres outward from the sonar.
    metres_per_pixel : float
        Its scale.
    """

    width: int
    height: int
    left_m: float
    top_m: float
    metres_per_pixel: float

    def to_metres(self, x: float, y: float) -> tuple[float, float]:
        """Give (to the right of the middle, outward from the sonar)."""
        return self.left_m + x * self.metres_per_pixel, self.top_m - y * self.metres_per_pixel

    def to_pixel(self, x_m: float, y_m: float) -> tuple[float, float]:
        scale = self.metres_per_pixel
        return (x_m - self.left_m) / scale, (self.top_m - y_m) / scale


@dataclass(frozen=True)
class FanPicture:
    """One frame, drawn as the sonar's fan.

    Parameters
    ----------
    png : bytes
        The picture.
    frame : int
        The frame's number.
    geometry : FanGeometry
        Where the picture lies, in metres.
    """

    png: bytes
    frame: int
    geometry: FanGeometry


@dataclass(frozen=True)
class Clip:
    """A few seconds of a recording, as the tiles of one picture.

    Parameters
    ----------
    jpeg : bytes
        The picture. Tile i is in row ``i // columns`` and column ``i % columns``.
    frames : tuple of int
        The frame number of each tile.
    seconds : tuple of float
        The time of each tile, in seconds since the recording's start.
    columns : int
        The number of tiles in a row.
    key_tile : int
        The index of the tile to pause on.
    geometry : FanGeometry
        Where every tile lies.
    """

    jpeg: bytes
    frames: tuple[int, ...]
    seconds: tuple[float, ...]
    columns: int
    key_tile: int
    geometry: FanGeometry


def _window_at(recording: Recording, position: int) -> tuple[int, int, Grid]:
    return next(window for window in grids(recording, cell_m=0) if position < window[1])


def _draw(images: Iterator[NDArray], grid: Grid, geometry: FanGeometry) -> NDArray:
    scale = geometry.metres_per_pixel
    x_m, y_m = np.meshgrid(
        geometry.left_m + (np.arange(geometry.width) + 0.5) * scale,
        geometry.top_m - (np.arange(geometry.height) + 0.5) * scale,
    )
    columns, rows = (places.astype(np.float32) for places in grid.locate(x_m, y_m))
    # Samples finer than a pixel are averaged, or they would show as extra speckle.
    samples = int(scale / grid.row_m) // 2 * 2 + 1
    drawn: NDArray = np.array(
        [
            cv2.remap(cv2.blur(grid.cells(image), (1, samples)), columns, rows, cv2.INTER_LINEAR)
            for image in images
        ]
    )
    lit = drawn[drawn > 0][::7]
    dark, bright = np.quantile(lit, [0.03, 0.9999]) if lit.size else (0, 255)
    stretch = np.clip((np.arange(256) - dark) * 255 / max(bright - dark, 60), 0, 255)
    return stretch.astype(np.uint8)[drawn]


def fan_frame(recording: Recording, frame: int, size: int = 900) -> FanPicture:
    """Draw the whole of one frame.

    Parameters
    ----------
    recording : Recording
        An open recording.
    frame : int
        The frame's number.
    size : int, optional
        The picture's longer side, in pixels, from 16 to 2400.

    Returns
    -------
    FanPicture
        The picture and where it lies.
    """
    if not 16 <= size <= 2400:
        raise ValueError(f"a fan view's size must be from 16 to 2400 pixels, not {size}")
    position = recording.position(frame)
    _, _, grid = _window_at(recording, position)
    left_m, near_m, right_m, far_m = grid.bounds_m()
    scale = max(right_m - left_m, far_m - near_m) / size
    width, height = (max(round(side / scale), 1) for side in (right_m - left_m, far_m - near_m))
    geometry = FanGeometry(width, height, left_m, far_m, scale)
    (picture,) = _draw(recording.images(slice(position, position + 1)), grid, geometry)
    png = cv2.imencode(".png", picture)[1].tobytes()
    return FanPicture(png, int(recording.frame_numbers[position]), geometry)


def fan_clip(recording: Recording, around: Target | tuple[int, float]) -> Clip:
    """Draw a few seconds around a target, or around a place and time.

    Parameters
    ----------
    recording : Recording
        An open recording.
    around : Target or tuple
        A target, whose measured line is centred; or (frame number, range in metres), which
        looks at the middle of the beam for a fish that the detector missed.

    Returns
    -------
    Clip
        The frames, as tiles.
    """
    if isinstance(around, Target):
        frame = around.line.frame
        x_m, y_m = np.mean([around.line.start_m, around.line.end_m], axis=0).tolist()
    else:
        frame, x_m, y_m = around[0], 0.0, around[1]
    if not math.isfinite(x_m + y_m):
        raise ValueError("the range of a clip must be a finite number of metres")
    key = recording.position(frame)
    first, stop, grid = _window_at(recording, key)
    step = max(round(0.1 / recording.frame_period_s), 1)
    before = min(_CLIP_FRAMES // 2, (key - first) // step)
    begin = key - before * step
    shown = slice(begin, min(begin + _CLIP_FRAMES * step, stop), step)
    width, height = _CLIP_SIZE
    scale = _CLIP_WIDTH_M / width
    geometry = FanGeometry(width, height, x_m - scale * width / 2, y_m + scale * height / 2, scale)
    tiles = _draw(recording.images(shown), grid, geometry)
    tiles = np.pad(tiles, ((0, -len(tiles) % _CLIP_COLUMNS), (0, 0), (0, 0)))
    sheet = np.vstack([np.hstack(row) for row in tiles.reshape(-1, _CLIP_COLUMNS, height, width)])
    return Clip(
        jpeg=cv2.imencode(".jpg", sheet, [cv2.IMWRITE_JPEG_QUALITY, 70])[1].tobytes(),
        frames=tuple(recording.frame_numbers[shown].tolist()),
        seconds=tuple(recording.frame_seconds[shown].tolist()),
        columns=_CLIP_COLUMNS,
        key_tile=before,
        geometry=geometry,
    )
