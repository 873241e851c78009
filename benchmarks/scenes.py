"""Load the real river beds on which scenes are simulated, to train and score the detector."""

from collections.abc import Sequence
from pathlib import Path

from ingest.recordings import open_recording
from ingest.recordings.recording import Recording


def open_beds(paths: Sequence[Path]) -> list[Recording]:
    # A video's bed is stretched over the scene's ranges, so its scale does not matter.
    return [open_recording(path, metres_per_pixel=0.01) for path in paths]


def bed_for(seed: int, beds: Sequence[Recording]) -> Recording | None:
    """Every third scene lies on a real bed, each in turn."""
    if not beds or seed % 3:
        return None
    return beds[seed // 3 % len(beds)]
