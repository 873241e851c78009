"""Detect in many recordings, keeping each result so that a stopped run picks up where it was."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from ingest.files.folder_walk import walk_folder
from ingest.problems import Problem, Unreadable
from ingest.recordings import is_recording, open_recording
from ingest.recordings.file_type import HEAD_BYTES, recording_kind
from ingest.recordings.recording import Recording
from ingest.recordings.time_spans import subtract_spans
from station.detection.blindness import BLINDNESS_VERSION, BlindStretch, find_blind
from station.detection.cluster import on_cluster
from station.detection.detector import DETECTOR_VERSION, Progress, check_upstream, find_crossings
from station.detection.targets import Crossings, Side, Target
from station.detection.workers import on_this_machine


@dataclass(frozen=True)
class Unwatched:
    """A blind stretch, with the targets detected in it in case a technician overrules it."""

    stretch: BlindStretch
    #: The number of its first frame.
    frame: int
    targets: list[Target]
    doubtful: list[Target] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return self.stretch._asdict() | {
            "frame": self.frame,
            "targets": _targets_to_json(self.targets),
            "doubtful": _targets_to_json(self.doubtful),
        }

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        stretch = BlindStretch(values["start_s"], values["end_s"], values["cause"])
        targets = [Target.from_json(each) for each in values["targets"]]
        doubtful = [Target.from_json(each) for each in values.get("doubtful", [])]
        return cls(stretch, values["frame"], targets, doubtful)


def _targets_to_json(targets: list[Target] | None) -> list[dict[str, Any]] | None:
    return None if targets is None else [each.to_json() for each in targets]


def _targets_from_json(values: list[dict[str, Any]] | None) -> list[Target] | None:
    return None if values is None else [Target.from_json(each) for each in values]


def detect_outside_blind_time(
    recording: Recording, upstream: Side, progress: Progress | None = None
) -> tuple[Crossings, list[Unwatched]]:
    """Give the crossings of the time watched, and the blind stretches.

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

    seen = Crossings([], [])
    unwatched = []
    for first, stop in pairwise(sorted(cuts)):
        found = find_crossings(recording.part(first, stop), upstream, partial(report, first))
        if first in blind:
            unwatched.append(Unwatched(blind[first], int(recording.frame_numbers[first]), *found))
        else:
            seen.targets.extend(found.targets)
            seen.doubtful.extend(found.doubtful)
    return seen, unwatched


_IDENTITY_BYTES = 65_536
_SUFFIXES = {".aris", ".ddf", ".avi", ".mp4", ".mov", ".gif"}


@dataclass(frozen=True)
class FileResult:
    """The result of running the detector on one recording.

    Parameters
    ----------
    path : pathlib.Path
        The recording.
    targets : list of Target, optional
        The fish found. None with an `error`: that is no count, and not zero.
    error : str, optional
        Why the file could not be counted.
    start, end : datetime.datetime, optional
        When the recording began and ended, if known.
    frames : int, optional
        The number of frames.
    watched_s : list of tuple of float, optional
        The start and end of each stretch watched, in seconds since the recording's start.
    problems : list of Problem, optional
        What was wrong with a file that could still be read.
    saved_as : pathlib.Path, optional
        The file in which this result is kept.
    skipped : bool, optional
        Whether it was read back from an earlier run.
    blind : list, optional
        The stretches in which the sonar could not see. They are no part of `watched_s`, and
        their own `targets` are no part of the count.
    recorded_s : list of tuple of float, optional
        As `watched_s`, with the blind stretches left in.
    paused_s : list of tuple of float, optional
        The stretches in which the sonar wrote no frames.
    is_cut : bool, optional
        Whether a sonar's file has lost frames at its start or its end.
    doubtful : list of Target, optional
        The crossings with a confidence under 0.5, which are no part of the count. None with an
        `error`, and in a result from a detector that did not keep them.
    """

    path: Path
    targets: list[Target] | None = None
    error: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    frames: int | None = None
    watched_s: list[tuple[float, float]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    saved_as: Path | None = None
    skipped: bool = False
    blind: list[Unwatched] = field(default_factory=list)
    recorded_s: list[tuple[float, float]] = field(default_factory=list)
    paused_s: list[tuple[float, float]] = field(default_factory=list)
    is_cut: bool = False
    doubtful: list[Target] | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "error": self.error,
            "start": self.start.isoformat() if self.start else None,
            "end": self.end.isoformat() if self.end else None,
            "frames": self.frames,
            "watched_s": [list(stretch) for stretch in self.watched_s],
            "recorded_s": [list(stretch) for stretch in self.recorded_s],
            "paused_s": [list(stretch) for stretch in self.paused_s],
            "is_cut": self.is_cut,
            "blind": [each.to_json() for each in self.blind],
            "problems": [
                {"line": p.line, "message": p.message, "code": p.code} for p in self.problems
            ],
            "targets": _targets_to_json(self.targets),
            "doubtful": _targets_to_json(self.doubtful),
        }

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        return cls(
            path=Path(values["path"]),
            targets=_targets_from_json(values["targets"]),
            error=values["error"],
            start=values["start"] and datetime.fromisoformat(values["start"]),
            end=values["end"] and datetime.fromisoformat(values["end"]),
            frames=values["frames"],
            watched_s=[(start, end) for start, end in values["watched_s"]],
            problems=[_kept_problem(problem) for problem in values["problems"]],
            blind=[Unwatched.from_json(each) for each in values.get("blind", [])],
            recorded_s=[(start, end) for start, end in values.get("recorded_s", [])],
            paused_s=[(start, end) for start, end in values.get("paused_s", [])],
            is_cut=values.get("is_cut", False),
            doubtful=_targets_from_json(values.get("doubtful")),
        )


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """List the recordings under a folder, by content or by name.

    A name is enough so that a damaged recording is reported, and not passed over.

    Parameters
    ----------
    folder : str or path
        Searched with its subfolders, except hidden ones and a drive's recycle bin.

    Returns
    -------
    list of pathlib.Path
        In sorted order.
    """

    def wanted(path: Path) -> bool:
        if not path.is_file():
            return False
        if path.suffix.lower() in _SUFFIXES:
            return True
        try:
            with path.open("rb") as file:
                return is_recording(file.read(HEAD_BYTES))
        except OSError:
            return False

    paths = [Path(root, name) for root, _, names in walk_folder(Path(folder)) for name in names]
    return sorted(filter(wanted, paths))


def _result_name(path: Path, settings: dict[str, Any]) -> str:
    # Hashing a season whole would take as long as detecting in it. The folder is left out
    # so that a drive may come back under another letter.
    status = path.stat()
    digest = hashlib.sha256(repr((path.name, status.st_size, status.st_mtime_ns)).encode())
    with path.open("rb") as file:
        if recording_kind(file.read(HEAD_BYTES)) != "video":  # only a video uses the scale
            settings = settings | {"metres_per_pixel": None}
        digest.update(json.dumps(settings, sort_keys=True).encode())
        for share in (0, 0.5, 1):
            file.seek(int(share * max(status.st_size - _IDENTITY_BYTES, 0)))
            digest.update(file.read(_IDENTITY_BYTES))
    return f"{path.stem[:50]}.{digest.hexdigest()[:20]}.json"


def _load(saved: Path) -> FileResult | None:
    try:
        return FileResult.from_json(json.loads(saved.read_bytes()))
    except (OSError, ValueError, KeyError, TypeError):
        return None  # absent or damaged: the work is done again


def _save(saved: Path, values: dict[str, Any]) -> None:
    draft = saved.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("w", encoding="utf-8") as file:
            json.dump(values, file, allow_nan=False)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(saved)
    finally:
        draft.unlink(missing_ok=True)


def detect_file(
    path: Path, upstream: Side, metres_per_pixel: float | None, progress: Progress | None = None
) -> FileResult:
    """Open one recording and detect in it; a refusal becomes the result's `error`."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)  # each core has a file of its own
    try:
        recording = open_recording(path, metres_per_pixel)
        seen, blind = detect_outside_blind_time(recording, upstream, progress)
    except Unreadable as refusal:
        return FileResult(path, error=str(refusal))
    finally:
        cv2.setNumThreads(threads)
    return FileResult(
        path,
        seen.targets,
        start=recording.start,
        end=recording.end,
        frames=recording.frames,
        watched_s=subtract_spans(recording.watched_s, [each.stretch[:2] for each in blind]),
        problems=[*recording.problems, *(each.stretch.problem for each in blind)],
        blind=blind,
        recorded_s=list(recording.watched_s),
        paused_s=recording.paused_s,
        is_cut=recording.is_cut,
        doubtful=seen.doubtful,
    )


def detect_many(
    paths: Iterable[str | os.PathLike[str]],
    out_dir: str | os.PathLike[str],
    upstream: Side,
    metres_per_pixel: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[FileResult]:
    """Detect fish in many recordings at once, and save each result.

    A script that calls this needs the ``if __name__ == "__main__":`` guard.

    Parameters
    ----------
    paths : iterable of str or path
        The recordings.
    out_dir : str or path
        The folder for results. A recording with a result there already is not run again.
    upstream : {"left", "right"}
        The side of the displayed image that upstream fish swim toward.
    metres_per_pixel : float, optional
        The scale of videos, which carry none of their own.
    workers : int, optional
        The number of processes; by default one to a core.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. Its workers must see the recordings at
        the same paths.

    Yields
    ------
    FileResult
        One for each distinct path, as it finishes. A file that fails has an ``error``, and is
        tried again by the next run.

    Raises
    ------
    ModuleNotFoundError
        For a scheduler without Dask.
    OSError
        If the scheduler cannot be reached, has no workers or runs other versions, or if `out_dir`
        cannot be written.
    """
    check_upstream(upstream)
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers}")
    folder = Path(out_dir)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"results cannot be kept in {folder}: {error.strerror or error}") from error
    settings = {
        "upstream": upstream,
        "metres_per_pixel": metres_per_pixel,
        "detector_version": DETECTOR_VERSION,
        "blindness_version": BLINDNESS_VERSION,
    }
    waiting: dict[Path, Path] = {}
    for path in dict.fromkeys(Path(path).absolute() for path in paths):
        try:
            saved = folder / _result_name(path, settings)
        except OSError as error:
            yield FileResult(path, error=f"the file cannot be read: {error.strerror or error}")
            continue
        if earlier := _load(saved):
            yield replace(earlier, path=path, saved_as=saved, skipped=True)
        else:
            waiting[path] = saved
    if not waiting:
        return
    job = partial(detect_file, upstream=upstream, metres_per_pixel=metres_per_pixel)
    for path, outcome in (
        on_cluster(job, list(waiting), scheduler)
        if scheduler
        else on_this_machine(job, list(waiting), workers)
    ):
        if isinstance(outcome, BaseException):
            yield FileResult(path, error=f"detection failed: {type(outcome).__name__}: {outcome}")
        elif outcome.error:
            yield replace(outcome, path=path)
        else:
            _save(waiting[path], settings | outcome.to_json())
            yield replace(outcome, path=path, saved_as=waiting[path])


def _kept_problem(values: dict[str, Any]) -> Problem:
    """Load a saved problem. Older results have no codes, so those are known by their text."""
    from ingest.recordings.timeline import PAUSED

    if "code" not in values and "followed by a gap in the time stamps" in values["message"]:
        return Problem(**values, code=PAUSED)
    return Problem(**values)
