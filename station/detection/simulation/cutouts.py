"""Cut a real fish out of a video, so that a scene can draw it at any place, size and speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Recording

# A cutout's pictures span these many half lengths of the fish, each way from its middle.
_ALONG = 1.3
_ACROSS = 0.6
_PIXELS = 20  # to a half length
_STEADY_FRAMES = 7  # the path and heading are smoothed over these, so the fish keeps its wobble


@dataclass(frozen=True, eq=False)
class Cutout:
    """A real fish, frame by frame, lying level with its middle at the centre.

    Parameters
    ----------
    pictures : numpy.ndarray
        Brightness above the bed, by frame, row and column. The body's usual brightness is 1.
    frame_period_s : float
        The time from one picture to the next, in seconds.
    """

    pictures: NDArray[np.float32]
    frame_period_s: float

    def cover(self, seconds: float, along: NDArray, across: NDArray) -> NDArray:
        """Give its brightness at places measured in half lengths. It plays forward, then back."""
        last = len(self.pictures) - 1
        number = abs(round(seconds / self.frame_period_s) % (2 * last) - last)
        columns = ((along + _ALONG) * _PIXELS).astype(np.float32)
        rows = ((across + _ACROSS) * _PIXELS).astype(np.float32)
        return cv2.remap(self.pictures[number], columns, rows, cv2.INTER_LINEAR)


def _middle_and_heading(residual: NDArray, near: NDArray, length_pixels: float) -> NDArray:
    """Give the column, row and heading of the bright body nearest to a point."""
    reach = round(0.8 * length_pixels)
    patch = cv2.getRectSubPix(residual, (2 * reach + 1, reach // 2 * 2 + 1), near.tolist())
    patch = cv2.GaussianBlur(patch, (0, 0), length_pixels / 12, sigmaY=length_pixels / 30)
    moments = cv2.moments(np.maximum(patch - 0.45 * patch.max(), 0) + 1e-6)
    column = near[0] - reach + moments["m10"] / moments["m00"]
    row = near[1] - reach // 2 + moments["m01"] / moments["m00"]
    heading = math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2
    return np.array([column, row, heading])


def cut_out(
    video: Recording, waypoints: Sequence[tuple[int, float, float]], length_pixels: float
) -> Cutout:
    """Cut one fish out of a short video.

    Parameters
    ----------
    video : Recording
        An open video, all of which is read into memory.
    waypoints : sequence of tuple
        Each is (frame, column, row) of the fish's middle, roughly, in order of time.
    length_pixels : float
        The fish's length in the video.

    Returns
    -------
    Cutout
        The fish, from the first waypoint to the last.
    """
    numbers, columns, rows = np.array(waypoints).T
    if not 0 <= numbers[0] < numbers[-1] < video.frames:
        raise ValueError(f"a fish's waypoints must span two or more frames of {video.path.name}")
    frames = list(video.images())
    some = np.sort(frames[:: max(len(frames) // 20, 1)], axis=0)
    bed = some[len(some) // 3].astype(np.float32)  # a fish that lingers would lift the median
    shown = range(int(numbers[0]), int(numbers[-1]) + 1)
    residuals = [frames[number] - bed for number in shown]
    path = np.column_stack([np.interp(shown, numbers, columns), np.interp(shown, numbers, rows)])
    for _ in range(2):
        poses = np.array(
            [
                _middle_and_heading(residual, near, length_pixels)
                for residual, near in zip(residuals, path, strict=True)
            ]
        )
        path = poses[:, :2]
    poses = cv2.blur(poses, (1, _STEADY_FRAMES), borderType=cv2.BORDER_REPLICATE)

    along, across = np.meshgrid(
        np.arange(round(2 * _ALONG * _PIXELS) + 1) / _PIXELS - _ALONG,
        np.arange(round(2 * _ACROSS * _PIXELS) + 1) / _PIXELS - _ACROSS,
    )
    levelled = []
    for residual, (column, row, heading) in zip(residuals, poses, strict=True):
        places = (along + 1j * across) * np.exp(1j * heading) * length_pixels / 2
        maps = (column + places.real).astype(np.float32), (row + places.imag).astype(np.float32)
        levelled.append(cv2.remap(residual, *maps, cv2.INTER_LINEAR))
    pictures = np.array(levelled)

    # Keep only what stands clear of the video's own speckle, and fade it toward the edges.
    radius = np.hypot(along / _ALONG, across / _ACROSS)
    beside = pictures[:, radius > 1]
    pictures -= np.median(beside)
    smooth = np.array([cv2.GaussianBlur(picture, (0, 0), 1.5) for picture in pictures])
    clear = np.clip(smooth / (0.6 * beside.std()) - 1, 0, 1)
    pictures = np.maximum(pictures, 0) * clear * np.clip(5 * (1 - radius), 0, 1)
    usual = np.median(pictures[:, :, np.abs(along[0]) < 0.6].max(axis=1))
    if usual <= 0:
        raise ValueError(f"no fish shows at those waypoints in {video.path.name}")
    return Cutout((pictures / usual).astype(np.float32), video.frame_period_s)
