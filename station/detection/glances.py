"""A coarse look at a recording about once a second, from which blindness is judged."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Fan, Recording

GLANCE_S = 1.0
#: A short clip is looked at more often, so that it has this many glances.
FEWEST_GLANCES = 8
TILE_ROWS = 48
TILE_COLUMNS = 24
_VIDEO_SAMPLES = 8 * TILE_ROWS
_VIDEO_BEAMS = 4 * TILE_COLUMNS


@dataclass(frozen=True)
class Glances:
    """Brightness is in levels of the 0-255 scale."""

    #: Each glance's place among the recording's good frames.
    positions: NDArray[np.int64]
    #: Mean brightness by glance, range and bearing.
    tiles: NDArray[np.uint8]
    #: The mean change of a sample since the glance before. The first takes the second's.
    change: NDArray[np.float64]


def glance_at(recording: Recording) -> Glances:
    """Look at a recording that has one range window."""
    step = round(GLANCE_S / recording.frame_period_s)
    step = max(min(step, recording.frames // FEWEST_GLANCES), 1)
    positions = np.arange(0, recording.frames, step)
    as_beams = _unfanned(recording.fan) if recording.fan else np.ascontiguousarray

    tiles = np.empty((len(positions), TILE_ROWS, TILE_COLUMNS), np.uint8)
    change = np.full(len(positions), np.inf)
    before = None
    for number, image in enumerate(recording.images(slice(None, None, step))):
        beams = as_beams(image)
        tiles[number] = cv2.resize(beams, (TILE_COLUMNS, TILE_ROWS), interpolation=cv2.INTER_AREA)
        if before is not None:
            change[number] = cv2.norm(beams, before, cv2.NORM_L1) / beams.size
        before = beams
    if len(change) > 1:
        change[0] = change[1]
    return Glances(positions, tiles, change)


def _unfanned(fan: Fan) -> Callable[[NDArray], NDArray]:
    """Turn a video's picture back into samples by beams, leaving out the labels round the fan."""
    if fan.half_angle_deg is None:
        return lambda picture: cv2.flip(picture, 0)
    half_angle = 0.95 * math.radians(fan.half_angle_deg)
    nearest = max((fan.apex_row - fan.height + 1) / math.cos(half_angle), 0.15 * fan.apex_row)
    ranges = np.linspace(nearest, 0.97 * fan.apex_row, _VIDEO_SAMPLES)[:, None]
    angles = np.linspace(-half_angle, half_angle, _VIDEO_BEAMS)
    columns = (fan.apex_column + ranges * np.sin(angles)).astype(np.float32)
    rows = (fan.apex_row - ranges * np.cos(angles)).astype(np.float32)
    return lambda picture: cv2.remap(
        picture, columns, rows, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE
    )
