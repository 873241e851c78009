"""Index and read the frames of ARIS and DIDSON files: a header, then frames of one size."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ingest.problems import BadValue, Problem, Unreadable
from ingest.recordings.recording import Image, Recording, Window
from ingest.recordings.timeline import frames_in_order, frames_problem, time_watched
from ingest.sonar_counts.marks import start_in_names

EPOCH = datetime(1970, 1, 1)
LATEST_US = (datetime(2200, 1, 1) - EPOCH) // timedelta(microseconds=1)
BEAM_COUNTS = (48, 64, 96, 128)
MAX_SAMPLES = 16_384  # four times what any of these sonars writes
SAME_WINDOW = 0.005  # sound speed wanders a little with the temperature


@dataclass(frozen=True)
class FrameLayout:
    """How one file is laid out and how its frames are decoded."""

    kind: Literal["aris", "ddf"]
    file_header: int
    frame_header: int
    beams: int
    samples: int
    frames_claimed: int
    nominal_rate: float
    # From a frame header: time in microseconds, first range and step. Raises BadValue.
    describe: Callable[[bytes], tuple[int, float, float]]
    # From a whole frame, header included: the image as displayed.
    decode: Callable[[bytes], Image]
    # From a good frame header: the beam angles and the name of their model.
    angles: Callable[[bytes], tuple[NDArray[np.float64], str]]
    # From a good frame header: the time by another clock, in microseconds. 0 is none.
    second_stamp_us: Callable[[bytes], int] = lambda _: 0

    @property
    def stride(self) -> int:
        return self.frame_header + self.beams * self.samples

    def offset(self, frame: int) -> int:
        return self.file_header + frame * self.stride


def impossible_size(beams: int, samples: int) -> Unreadable:
    return Unreadable(
        f"the header gives an impossible frame of {beams} beams by {samples} samples; "
        "the file is damaged, so copy it again from the sonar's computer"
    )


def _read(path: Path, layout: FrameLayout, numbers: NDArray[np.int64]) -> Iterator[Image]:
    # Plain reads: the pages of a memory map would count against resident memory.
    stride = layout.stride
    try:
        with path.open("rb") as file:
            for number in numbers:
                file.seek(layout.offset(int(number)))
                frame = file.read(stride)
                if len(frame) < stride:
                    raise Unreadable(f"frame {number} is gone: the file shrank while being read")
                yield layout.decode(frame)
    except OSError as error:
        raise Unreadable(f"the file cannot be read: {error.strerror or error}") from error


def _whole_frames(path: Path, layout: FrameLayout, problems: list[Problem]) -> int:
    count, rest = divmod(max(path.stat().st_size - layout.file_header, 0), layout.stride)
    if not count:
        raise Unreadable("the recording is cut off before the end of its first frame")
    if count != layout.frames_claimed:
        claim = f"the header's frame count is {layout.frames_claimed}"
        problems.append(Problem(None, f"{claim}, but the file holds {count} whole frames"))
    if rest:
        what = f"cut off after {rest} of {layout.stride} bytes (a truncated file); left out"
        problems.append(frames_problem([count], what))
    return count


def _windows(numbers: NDArray[np.int64], ranges: NDArray, samples: int) -> list[Window]:
    windows: list[Window] = []
    for place in np.append(0, np.flatnonzero(np.diff(ranges, axis=0).any(axis=1)) + 1):
        start, step = ranges[place].tolist()
        if windows:
            last = windows[-1]
            moved = abs(start - last.start_m) + abs(step - last.step_m) * samples
            if moved <= SAME_WINDOW * (start + step * samples):
                continue
        windows.append(Window(int(numbers[place]), start, step))
    return windows


def index_frames(path: Path, layout: FrameLayout, problems: list[Problem]) -> Recording:
    """Read every frame header, and keep the frames that can be trusted."""
    good = array("q")
    stamps = array("q")
    spans = array("d")
    faults: dict[str, array[int]] = defaultdict(partial(array, "q"))
    with path.open("rb", buffering=0) as file:

        def header_of(number: int) -> bytes:
            file.seek(layout.offset(number))
            return file.read(layout.frame_header).ljust(layout.frame_header, b"\0")

        count = _whole_frames(path, layout, problems)
        for number in range(count):
            try:
                stamp, start_m, step_m = layout.describe(header_of(number))
                if not 0 < stamp < LATEST_US:
                    raise BadValue("impossible time stamp")
            except OSError as error:
                faults[f"cannot be read from the drive ({error.strerror})"].append(number)
                continue
            except BadValue as bad:
                faults[str(bad)].append(number)
                continue
            good.append(number)
            stamps.append(stamp)
            spans.extend((start_m, step_m))
        if not good:
            raise Unreadable(f"no frame can be used: {'; '.join(faults)}")
        problems += [frames_problem(bad, f"{why}; left out") for why, bad in faults.items()]
        kept = frames_in_order(np.asarray(good), np.asarray(stamps), problems)
        numbers = np.asarray(good)[kept]
        stamps_us = np.asarray(stamps)[kept]
        first_header = header_of(int(numbers[0]))
        angles, angle_model = layout.angles(first_header)
        second_stamp_us = layout.second_stamp_us(first_header)

    seconds = (stamps_us - stamps_us[0]) / 1e6
    period, watched = time_watched(numbers, seconds, layout.nominal_rate, problems)
    windows = _windows(numbers, np.asarray(spans).reshape(-1, 2)[kept], layout.samples)
    if len(windows) > 1:
        changes = [window.first_frame for window in windows[1:]]
        problems.append(frames_problem(changes, "the range window changes; kept"))
    start = EPOCH + timedelta(microseconds=int(stamps_us[0]))
    clocks = {"the file's name": start_in_names(path.name)}
    if 0 < second_stamp_us < LATEST_US:
        clocks["its second time stamp"] = EPOCH + timedelta(microseconds=second_stamp_us)
    problems += clock_problems(start, clocks, may_wait=layout.kind == "ddf")
    return Recording(
        path=path,
        kind=layout.kind,
        sonar="aris" if layout.kind == "aris" else "didson",
        start=start,
        frame_numbers=numbers,
        frame_seconds=seconds,
        frame_period_s=period,
        watched_s=watched,
        problems=problems,
        _read=partial(_read, path, layout),
        beams=layout.beams,
        samples=layout.samples,
        range_start_m=min(window.start_m for window in windows),
        range_end_m=max(window.start_m + window.step_m * layout.samples for window in windows),
        beam_angles_deg=tuple(angles.tolist()),
        angle_model=angle_model,
        windows=tuple(windows),
        is_cut=bool(numbers[0] > 0 or numbers[-1] + 1 < max(count, layout.frames_claimed)),
    )


#: A sonar names a file a few seconds before its first frame, and stamps frames a little apart.
MAX_CLOCK_DIFFERENCE = timedelta(minutes=2)
#: A DIDSON that records only on motion may wait this long for its first frame.
LONGEST_WAIT = timedelta(minutes=58)


def clock_problems(
    start: datetime, others: dict[str, datetime | None], may_wait: bool = False
) -> list[Problem]:
    """Compare the first frame's time with each of `others`, which are keyed by what they are."""
    problems = []
    most_behind = LONGEST_WAIT if may_wait else MAX_CLOCK_DIFFERENCE
    for clock, time in others.items():
        if time is None or -most_behind <= time - start <= MAX_CLOCK_DIFFERENCE:
            continue
        minutes = abs(time - start) / timedelta(minutes=1)
        apart = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.1f} hours"
        why = (
            f"the clocks disagree by {apart}: the first frame is stamped {start:%Y-%m-%d %H:%M:%S}"
            f", but {clock} says {time:%Y-%m-%d %H:%M:%S}; the frame's stamp was used, so check "
            "the clocks of the recording computer and the sonar"
        )
        problems.append(Problem(None, why))
    return problems
