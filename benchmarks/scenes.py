"""Put scenes on real river beds, and show them as video, to train and score the detector."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings import open_recording
from ingest.recordings.recording import Fan, Recording
from station.detection.grid import grids

VIDEO_ROWS = 640


def open_beds(paths: Sequence[Path]) -> list[Recording]:
    # A video's bed is stretched over the scene's ranges, so its scale does not matter.
    return [open_recording(path, metres_per_pixel=0.01) for path in paths]


def bed_for(seed: int, beds: Sequence[Recording]) -> Recording | None:
    """Every third scene lies on a real bed, each in turn."""
    if not beds or seed % 3:
        return None
    return beds[seed // 3 % len(beds)]


def fan_video(recording: Recording) -> Recording:
    """Show a sonar's recording as the fan that its viewer would export."""
    ((_, _, grid),) = grids(recording, cell_m=0)
    _, near_m, right_m, far_m = grid.bounds_m()
    scale = (far_m - near_m) / VIDEO_ROWS
    middle = round(right_m / scale)
    x_m, y_m = np.meshgrid(
        np.arange(-middle, middle + 1) * scale, far_m - np.arange(VIDEO_ROWS) * scale
    )
    columns, rows = (places.astype(np.float32) for places in grid.locate(x_m, y_m))
    half_angle_deg = max(recording.beam_angles_deg)

    def read(numbers: NDArray) -> Iterator[NDArray]:
        for image in recording.images(slice(numbers[0], numbers[-1] + 1)):
            yield cv2.remap(image, columns, rows, cv2.INTER_LINEAR)

    fan = Fan(2 * middle + 1, VIDEO_ROWS, middle, far_m / scale, half_angle_deg)
    return replace(recording, kind="video", fan=fan, metres_per_pixel=scale, _read=read)
