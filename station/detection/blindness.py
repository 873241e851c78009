"""Find the stretches of a recording in which the sonar could not have seen a fish.

A sonar that sees shows the same river bed from one second to the next, under noise that is never
the same. So a stretch is blind when the bed's pattern is gone, or the noise is.
Brightness is in levels of the 0-255 scale, of which 3.2 make a decibel on an ARIS.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.problems import Problem
from ingest.recordings.recording import Fan, Recording
from ingest.records import BLIND_IN_WORDS, BlindCause

SUMMARY_INTERVAL_S = 1.0
#: A short clip is looked at more often, so that it has this many sampled frames.
FEWEST_SUMMARIES = 8
TILE_ROWS = 48
TILE_COLUMNS = 24
_VIDEO_SAMPLES = 8 * TILE_ROWS
_VIDEO_BEAMS = 4 * TILE_COLUMNS


@dataclass(frozen=True)
class FrameSummaries:
    """Small summaries of frames sampled about once a second. Brightness is from 0 to 255."""

    #: Each sampled frame's place among the recording's good frames.
    positions: NDArray[np.int64]
    #: Mean brightness by sampled frame, range and bearing.
    tiles: NDArray[np.uint8]
    #: The mean change of a sample since the sampled frame before. The first takes the second's.
    change: NDArray[np.float64]


def summarize_frames(recording: Recording) -> FrameSummaries:
    """Sample and summarise the frames of a recording that has one range window."""
    step = round(SUMMARY_INTERVAL_S / recording.frame_period_s)
    step = max(min(step, recording.frames // FEWEST_SUMMARIES), 1)
    positions = np.arange(0, recording.frames, step)
    as_beams = _picture_to_beams(recording.fan) if recording.fan else np.ascontiguousarray

    tiles = np.empty((len(positions), TILE_ROWS, TILE_COLUMNS), np.uint8)
    change = np.full(len(positions), np.inf)
    before = None
    for number, image in enumerate(recording.images(slice(None, None, step))):
        beams = as_beams(image)
        tiles[number] = cv2.resize(beams, (TILE_COLUMNS, TILE_ROWS), interpolation=cv2.INTER_AREA)
        if before is not None:
            change[number] = cv2.norm(beams, before, cv2.NORM_L1) / beams.size
        before = beams
    if len(change) > 1:
        change[0] = change[1]
    return FrameSummaries(positions, tiles, change)


def _picture_to_beams(fan: Fan) -> Callable[[NDArray], NDArray]:
    """Turn a video's picture back into samples by beams, leaving out the labels round the fan."""
    if fan.half_angle_deg is None:
        return lambda picture: cv2.flip(picture, 0)
    half_angle = 0.95 * math.radians(fan.half_angle_deg)
    nearest = max((fan.apex_row - fan.height + 1) / math.cos(half_angle), 0.15 * fan.apex_row)
    ranges = np.linspace(nearest, 0.97 * fan.apex_row, _VIDEO_SAMPLES)[:, None]
    angles = np.linspace(-half_angle, half_angle, _VIDEO_BEAMS)
    columns = (fan.apex_column + ranges * np.sin(angles)).astype(np.float32)
    rows = (fan.apex_row - ranges * np.cos(angles)).astype(np.float32)
    return lambda picture: cv2.remap(
        picture, columns, rows, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE
    )


# Raise this with any change that alters results, so that saved ones are made again.
BLINDNESS_VERSION = "2"
RANGE_BANDS = 6
#: A view of the bed is learnt from this many sampled frames in a row.
STEADY_SUMMARIES = 8
#: A bed's pattern has at least this SD, in levels, and is this alike a few seconds later.
LEAST_CONTRAST = 1.0
LEAST_CORRELATION = 0.5
#: Clouds are alike by chance in one band now and then, so a lone band must be more so.
LONE_CORRELATION = 0.8
#: With less than this share of the bed's pattern left, the sonar is blind.
LEAST_BED_SHARE = 0.5
#: A bed may shift this slowly, in sampled frames, without counting as lost.
BED_MEMORY_SUMMARIES = 120
WHITE_LEVEL = 200
MILKY_LEVEL = 160
WHITER_BY_LEVELS = 50
DIMMEST_SHARE = 0.35
#: Nothing in view is brighter than this. A video's brightness is whatever its maker chose.
DARK_LEVEL = {"aris": 30, "ddf": 30, "video": 5}
FROZEN_CHANGE_LEVELS = 0.01
FROZEN_CHANGE_SHARE = 0.1
#: Something passing stands this far above the noise, in SDs and in levels.
ECHO_SDS = 6
ECHO_LEVELS = 8
#: Drifting clouds have at least this SD and brightness, in levels.
CLOUD_CONTRAST = 3
CLOUD_LEVEL = 60
#: Among clouds, the bed is looked for in up to this many sampled frames on either side.
MOST_SUMMARIES_AROUND = 5
SHORTEST_SUMMARIES = 3
#: A dry or buried sonar still rings brightly at the nearest ranges.
_RINGING_ROWS = TILE_ROWS // 8


class BlindStretch(NamedTuple):
    """Time in which the sonar could not see.

    Parameters
    ----------
    start_s, end_s : float
        When it began and ended, in seconds since the recording's start.
    cause : {"silt", "dry", "aim", "frozen", "bubbles"}
        What it looks like: silted up, out of the water, knocked off its aim, a frozen picture,
        or whited out.
    """

    start_s: float
    end_s: float
    cause: BlindCause

    @property
    def problem(self) -> Problem:
        when = f"from {self.start_s:.0f} s to {self.end_s:.0f} s"
        why = BLIND_IN_WORDS[self.cause]
        return Problem(None, f"{when} the sonar was blind, and seems {why}; not watched")


@dataclass(frozen=True)
class _BedView:
    """The bed, as a few sampled frames in a row show it."""

    #: By range band and tile.
    pattern: NDArray
    #: The SD of the pattern in each band; 0 where the band shows no bed.
    contrast: NDArray
    level: float


def find_blind(recording: Recording) -> list[BlindStretch]:
    """Find when a sonar was silted up, out of the water, off its aim, frozen or whited out.

    Parameters
    ----------
    recording : Recording
        An open recording. A video needs no scale.

    Returns
    -------
    list of BlindStretch
        In order of time.
    """
    changes = [recording.position(window.first_frame) for window in recording.windows[1:]]
    stretches: list[BlindStretch] = []
    for first, stop in pairwise([0, *changes, recording.frames]):
        part = recording.part(first, stop)
        summaries = summarize_frames(part)
        causes = _causes(summaries, DARK_LEVEL[recording.kind])
        stretches += _stretches(part, summaries.positions, causes)
    return stretches


def _causes(summaries: FrameSummaries, dark_level: float) -> list[BlindCause | None]:
    tiles = summaries.tiles
    level = tiles.mean(axis=(1, 2))
    is_frozen = _is_frozen(summaries.change)
    is_white = level > WHITE_LEVEL
    beyond_ringing = tiles[:, _RINGING_ROWS:]
    is_dark = np.array([np.quantile(each, 0.99) < dark_level for each in beyond_ringing])

    candidates = np.flatnonzero(~(is_frozen | is_white | is_dark))
    view = _reference_view(tiles, candidates)
    if view is None:
        is_lost = level < _least_level_without_a_bed(tiles[~is_white])
        if len(tiles) < STEADY_SUMMARIES // 2:
            is_lost = is_dark
    else:
        is_white |= level > view.level + WHITER_BY_LEVELS
        is_dim = level < DIMMEST_SHARE * view.level
        is_lost = is_dim | (_bed_shares(tiles, view) < LEAST_BED_SHARE)

    causes: list[BlindCause | None] = []
    for number in range(len(tiles)):
        if is_white[number]:
            causes.append("bubbles")
        elif is_frozen[number] and not is_dark[number]:
            causes.append("frozen")
        elif is_lost[number]:
            causes.append(_likely_cause(tiles, number, view))
        else:
            causes.append(None)
    return causes


def _is_frozen(change: NDArray) -> NDArray:
    """Flag frames that barely change. Compression adds flicker, so the usual change counts too."""
    if len(change) < 2:
        return np.zeros(len(change), bool)
    usual = np.quantile(change, 0.9)
    return change < max(FROZEN_CHANGE_LEVELS, min(FROZEN_CHANGE_SHARE * usual, 0.5))


def _pattern(tiles: NDArray) -> NDArray:
    """One sampled frame's fine detail, by range band.

    Rings at one range and streaks along one beam are the sonar's own, and stay when it is blind.
    Broad patches may be clouds of silt. All three are taken out.
    """
    detail = tiles.astype(np.float32)
    detail -= detail.mean(axis=1, keepdims=True)
    detail -= detail.mean(axis=0, keepdims=True)
    detail -= cv2.blur(detail, (7, 7))
    return detail.reshape(RANGE_BANDS, -1)


def _bed_view(tiles: NDArray) -> _BedView:
    """Learn the bed as the pattern that earlier and later frames share. Medians remove fish."""
    half = len(tiles) // 2
    earlier = _pattern(np.median(tiles[:half], axis=0))
    later = _pattern(np.median(tiles[half:], axis=0))
    covariance = (earlier * later).mean(axis=1)
    variance = (earlier**2 + later**2).mean(axis=1) / 2
    is_bed = (covariance >= LEAST_CONTRAST**2) & (covariance >= LEAST_CORRELATION * variance)
    if is_bed.sum() == 1:
        is_bed &= covariance >= LONE_CORRELATION * variance
    contrast = np.sqrt(np.where(is_bed, covariance, 0))
    return _BedView((earlier + later) / 2, contrast, float(tiles.mean()))


def _reference_view(tiles: NDArray, candidates: NDArray) -> _BedView | None:
    """Choose the first steady view of the bed, or the same view later if it is far clearer."""
    if len(candidates) < 2:
        return None
    views: list[_BedView] = []
    # Behind drifting silt, a bed shows only in the median of more sampled frames.
    for length in (STEADY_SUMMARIES, 3 * STEADY_SUMMARIES, 9 * STEADY_SUMMARIES):
        blocks = np.array_split(candidates, max(len(candidates) // length, 1))
        views = [view for block in blocks if (view := _bed_view(tiles[block])).contrast.any()]
        if views:
            break
    if not views:
        return None
    first = views[0]
    clearest = max(views, key=lambda view: float(np.median(view.contrast)))
    alike = np.corrcoef(first.pattern.ravel(), clearest.pattern.ravel())[0, 1]
    was_dimmed = np.median(first.contrast) < 0.7 * np.median(clearest.contrast)
    return clearest if was_dimmed and alike > LEAST_CORRELATION / 2 else first


def _bed_shares(tiles: NDArray, view: _BedView) -> NDArray:
    """How much of the bed's pattern each sampled frame holds: 1 is all of it, and 0 none.

    In each band that is the sampled frame's projection on the bed, over the bed's first contrast.
    The bands' lower median is taken, so a sonar that has lost half its range is blind.
    """
    bands = view.contrast > 0
    bed = view.pattern[bands]
    contrast = view.contrast[bands]
    by_band = np.empty((len(tiles), len(bed)))
    clutter = np.empty(len(tiles))
    for number, frame in enumerate(tiles):
        pattern = _pattern(frame)[bands]
        projection = (pattern * bed).mean(axis=1) / np.sqrt((bed**2).mean(axis=1))
        by_band[number] = projection / contrast
        # The variance of all that is not bed, in units of the bed's.
        clutter[number] = np.median(((pattern**2).mean(axis=1) - projection**2) / contrast**2)
        if _lower_median(by_band[number]) >= LEAST_BED_SHARE:
            bed += (pattern - bed) / BED_MEMORY_SUMMARIES

    # Clutter makes one sampled frame's share unsure, so it is averaged with its neighbours'.
    shares = np.empty(len(tiles))
    for number in range(len(tiles)):
        reach = int(
            min(max(clutter[number], 0) * RANGE_BANDS / len(bed) / 2, MOST_SUMMARIES_AROUND)
        )
        around = by_band[max(number - reach, 0) : number + reach + 1]
        shares[number] = _lower_median(around.mean(axis=0))
    return shares


def _lower_median(values: NDArray) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2])


def _least_level_without_a_bed(tiles: NDArray) -> float:
    """How bright a sampled frame must be to count as seeing; infinite if nothing passes.

    Only fish or clouds passing show that a sonar sees over smooth sand, or in a video with the
    bed subtracted.
    """
    if not len(tiles) or tiles.mean() > MILKY_LEVEL:
        return math.inf
    usual = np.median(tiles[:: len(tiles) // 30 + 1], axis=0)
    levels_with_echo = []
    for frame in tiles:
        # A fish is a few tiles long and one thick, and clouds are far thicker.
        passing = cv2.blur(frame - usual, (3, 1))
        passing = (passing - cv2.blur(passing, (1, 7))).reshape(RANGE_BANDS, -1)
        # The SD of the noise, from the median deviation, in each band.
        noise = 1.48 * np.median(np.abs(passing), axis=1)
        has_echo = (passing.max(axis=1) > np.maximum(ECHO_SDS * noise, ECHO_LEVELS)).any()
        has_clouds = frame.mean() > CLOUD_LEVEL and _has_clouds(frame - usual)
        if has_echo or has_clouds:
            levels_with_echo.append(frame.mean())
    if len(levels_with_echo) < max(2, len(tiles) // 100):
        return math.inf
    return LEAST_BED_SHARE * float(np.median(levels_with_echo))


def _has_clouds(change: NDArray) -> bool:
    """Say whether neighbouring tiles change together, as in a cloud of silt but not in noise."""
    detail = _pattern(change).reshape(change.shape)
    covariance = (detail[:, 1:] * detail[:, :-1]).mean()
    return bool(covariance > max(CLOUD_CONTRAST**2, LEAST_CORRELATION * detail.var()))


def _likely_cause(tiles: NDArray, number: int, view: _BedView | None) -> BlindCause:
    """Guess why the bed is not seen, for the technician. Any cause leaves the time unwatched."""
    by_range = tiles[number].mean(axis=1)
    beyond = float(np.median(by_range))
    rings = by_range[:_RINGING_ROWS].max() > 4 * beyond + 30
    if rings or beyond < 4:
        return "dry"
    if view is None:
        return "bubbles" if by_range.mean() > MILKY_LEVEL else "silt"
    around = tiles[max(number - 2, 0) : number + 2]
    if len(around) > 1:
        now = _bed_view(around)
        alike = np.corrcoef(now.pattern.ravel() + 1e-6 * view.pattern.ravel(), view.pattern.ravel())
        has_a_bed = np.median(now.contrast) > LEAST_BED_SHARE * np.median(view.contrast)
        if has_a_bed and alike[0, 1] < LEAST_BED_SHARE:
            return "aim"
    return "bubbles" if by_range.mean() > view.level + WHITER_BY_LEVELS / 3 else "silt"


def _stretches(
    recording: Recording, positions: NDArray, causes: list[BlindCause | None]
) -> Iterator[BlindStretch]:
    """Join blind sampled frames. A single odd one neither starts a stretch nor ends one."""
    is_blind = [cause is not None for cause in causes]
    for number in range(1, len(causes) - 1):
        if causes[number - 1] and causes[number + 1]:
            is_blind[number] = True

    # A sampled frame stands for the frames nearer to it than to the next.
    halfway = (positions[:-1] + positions[1:] + 1) // 2
    seconds = recording.frame_seconds
    edges_s = [seconds[0], *seconds[halfway], recording.watched_s[-1][1]]
    for blind, run in groupby(range(len(causes)), key=is_blind.__getitem__):
        numbers = list(run)
        if blind and len(numbers) >= min(SHORTEST_SUMMARIES, len(causes)):
            named = Counter(cause for number in numbers if (cause := causes[number]))
            start_s, end_s = edges_s[numbers[0]], edges_s[numbers[-1] + 1]
            yield BlindStretch(float(start_s), float(end_s), named.most_common(1)[0][0])
