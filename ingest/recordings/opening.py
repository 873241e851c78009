"""Choose the reader for a recording."""

import math
from os import PathLike
from pathlib import Path

from ingest.problems import Unreadable
from ingest.recordings.aris import open_aris
from ingest.recordings.didson import open_didson
from ingest.recordings.file_type import HEAD_BYTES, recording_kind
from ingest.recordings.recording import Recording


def open_recording(path: str | PathLike[str], metres_per_pixel: float | None = None) -> Recording:
    """Index a recording. No file stays open, and no frames are held.

    Parameters
    ----------
    path : str or path-like
        An ARIS, DIDSON, AVI, MP4 or GIF file.
    metres_per_pixel : float, optional
        The scale of a video, in metres per pixel, from 0.0001 to 1. Sonar files carry their own
        scale, and ignore this.

    Returns
    -------
    Recording
        The good frames and their times.

    Raises
    ------
    Unreadable
        When no frame can be used.
    """
    path = Path(path).absolute()
    try:
        with path.open("rb") as file:
            kind = recording_kind(file.read(HEAD_BYTES))
        if kind == "aris":
            return open_aris(path)
        if kind == "ddf":
            return open_didson(path)
    except OSError as error:
        raise Unreadable(f"the file cannot be read: {error.strerror or error}") from error
    if kind is None:
        raise Unreadable("not a sonar recording: expected ARIS, DIDSON, AVI, MP4 or GIF content")
    if metres_per_pixel is not None and not (
        math.isfinite(metres_per_pixel) and 1e-4 <= metres_per_pixel <= 1
    ):
        raise Unreadable(f"metres per pixel must be from 0.0001 to 1, not {metres_per_pixel}")
    from ingest.recordings.video import open_video  # only video needs OpenCV

    return open_video(path, metres_per_pixel)
