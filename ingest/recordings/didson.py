"""Read DIDSON recordings (DDF versions 3 and 4)."""

import struct
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.problems import BadValue, Problem, Unreadable
from ingest.recordings.ddf_frames import (
    EPOCH,
    MAX_SAMPLES,
    FrameLayout,
    impossible_size,
    index_frames,
)
from ingest.recordings.recording import Image, Recording

_HEADERS = {3: (512, 256), 4: (1024, 1024)}
_FIELD_OF_VIEW_DEG = 28.8
# By configuration: metres to a start code, and the shortest window.
_WINDOWS = ((0.419, 1.25), (0.375, 1.125), (0.419, 2.5), (0.375, 2.25))
_LAST_CLASSIC_SERIAL = 18


def _describe(serial: int, samples: int, header: bytes) -> tuple[int, float, float]:
    year, month, day, hour, minute, second, hundredths, mode, start_code, length_code = (
        struct.unpack_from("<10I", header, 20)
    )
    try:
        time = datetime(year, month, day, hour, minute, second, hundredths * 10_000)
    except (ValueError, OverflowError):
        raise BadValue("impossible date or time") from None
    if start_code > 31 or length_code > 3:
        raise BadValue("impossible window code")
    unit, base = _WINDOWS[header[192] & 3 | (serial <= _LAST_CLASSIC_SERIAL)]
    low_frequency = 1 - (mode & 1)
    start_m = start_code * unit * 2**low_frequency
    length_m = base * 2 ** (length_code + 2 * low_frequency)
    return (time - EPOCH) // timedelta(microseconds=1), start_m, length_m / samples


def _decode(header: int, beams: int, reverse: bool, frame: bytes) -> Image:
    image = np.frombuffer(frame, np.uint8, offset=header).reshape(-1, beams)
    return image if reverse else image[:, ::-1]


def _angles(beams: int, large_lens: bool, _: bytes) -> tuple[NDArray[np.float64], str]:
    spacing = _FIELD_OF_VIEW_DEG / beams / (2 if large_lens else 1)
    model = "didson even, large lens" if large_lens else "didson even"
    return (np.arange(beams) - (beams - 1) / 2) * spacing, model


def open_didson(path: Path) -> Recording:
    with path.open("rb") as file:
        head = file.read(512)
    if head[3] not in _HEADERS:
        raise Unreadable(f"DDF version {head[3]} is not supported; only versions 3, 4 and 5 are")
    if len(head) < 512:
        raise Unreadable("the recording is cut off inside its file header")
    claimed, rate, beams, samples, reverse, serial = struct.unpack_from("<4xII4xI4xI12xII", head)
    if beams not in (48, 96) or not 0 < samples <= MAX_SAMPLES:
        raise impossible_size(beams, samples)
    problems = []
    if samples != 512:
        problems.append(Problem(None, f"{samples} samples a beam, not 512: check the ranges"))
    file_header, frame_header = _HEADERS[head[3]]
    layout = FrameLayout(
        kind="ddf",
        file_header=file_header,
        frame_header=frame_header,
        beams=beams,
        samples=samples,
        frames_claimed=claimed,
        nominal_rate=rate,
        describe=partial(_describe, serial, samples),
        decode=partial(_decode, frame_header, beams, bool(reverse)),
        angles=partial(_angles, beams, head[377] & 15 in (2, 3)),
    )
    return index_frames(path, layout, problems)
