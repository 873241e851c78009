"""Open sonar recordings: ARIS, DIDSON and video.

Start with `recording.py`. Importing this package loads neither NumPy nor OpenCV.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ingest.recordings.file_type import is_recording

if TYPE_CHECKING:
    from ingest.recordings.opening import open_recording
    from ingest.recordings.recording import Recording

__all__ = ["Recording", "is_recording", "open_recording"]

_HOMES = {"Recording": "recording", "open_recording": "opening"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
