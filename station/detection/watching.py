"""Detect in a recording, keeping what the sonar saw apart from the time when it was blind."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ingest.recordings.recording import Recording
from station.detection.blindness import BlindStretch, find_blind
from station.detection.detector import Progress, detect
from station.detection.targets import Side, Target


@dataclass(frozen=True)
class Unwatched:
    """A blind stretch, with what the detector made of it in case a technician overrules it."""

    stretch: BlindStretch
    #: The number of its first frame.
    frame: int
    targets: list[Target]

    def to_json(self) -> dict[str, Any]:
        targets = [each.to_json() for each in self.targets]
        return self.stretch._asdict() | {"frame": self.frame, "targets": targets}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        stretch = BlindStretch(values["start_s"], values["end_s"], values["cause"])
        return cls(stretch, values["frame"], [Target.from_json(each) for each in values["targets"]])


def watch(
    recording: Recording, upstream: Side, progress: Progress | None = None
) -> tuple[list[Target], list[Unwatched]]:
    """Give the fish of the time watched, and the blind stretches.

    Each stretch is detected in by itself, so that a blind one is no part of another's background.
    """
    blind = {}
    cuts = {0, recording.frames}
    for stretch in find_blind(recording):
        first, stop = np.searchsorted(recording.frame_seconds, stretch[:2]).tolist()
        blind[first] = stretch
        cuts |= {first, stop}

    def report(first: int, done: int, _: int) -> None:
        if progress:
            progress(first + done, recording.frames)

    seen: list[Target] = []
    unwatched = []
    for first, stop in pairwise(sorted(cuts)):
        targets = detect(recording.part(first, stop), upstream, partial(report, first))
        if first in blind:
            unwatched.append(Unwatched(blind[first], int(recording.frame_numbers[first]), targets))
        else:
            seen += targets
    return seen, unwatched
