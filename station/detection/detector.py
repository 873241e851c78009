"""Detect the fish that passed in one recording."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ingest.recordings.recording import Recording
from ingest.recordings.timeline import gap_s
from station.detection.classifier import LEAST_CONFIDENCE, fish_probability
from station.detection.crossings import Candidate, not_yet_offered, passage, without_duplicates
from station.detection.echoes import find_echoes
from station.detection.features import is_exact_copy
from station.detection.foreground import foregrounds
from station.detection.grid import Grid, grids
from station.detection.targets import Crossings, Doubt, Side, Target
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
DETECTOR_VERSION = "4"
_PROGRESS_FRAMES = 100

#: What the trees give less than this is not offered even as doubtful.
LEAST_PROBABILITY = 0.01
MOST_DOUBTFUL_CONFIDENCE = 0.49
#: The trees do not weigh these doubts, so each multiplies their probability. They follow
#: roughly how often such crossings were fish in simulated floods.
_DOUBT_WEIGHTS: dict[Doubt, float] = {
    "unlike_fish": 1.0,
    "echo": 0.05,
    "short": 0.3,
    "part_seen": 0.3,
    "second_fish": 0.15,
}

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


def _passages(
    recording: Recording, upstream: Side, progress: Progress | None
) -> Iterator[Candidate]:
    for first, stop, grid in grids(recording):
        for track in _tracks(recording, first, stop, grid, progress):
            candidate = passage(track, recording, grid, upstream)
            if candidate is not None:
                yield candidate


def candidates(
    recording: Recording, upstream: Side, progress: Progress | None = None
) -> Iterator[Candidate]:
    """Give everything of a fish's size that was seen to cross the middle of the beam."""
    return (each for each in _passages(recording, upstream, progress) if not each.target.doubt)


def _as_doubtful(target: Target, probability: float, doubt: Doubt) -> Target:
    confidence = round(probability * _DOUBT_WEIGHTS[doubt], 2)
    confidence = min(max(confidence, LEAST_PROBABILITY), MOST_DOUBTFUL_CONFIDENCE)
    return replace(target, confidence=confidence, doubt=doubt)


def sort_crossings(passages: Iterable[Candidate]) -> Crossings:
    """Give each passage its confidence, and part the targets from the doubtful."""
    likely = []
    doubtful = []
    may_be_two = set()
    for candidate in passages:
        probability = fish_probability(candidate.features)
        if probability < LEAST_PROBABILITY:
            continue
        doubt = candidate.target.doubt
        if doubt is None and is_exact_copy(candidate.features):
            doubt = "echo"
        if doubt is None and probability < LEAST_CONFIDENCE:
            doubt = "unlike_fish"
        if doubt:
            doubtful.append(_as_doubtful(candidate.target, probability, doubt))
            continue
        target = replace(candidate.target, confidence=round(probability, 2))
        likely.append(target)
        if candidate.may_be_two:
            may_be_two.add(target)
    targets = without_duplicates(likely)
    doubtful = not_yet_offered(without_duplicates(doubtful), targets)
    doubtful += [
        _as_doubtful(each, each.confidence, "second_fish") for each in targets if each in may_be_two
    ]
    return Crossings(targets, sorted(doubtful, key=lambda each: (each.frame, each.range_m)))


def find_crossings(
    recording: Recording, upstream: Side, progress: Progress | None = None
) -> Crossings:
    """Find the targets that `detect` gives, and the doubtful crossings beside them.

    Parameters
    ----------
    recording : Recording
        An open recording.
    upstream : {"left", "right"}
        The side of the displayed image that upstream fish swim toward.
    progress : callable, optional
        As for `detect`.

    Returns
    -------
    Crossings
        The targets, and the crossings with a confidence under 0.5.
    """
    check_upstream(upstream)
    crossings = sort_crossings(_passages(recording, upstream, progress))
    if progress:
        progress(recording.frames, recording.frames)
    return crossings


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
    return find_crossings(recording, upstream, progress).targets
