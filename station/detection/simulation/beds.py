"""Put a scene on the river bed of a real recording."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ingest.recordings.aris import beam_angles_deg
from ingest.recordings.recording import Recording
from station.detection.simulation.scene import Scene

_FRAMES = 30
_VIDEO_BEAMS = 96
_VIDEO_SAMPLES = 512


def on_aris_bed(scene: Scene, over: Recording) -> Scene:
    """Take the mean of the first frames as the bed, with the recording's own lens and ranges."""
    bed = np.mean(list(over.images(slice(_FRAMES))), axis=0)
    window = over.windows[0]
    return replace(
        scene,
        bed=bed,
        samples=bed.shape[0],
        beams=bed.shape[1],
        telephoto=over.angle_model == "aris telephoto",
        range_start_m=window.start_m,
        range_end_m=window.start_m + window.step_m * len(bed),
        speckle=12,
    )


def on_video_bed(scene: Scene, over: Recording) -> Scene:
    """Cut the median picture of a video back into beams, and stretch it over the scene's ranges.

    The median leaves out the video's own fish, which are no part of the scene's truth.
    """
    fan = over.fan
    if fan is None or fan.half_angle_deg is None:
        raise ValueError(f"{over.path.name} shows no fan to take a river bed from")
    step = max(over.frames // _FRAMES, 1)
    picture = np.median(list(over.images(slice(None, None, step))), axis=0).astype(np.float32)
    angles = np.array(beam_angles_deg(_VIDEO_BEAMS, False))
    angles *= 0.95 * math.radians(fan.half_angle_deg) / angles.max()
    nearest = max(fan.apex_row - 0.9 * fan.height, 0.2 * fan.apex_row)
    radii = np.linspace(nearest, 0.97 * fan.apex_row, _VIDEO_SAMPLES)[:, None]
    columns = (fan.apex_column + radii * np.sin(angles)).astype(np.float32)
    rows = (fan.apex_row - radii * np.cos(angles)).astype(np.float32)
    bed = cv2.remap(picture, columns, rows, cv2.INTER_LINEAR)
    return replace(scene, bed=bed, samples=_VIDEO_SAMPLES, beams=_VIDEO_BEAMS, telephoto=False)
