"""Blind a simulated sonar for part of its recording."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings import open_recording
from ingest.recordings.aris import HEADER
from ingest.records import BlindCause

_NOISE_FLOOR = 18  # levels of the 0-255 scale


@dataclass(frozen=True)
class SonarFault:
    """Something that keeps a sonar from seeing.

    Parameters
    ----------
    cause : {"silt", "dry", "aim", "frozen", "bubbles"}
        Silted up, out of the water, knocked off its aim, a frozen picture, or whited out.
    start_s, end_s : float
        When it begins and ends, in seconds since the recording's start.
    strength : float, optional
        From 0 to 1: the share of the picture that silt or bubbles replace, or how far the aim
        moves, where 1 is a third of the range and of the beam's width.
    """

    cause: BlindCause
    start_s: float
    end_s: float
    strength: float = 1.0


def add_faults(path: str | PathLike[str], faults: Iterable[SonarFault], seed: int = 0) -> None:
    """Redraw the frames of a simulated ARIS file that lie within some faults.

    Parameters
    ----------
    path : str or path
        A file that `simulate` wrote. It is changed in place.
    faults : iterable of Fault
        What goes wrong, and when.
    seed : int, optional
        Seed of the noise.
    """
    recording = open_recording(path)
    random = np.random.default_rng(seed)
    with Path(path).open("r+b", buffering=0) as file:
        for fault in faults:
            first, stop = np.searchsorted(recording.frame_seconds, [fault.start_s, fault.end_s])
            held = None
            for number, image in enumerate(recording.images(slice(first, stop)), first):
                held = image if held is None else held
                drawn = held if fault.cause == "frozen" else _spoiled(image, fault, random)
                file.seek(HEADER + number * (HEADER + image.size) + HEADER)
                file.write(np.clip(drawn, 0, 255).astype(np.uint8)[:, ::-1].tobytes())


def _spoiled(image: NDArray, fault: SonarFault, random: np.random.Generator) -> NDArray:
    samples, beams = image.shape
    if fault.cause == "aim":
        shift = round(fault.strength * samples / 3), round(fault.strength * beams / 3)
        return np.roll(image, shift, axis=(0, 1))
    noise = random.standard_normal(image.shape, np.float32)
    if fault.cause == "dry":
        # In air nothing comes back, and the housing rings at the nearest ranges.
        ringing = 200 * np.exp(-np.arange(samples) / (0.03 * samples))
        return ringing[:, None] + 6 + 4 * noise
    if fault.cause == "silt":
        veil = _NOISE_FLOOR + 6 * noise
    else:
        clouds = cv2.resize(random.normal(190, 25, (12, 6)), (beams, samples))
        veil = clouds + 20 * noise
    return (1 - fault.strength) * image + fault.strength * veil
