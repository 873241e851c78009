"""Compute the features by which the classifier tells a fish's track from clutter.

None depends on the sonar's gain or on which side is upstream.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.detection.echoes import Echo
from station.detection.grid import Grid
from station.detection.length import AXIS, Body
from station.detection.track import EchoPatch, Track

GHOST_REACH_M = 2.5  # the farthest that an echo by way of the surface lies behind its fish


class MotionFeatures(NamedTuple):
    downstream: float  # 1 or 0: nothing that only drifts goes against the current
    hits: float  # frames in which it had an echo to itself
    seen: float  # those, as a share of the frames that it lasted
    crossed: float  # its travel, as a share of the view's width
    speed: float  # m/s
    retreat: float  # its longest move backward, as a share of its travel
    jitter_across: float  # the usual jerk from frame to frame, in body lengths
    jitter_out_m: float
    askew_deg: float  # between its body and its path or the current, whichever is less


class ShapeFeatures(NamedTuple):
    score: float
    length_m: float
    thickness_m: float
    slenderness: float
    beams: float  # its length over the spacing of the beams
    size_change: float  # SD of the log of its echo's area
    turning: float  # SD of its heading, in radians
    flanks: float  # brightness beside it, as a share of its own
    shadow: float  # how much darker it is behind than in front, likewise
    ends: float  # brightness beyond snout and tail, likewise
    lumpiness: float  # SD of brightness along it, likewise
    flicker: float  # the change in that from frame to frame, over what the noise explains
    taper: float  # the difference between its two halves, as a share of the whole
    crooked_m: float  # SD of its mean midline about a straight line
    beat: float  # SD of its bend from frame to frame, in body lengths
    beat_over_noise: float


class NeighbourFeatures(NamedTuple):
    crowd: float  # other echoes close by
    busy: float  # echoes in the whole frame, to a square metre
    beside: float  # contrast of the brightest echo at the same range, over its own
    # An echo by way of the surface is a fainter copy of a nearer track. The defaults say "none".
    copied: float = 0  # share of frames with a nearer echo at its bearing
    copy_off_m: float = 0.5  # how far across it usually lies from the best such
    copy_contrast: float = 2  # its contrast over that one's
    copy_score: float = 2  # the same for their peaks
    copy_size: float = 1  # how unlike their widths are, as a log ratio
    copy_turn: float = 1  # and their headings, in radians
    copy_behind_m: float = GHOST_REACH_M


FEATURES = MotionFeatures._fields + ShapeFeatures._fields + NeighbourFeatures._fields


def _motion(track: Track, body: Body, grid: Grid, direction: str) -> MotionFeatures:
    positions, seconds, x_m, y_m = np.array(track.steps).T
    travel_x, travel_y = x_m[-1] - x_m[0], y_m[-1] - y_m[0]
    onward = x_m * math.copysign(1, travel_x)
    off_path = abs(math.remainder(body.heading - math.atan2(travel_y, travel_x), math.pi))
    return MotionFeatures(
        downstream=float(direction == "down"),
        hits=track.hits,
        seen=track.hits / (positions[-1] - positions[0] + 1),
        crossed=abs(travel_x) / max(2 * grid.half_view_m(float(y_m.mean())), 0.1),
        speed=abs(travel_x) / max(seconds[-1] - seconds[0], 1e-3),
        retreat=(np.maximum.accumulate(onward) - onward).max() / max(abs(travel_x), 0.01),
        jitter_across=median(np.abs(np.diff(x_m, 2)).tolist()) / body.length_m,
        jitter_out_m=median(np.abs(np.diff(y_m, 2)).tolist()),
        askew_deg=math.degrees(min(off_path, abs(body.heading))),
    )


def _midlines_m(pictures: NDArray, row_m: float) -> NDArray:
    """The middle of the body's brightness at each place along it, in each picture."""
    near_axis = pictures[:, AXIS - 5 : AXIS + 6]
    weights = np.maximum(near_axis - 0.4 * near_axis.max(axis=1, keepdims=True), 0) + 1e-6
    return np.arange(-5, 6) * row_m @ weights / weights.sum(axis=1)


def _shape(body: Body, grid: Grid) -> ShapeFeatures:
    echoes = [view.echo for view in body.views]
    from_middle = np.abs(body.along)
    on_body = from_middle <= max(0.85, np.sort(from_middle)[5])
    pictures = body.pictures[:, :, on_body]
    mean = pictures.mean(axis=0)
    spine = mean[AXIS - 1 : AXIS + 2].mean(axis=0)
    level = max(float(spine.mean()), 1.0)
    in_front, behind = mean[:4].mean(), mean[-4:].mean()
    beyond = (from_middle > 1.2) & (from_middle < 2)
    ends = body.pictures[:, AXIS - 1 : AXIS + 2, beyond].mean() if beyond.any() else level
    changes = pictures - mean
    on_axis = changes[:, AXIS - 1 : AXIS + 2]
    on_axis = on_axis - on_axis.mean(axis=(1, 2), keepdims=True)
    bulk = np.maximum(mean[AXIS - 4 : AXIS + 5], 0).sum(axis=0) + 1e-6
    half = len(bulk) // 2

    # midline = a + b P1 + c P2 + ..., in Legendre polynomials. A swimming body changes its
    # bend, c; noise changes the higher terms as much.
    midlines = _midlines_m(pictures, grid.row_m)
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(spine)), 5)
    terms = np.linalg.qr(terms)[0]
    weights = midlines @ terms / math.sqrt(len(spine))
    swings = weights.std(axis=0)
    headings = np.array([math.remainder(echo.heading - body.heading, math.pi) for echo in echoes])
    return ShapeFeatures(
        score=median(echo.score for echo in echoes),
        length_m=body.length_m,
        thickness_m=body.thickness_m,
        slenderness=body.length_m / body.thickness_m,
        beams=body.length_m / grid.beam_m(echoes[0].x_m, echoes[0].y_m),
        size_change=float(np.log([echo.area_m2 for echo in echoes]).std()),
        turning=float(headings.std()),
        flanks=max(in_front, behind) / level,
        shadow=(in_front - behind) / level,
        ends=ends / level,
        lumpiness=spine.std() / level,
        flicker=on_axis.std() / max(changes[:, [1, -2]].std(), 0.5),
        taper=abs(bulk[:half].sum() - bulk[-half:].sum()) / bulk.sum(),
        crooked_m=float(np.linalg.norm(weights.mean(axis=0)[2:])),
        beat=swings[2] / body.length_m,
        beat_over_noise=swings[2] / max(swings[4:].mean(), 1e-4),
    )


def _off_m(echo: Echo, nearer: Echo) -> float:
    """How far across an echo lies from where a copy of a nearer one would."""
    on_bearing_m = nearer.x_m * echo.y_m / max(nearer.y_m, 0.01)
    return min(abs(echo.x_m - on_bearing_m), abs(echo.x_m - nearer.x_m))


def _neighbour_features_in(view: EchoPatch, view_m2: float) -> NeighbourFeatures:
    echo = view.echo
    range_m = math.hypot(echo.x_m, echo.y_m)
    beside = 0.0
    originals = []
    for other in view.neighbours:
        if other is echo:
            continue
        behind_m = range_m - math.hypot(other.x_m, other.y_m)
        if abs(behind_m) < other.half_y_m + 0.05:
            beside = max(beside, other.contrast / echo.contrast)
        elif 0 < behind_m < GHOST_REACH_M and other.half_x_m > 0.5 * echo.half_x_m:
            off_m = _off_m(echo, other)
            if off_m < max(other.half_x_m, 0.15):
                originals.append((other, off_m, behind_m))
    busy = len(view.neighbours) / view_m2
    if not originals:
        return NeighbourFeatures(echo.crowd, busy, beside)
    # A second ghost lies behind the first, so the brightest is taken as the original.
    other, off_m, behind_m = max(originals, key=lambda each: each[0].contrast / (each[1] + 0.15))
    return NeighbourFeatures(
        echo.crowd,
        busy,
        beside,
        copied=1,
        copy_off_m=off_m,
        copy_contrast=echo.contrast / other.contrast,
        copy_score=echo.score / other.score,
        copy_size=abs(math.log(echo.half_x_m / other.half_x_m)),
        copy_turn=abs(math.remainder(echo.heading - other.heading, math.pi)),
        copy_behind_m=behind_m,
    )


def _neighbour_features(track: Track, grid: Grid) -> NeighbourFeatures:
    left_m, near_m, right_m, far_m = grid.bounds_m()
    view_m2 = (right_m - left_m) * (far_m - near_m) / 2
    frames = np.array([_neighbour_features_in(view, view_m2) for view in track.views])
    # What is usual for the copy is judged on the frames that have one, if many have.
    copies = frames[frames[:, NeighbourFeatures._fields.index("copied")] > 0]
    usual = NeighbourFeatures(
        *np.median(copies if 3 * len(copies) > len(frames) else frames, axis=0)
    )
    mean = NeighbourFeatures(*frames.mean(axis=0))
    return usual._replace(crowd=mean.crowd, copied=mean.copied)


def is_exact_copy(values: NDArray) -> bool:
    """Say whether a track is a dimmer copy of a nearer one, in nearly every frame.

    Fish abreast do not stay in step so exactly. Strong echoes are too rare in training for the
    trees to learn that.
    """
    neighbours = NeighbourFeatures(*values[-len(NeighbourFeatures._fields) :])
    in_step = (
        neighbours.copied >= 0.7 and neighbours.copy_off_m < 0.04 and neighbours.copy_turn < 0.1
    )
    return bool(in_step and neighbours.copy_size < 0.2 and neighbours.copy_contrast < 0.85)


def track_features(track: Track, body: Body, grid: Grid, direction: str) -> NDArray:
    """Give a track's value of each of `FEATURES`."""
    motion = _motion(track, body, grid, direction)
    return np.array(motion + _shape(body, grid) + _neighbour_features(track, grid))
