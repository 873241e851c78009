"""Detect the fish that passed in one recording."""

from collections.abc import Callable, Iterator

from ingest.recordings.recording import Recording
from ingest.recordings.timeline import gap_s
from station.detection.classifier import likely_fish
from station.detection.crossings import Candidate, passage, without_duplicates
from station.detection.echoes import find_echoes
from station.detection.foreground import foregrounds
from station.detection.grid import Grid, grids
from station.detection.targets import Side, Target
from station.detection.track import Track
from station.detection.tracking import Tracker

FASTEST_SONAR_RATE = 21.5  # frames a second: a DIDSON reaches 21, and an ARIS 15
USUAL_SONAR_RATE = 8.0


def speed_up(recording: Recording) -> float:
    """How many seconds of river one second of the recording is taken to show."""
    rate = 1 / recording.frame_period_s
    if recording.kind != "video" or rate <= FASTEST_SONAR_RATE:
        return 1.0
    return rate / USUAL_SONAR_RATE


# Raise this with any change that alters results, so that saved ones are made again.
DETECTOR_VERSION = "3"
_PROGRESS_FRAMES = 100

Progress = Callable[[int, int], object]


def check_upstream(upstream: str) -> None:
    if upstream not in ("left", "right"):
        raise ValueError(f"upstream must be 'left' or 'right', not {upstream!r}")


def _tracks(
    recording: Recording, first: int, stop: int, grid: Grid, progress: Progress | None
) -> Iterator[Track]:
    period_s = recording.frame_period_s
    pace = speed_up(recording)
    tracker = Tracker(grid, pace * period_s)
    frames = foregrounds(recording.images(slice(first, stop)), grid, pace * period_s)
    previous = float(recording.frame_seconds[first])
    for position, (residual, score) in enumerate(frames, first):
        seconds = float(recording.frame_seconds[position])
        if seconds - previous > gap_s(period_s):
            # Time unwatched is expanded for later, so a crossing in it must not count too.
            yield from tracker.finish()
        previous = seconds
        yield from tracker.add(
            find_echoes(score, residual, grid), position, pace * seconds, residual
        )
        if progress and position % _PROGRESS_FRAMES == 0:
            progress(position, recording.frames)
    yield from tracker.finish()


def candidates(
    recording: Recording, upstream: Side, progress: Progress | None = None
) -> Iterator[Candidate]:
    """Give everything of a fish's size that crossed the middle of the beam."""
    for first, stop, grid in grids(recording):
        for track in _tracks(recording, first, stop, grid, progress):
            candidate = passage(track, recording, grid, upstream)
            if candidate is not None:
                yield candidate


def detect(recording: Recording, upstream: Side, progress: Progress | None = None) -> list[Target]:
    """Propose the fish that crossed the middle of the beam.

    Parameters
    ----------
    recording : Recording
        An open recording.
    upstream : {"left", "right"}
        The side of the displayed image that upstream fish swim toward.
    progress : callable, optional
        Called now and then with the frames done and the total. An exception from it stops the
        work.

    Returns
    -------
    list of Target
        In order of time.

    Raises
    ------
    Unreadable
        For a video that was opened without a scale.
    """
    check_upstream(upstream)
    targets = likely_fish(candidates(recording, upstream, progress))
    if progress:
        progress(recording.frames, recording.frames)
    return without_duplicates(targets)
