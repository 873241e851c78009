"""Read ARIS recordings (DDF version 5)."""

import struct
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.problems import BadValue, Problem, Unreadable
from ingest.recordings.ddf_frames import (
    BEAM_COUNTS,
    MAX_SAMPLES,
    FrameLayout,
    impossible_size,
    index_frames,
)
from ingest.recordings.recording import Image, Recording

SIGNATURE = b"DDF\x05"
HEADER = 1024
BEAMS_BY_PING_MODE = dict(enumerate([48] * 2 + [96] * 3 + [64] * 3 + [128] * 4, start=1))
_CHANNEL_ORDER = np.argsort([10, 2, 14, 6, 8, 0, 12, 4, 11, 3, 15, 7, 9, 1, 13, 5])
# (telephoto, beams): a and b of angle = a u + b u^3, fitted to the maker's beam tables.
_LENSES = {
    (False, 48): (15.8793, -2.3839),
    (False, 96): (16.1346, -2.4041),
    (False, 64): (15.0237, -0.1283),
    (False, 128): (15.1450, -0.1254),
    (True, 48): (7.5216, -0.1791),
    (True, 96): (7.6033, -0.1802),
}
# Time, signature, ping mode, sample period, sound speed, samples, start delay, telephoto.
_FRAME = struct.Struct("<4xQ4s420xI12xI8xfI4xII")
_REVERSED = (
    "the header's Reverse flag is set. The maker calls it obsolete and it is ignored here, but "
    "Echotastic mirrors such a file; check which way is upstream on one fish"
)


def beam_angles_deg(beams: int, telephoto: bool) -> NDArray[np.float64]:
    """Compute the beam centres, from the left of the display to the right."""
    a, b = _LENSES[telephoto, beams]
    u = np.linspace(-1, 1, beams)
    return a * u + b * u**3


def reorder(acquired: Image, beams: int) -> Image:
    """Turn bytes in acquisition order into (samples, beams), with beam 0 first."""
    pings = acquired.reshape(beams // 16, -1, 16)
    return pings[:, :, _CHANNEL_ORDER].transpose(1, 2, 0).reshape(-1, beams)


def _size(header: bytes) -> tuple[int, int] | None:
    if len(header) < HEADER:
        return None
    _, signature, mode, _, _, samples, _, _ = _FRAME.unpack_from(header)
    if signature == SIGNATURE and mode in BEAMS_BY_PING_MODE and 0 < samples <= MAX_SAMPLES:
        return BEAMS_BY_PING_MODE[mode], samples
    return None


def _describe(beams: int, samples: int, header: bytes) -> tuple[int, float, float]:
    stamp, signature, mode, period, speed, rows, delay, telephoto = _FRAME.unpack_from(header)
    if signature != SIGNATURE:
        raise BadValue("no frame signature")
    if BEAMS_BY_PING_MODE.get(mode) != beams or rows != samples:
        raise BadValue("impossible ping mode or number of samples")
    if (telephoto == 1, beams) not in _LENSES:
        raise BadValue("a telephoto lens on a sonar whose beam angles with it are unknown")
    if not (1300 <= speed <= 1700 and 0 < period <= 1000 and delay <= 200_000):
        raise BadValue("impossible sound speed, sample period or start delay")
    # The stored window assumes a fixed sound speed, so ranges come from the timing.
    return stamp, delay * speed / 2e6, period * speed / 2e6


def _decode(beams: int, frame: bytes) -> Image:
    data = np.frombuffer(frame, np.uint8, offset=HEADER)
    ordered = frame[516:520] != bytes(4)
    return (data.reshape(-1, beams) if ordered else reorder(data, beams))[:, ::-1]


def _angles(beams: int, header: bytes) -> tuple[NDArray[np.float64], str]:
    telephoto = _FRAME.unpack_from(header)[-1] == 1
    return beam_angles_deg(beams, telephoto), f"aris {'telephoto' if telephoto else 'standard'}"


def open_aris(path: Path) -> Recording:
    problems: list[Problem] = []
    with path.open("rb") as file:
        head = file.read(HEADER)
        first = file.read(HEADER)
        if len(first) < HEADER:
            raise Unreadable("the recording is cut off before its first frame")
        claimed, beams, samples = struct.unpack_from("<4xI8xI4xI", head)
        if beams > max(BEAM_COUNTS) or samples > MAX_SAMPLES:
            raise impossible_size(beams, samples)
        size = _size(first)
        if beams in BEAM_COUNTS and samples and size != (beams, samples):
            # Trust the frame header, unless the second frame agrees with the file header.
            file.seek(2 * HEADER + beams * samples)
            if size is None or _size(file.read(HEADER)) == (beams, samples):
                size = beams, samples
            else:
                stated = f"the file header gives {beams} beams by {samples} samples"
                problems.append(Problem(None, f"{stated}; the frames' own size is used"))
    if size is None:
        raise impossible_size(beams, samples)
    beams, samples = size
    layout = FrameLayout(
        kind="aris",
        file_header=HEADER,
        frame_header=HEADER,
        beams=beams,
        samples=samples,
        frames_claimed=claimed,
        nominal_rate=struct.unpack_from("<f", first, 460)[0],
        describe=partial(_describe, beams, samples),
        decode=partial(_decode, beams),
        angles=partial(_angles, beams),
        second_stamp_us=lambda header: struct.unpack_from("<Q", header, 20)[0],
    )
    if head[40:44] != bytes(4):
        problems.append(Problem(None, _REVERSED))
    return index_frames(path, layout, problems)
