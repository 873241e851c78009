"""Work out from frame timestamps which frames to keep, and how much time was watched."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ingest.problems import Problem

# Sonars drop the odd frame without losing a fish, so only a longer pause is time unwatched.
GAP_S = 1.0
GAP_PERIODS = 3
LONGEST_PERIOD_S = 2.0  # a time-lapse frame does not stand for the whole wait after it
STRAY_S = 60.0
#: The code of the problem that lists a recording's pauses.
PAUSED = "recording_paused"


def frames_problem(numbers: Sequence[int] | NDArray[np.int64], what: str) -> Problem:
    """Build one problem for all the frames that share a fault."""
    listed = ", ".join(str(number) for number in numbers[:5])
    if len(numbers) == 1:
        return Problem(None, f"frame {listed}: {what}")
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return Problem(None, f"frames {listed}{more}: {what}")


def _longest_rising(stamps: NDArray[np.int64]) -> NDArray[np.int64]:
    # Built from the end, so that the first of two equal stamps is the one kept.
    heads: list[int] = []
    places: list[int] = []
    following = np.full(len(stamps), -1)
    for place in range(len(stamps) - 1, -1, -1):
        key = -int(stamps[place])
        length = bisect_left(heads, key)
        heads[length : length + 1] = [key]
        places[length : length + 1] = [place]
        if length:
            following[place] = places[length - 1]
    kept = np.empty(len(places), np.int64)
    place = places[-1]
    for index in range(len(kept)):
        kept[index] = place
        place = following[place]
    return kept


def frames_in_order(
    numbers: NDArray[np.int64], stamps_us: NDArray[np.int64], problems: list[Problem]
) -> NDArray[np.int64]:
    """Choose the most frames whose stamps rise, so that one wild stamp costs one frame."""
    everything = np.arange(len(numbers))
    kept = everything if (np.diff(stamps_us) > 0).all() else _longest_rising(stamps_us)
    if len(kept) > 3:
        stray = np.diff(stamps_us[kept]) > STRAY_S * 1e6
        kept = kept[int(stray[0] and not stray[1]) : len(kept) - int(stray[-1] and not stray[-2])]
    if len(kept) < len(numbers):
        dropped = np.setdiff1d(everything, kept)
        repeated = np.isin(stamps_us[dropped], stamps_us[kept])
        for these, what in (
            (dropped[repeated], "repeated time stamp; left out"),
            (dropped[~repeated], "time stamp goes backward or is out of sequence; left out"),
        ):
            if len(these):
                problems.append(frames_problem(numbers[these], what))
    return kept


def repair_timestamps(
    stamps_s: NDArray[np.float64], nominal_rate: float, problems: list[Problem]
) -> NDArray[np.float64] | None:
    """Mend the stamps of a video that do not rise. None if most of them do not.

    A video's pictures are in order whatever their stamps say, so none is left out.
    """
    numbers = np.arange(len(stamps_s))
    stamps_us = np.rint(np.nan_to_num(stamps_s).clip(-1e9, 1e9) * 1e6).astype(np.int64)
    good = frames_in_order(numbers, stamps_us, [])
    if len(good) == len(numbers):
        return stamps_s
    if len(good) < 2 or (4 * len(good) < len(numbers) and nominal_rate > 0):
        return None
    period = float(np.median(np.diff(stamps_s[good]) / np.diff(good)))
    bad = np.setdiff1d(numbers, good)
    # A bad stamp goes a period after the frame before, or sooner if the next leaves no room.
    before = good[np.maximum(np.searchsorted(good, bad) - 1, 0)]
    by_period = stamps_s[before] + (bad - before) * period
    between = np.interp(bad, good, stamps_s[good], left=np.inf, right=np.inf)
    mended = stamps_s.copy()
    mended[bad] = np.minimum(by_period, between)

    repeated = (stamps_us[bad] == stamps_us[bad - 1]) & (bad > 0)
    for these, what in (
        (bad[repeated], "repeated time stamp"),
        (bad[~repeated], "time stamp goes backward or is out of sequence"),
    ):
        if len(these):
            problems.append(frames_problem(these, f"{what}; timed from the frames beside it"))
    return mended


def gap_s(period_s: float) -> float:
    """Return the longest step between frames that still counts as watched."""
    return max(GAP_S, GAP_PERIODS * period_s)


def time_watched(
    numbers: NDArray[np.int64],
    seconds: NDArray[np.float64],
    nominal_rate: float,
    problems: list[Problem],
) -> tuple[float, tuple[tuple[float, float], ...]]:
    """Give the frame period and the stretches watched, which break at gaps and bad frames."""
    steps = np.diff(seconds)
    skips = np.diff(numbers)
    if len(steps):
        period = float(np.quantile(steps / skips, 0.5, method="lower"))
    else:
        period = 1 / nominal_rate if 0.5 <= nominal_rate <= 100 else 0.1
    period = min(period, LONGEST_PERIOD_S)
    gaps = steps - (skips - 1) * period > gap_s(period)
    if gaps.any():
        lost = float((steps[gaps] - period).sum())
        what = f"followed by a gap in the time stamps; {lost:.1f} s in all were not watched"
        problems.append(replace(frames_problem(numbers[:-1][gaps], what), code=PAUSED))
    breaks = np.flatnonzero(gaps | (skips > 1))
    starts = seconds[np.append(0, breaks + 1)]
    ends = np.append(seconds[breaks] + np.minimum(steps[breaks], period), seconds[-1] + period)
    return period, tuple(zip(starts.tolist(), ends.tolist(), strict=True))
