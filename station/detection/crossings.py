"""Decide whether a finished track is a fish that passed."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Recording
from station.detection.features import FEATURES, track_features
from station.detection.grid import Grid, PixelGrid
from station.detection.length import Body, measure
from station.detection.targets import Doubt, MeasuredLine, Side, Target, TrackPoint
from station.detection.track import HOLDING_SPEED, Track, TrackStep, velocity

SHORTEST_FISH_M = 0.25
SLENDER = 1.5  # least length over thickness
LEAST_TRAVEL_M = 0.25
LONGEST_FISH_M = 1.2
LEAST_EVIDENCE = 12.0
NOISE_SCORE = 3.7
MOST_TRACK_POINTS = 300
SHORTEST_DOUBTFUL_M = 0.18
#: A track that stops or starts short of the middle is carried on to it for at most this long.
MOST_UNSEEN_S = 3.0
#: Two fish that overlap make an echo that is at times longer than usual, or has a crooked midline.
TWO_FISH_STRETCH = 1.4
TWO_FISH_CROOKED_M = 0.005


@dataclass(frozen=True)
class Candidate:
    """Something that crossed the middle and could be a fish. Its confidence is yet to be set."""

    target: Target
    features: NDArray
    may_be_two: bool = False


def _crossing(steps: list[TrackStep]) -> TrackStep | None:
    """The step nearest the last crossing, if the track ends on the other side of the middle."""
    ends = min(max(len(steps) // 8, 1), 3) // 2 * 2 + 1
    start, end = (median(step.x_m for step in part) for part in (steps[:ends], steps[-ends:]))
    if (start < 0) == (end < 0):
        return None
    last = max(i for i, step in enumerate(steps[:-1]) if (step.x_m < 0) == (start < 0))
    before, after = steps[last : last + 2]
    share = min(abs(before.x_m) / max(abs(after.x_m - before.x_m), 1e-9), 1)
    position, seconds, x_m, y_m = (a + share * (b - a) for a, b in zip(before, after, strict=True))
    return TrackStep(round(position), seconds, x_m, y_m)


def _unseen_crossing(steps: list[TrackStep], recording: Recording) -> TrackStep | None:
    """Carry a track on to the middle, for a fish that was hidden as it crossed."""
    first = steps[0]
    last = steps[-1]
    travel_m = last.x_m - first.x_m
    if abs(travel_m) < LEAST_TRAVEL_M or abs(velocity(steps)[0]) < HOLDING_SPEED:
        return None
    nearest = min(first, last, key=lambda step: abs(step.x_m))
    position = round(nearest.position - nearest.x_m / travel_m * (last.position - first.position))
    if not 0 <= position < len(recording.frame_seconds):
        return None
    unseen_s = float(recording.frame_seconds[position] - recording.frame_seconds[nearest.position])
    if abs(unseen_s) > MOST_UNSEEN_S:
        return None
    return TrackStep(position, nearest.seconds + unseen_s, 0.0, nearest.y_m)


def _may_be_two(track: Track, features: NDArray) -> bool:
    halves_m = [view.echo.half_x_m for view in track.views]
    is_stretched = max(halves_m) >= TWO_FISH_STRETCH * median(halves_m)
    return bool(is_stretched or features[FEATURES.index("crooked_m")] >= TWO_FISH_CROOKED_M)


def _fish_sized(body: Body, steps: list[TrackStep], grid: Grid, direction: str) -> bool:
    slenderness = body.length_m / body.thickness_m
    if slenderness < SLENDER:
        return False
    beam_m = grid.beam_m(steps[0].x_m, steps[0].y_m)
    # Far out, a bright scrap fills a beam or two and looks longer than it is.
    if body.length_m >= SHORTEST_FISH_M + (0.6 * beam_m if direction == "down" else 0):
        return True
    # A video's scale is often a guess, so there a well-resolved slender shape is enough.
    return isinstance(grid, PixelGrid) and slenderness >= 2.5 and body.length_m >= 5 * beam_m


def _least_travel_m(body: Body, steps: list[TrackStep]) -> float:
    """Give the travel that counts as passage: a holding fish seems to shift by part of itself."""
    speed = velocity(steps)[0]
    onward = np.array([step.x_m for step in steps]) * math.copysign(1, speed)
    retreat = (np.maximum.accumulate(onward) - onward).max()
    length_m = body.length_m
    if abs(speed) < HOLDING_SPEED and retreat > 0.6 * (onward[-1] - onward[0]):
        # Most of it has faded into the background, so it measures short, and the track jumps
        # between snout and tail, whichever sticks out.
        length_m = max(length_m, min(3 * length_m, LONGEST_FISH_M))
    return max(LEAST_TRAVEL_M, 0.7 * length_m)


def _point(step: TrackStep, recording: Recording) -> TrackPoint:
    return TrackPoint(
        int(recording.frame_numbers[step.position]),
        round(math.hypot(step.x_m, step.y_m), 3),
        round(math.degrees(math.atan2(step.x_m, step.y_m)), 2),
    )


def passage(track: Track, recording: Recording, grid: Grid, upstream: Side) -> Candidate | None:
    """Give the track's net passage: a fish that comes back over the middle nets to nothing.

    One that narrowly fails to be a passage has its target's `doubt` set.
    """
    steps = track.steps
    if track.hits < 4 or not track.views:
        return None
    doubt: Doubt | None = None
    crossing = _crossing(steps)
    if crossing is None:
        doubt = "part_seen"
        crossing = _unseen_crossing(steps, recording)
    if crossing is None:
        return None
    travel_m = steps[-1].x_m - steps[0].x_m
    evidence = track.hits * (median(view.echo.score for view in track.views) - NOISE_SCORE)
    if evidence < LEAST_EVIDENCE:
        return None
    most_needed_m = 0.6 * grid.half_view_m(crossing.y_m)
    if abs(travel_m) < min(LEAST_TRAVEL_M, most_needed_m):  # spares measuring it
        return None
    direction: Literal["up", "down"] = "up" if (travel_m > 0) == (upstream == "right") else "down"
    body = measure(track.views, grid)
    if body is None:
        return None
    if not _fish_sized(body, steps, grid, direction):
        if doubt or body.length_m < max(SHORTEST_DOUBTFUL_M, SLENDER * body.thickness_m):
            return None
        doubt = "short"
    if abs(travel_m) < min(_least_travel_m(body, steps), most_needed_m):
        return None
    frame, range_m, angle_deg = _point(crossing, recording)
    seconds = float(recording.frame_seconds[crossing.position])
    start, end = ((round(x_m, 4), round(y_m, 4)) for x_m, y_m in body.ends_m)
    shown = np.linspace(0, len(steps) - 1, min(len(steps), MOST_TRACK_POINTS)).tolist()
    target = Target(
        frame=frame,
        time=recording.time_at(seconds),
        seconds=seconds,
        direction=direction,
        range_m=range_m,
        angle_deg=angle_deg,
        length_mm=float(round(1000 * body.length_m)),
        confidence=0.0,
        track=tuple(_point(steps[round(place)], recording) for place in shown),
        line=MeasuredLine(int(recording.frame_numbers[body.position]), start, end),
        doubt=doubt,
    )
    features = track_features(track, body, grid, direction)
    return Candidate(target, features, _may_be_two(track, features))


def _is_continuation(one: Target, other: Target, body_m: float) -> bool:
    """Say whether one track takes over from the other: two fish would each cross the whole view."""
    (first, last), (other_first, other_last) = (
        [point.range_m * math.radians(point.angle_deg) for point in (t.track[0], t.track[-1])]
        for t in (one, other)
    )
    shifts = first - other_first, last - other_last
    return min(shifts) > 1.5 * body_m or max(shifts) < -1.5 * body_m


def _same_fish(one: Target, other: Target) -> bool:
    if one.direction != other.direction or abs(one.range_m - other.range_m) > 0.2:
        return False
    frames, ranges, angles = np.array(one.track).T
    others = np.array(other.track).T
    both = (others[0, 0] <= frames) & (frames <= others[0, -1])
    out = ranges - np.interp(frames, others[0], others[1])
    across = ranges * np.radians(angles - np.interp(frames, others[0], others[2]))
    body_m = max(one.length_mm, other.length_mm) / 1000
    out_m, across_m = (
        (0.25, 0.8 * body_m) if _is_continuation(one, other, body_m) else (0.1, 0.6 * body_m)
    )
    together = (np.abs(out) < out_m) & (np.abs(across) < across_m)
    return bool(both.any() and together[both].mean() > 0.8)


def without_duplicates(targets: list[Target]) -> list[Target]:
    """Put targets in order, keeping one where two tracks followed parts of the same body."""
    kept: list[Target] = []
    for target in sorted(targets, key=lambda target: (target.frame, target.range_m)):
        recent = kept[bisect_left(kept, target.seconds - 3, key=lambda other: other.seconds) :]
        double = next((other for other in recent if _same_fish(target, other)), None)
        if double is None:
            kept.append(target)
        elif target.confidence > double.confidence:
            kept.remove(double)
            kept.append(target)
    return kept


def _are_halves(one: Target, other: Target) -> bool:
    """Say whether two tracks are one fish's, before and after it was hidden at the middle."""
    earlier, later = sorted((one.track, other.track))
    return (
        one.doubt == other.doubt == "part_seen"
        and one.direction == other.direction
        and earlier[-1].frame < later[0].frame
        and abs(one.seconds - other.seconds) < 1
        and abs(one.range_m - other.range_m) < 0.2
    )


def not_yet_offered(doubtful: list[Target], targets: list[Target]) -> list[Target]:
    """Keep the doubtful crossings that are no target's fish, each once. Both lists are in order."""
    kept: list[Target] = []
    for crossing in doubtful:
        if any(_same_fish(crossing, other) for other in _around(targets, crossing)):
            continue
        if not any(_are_halves(crossing, other) for other in _around(kept, crossing)):
            kept.append(crossing)
    return kept


def _around(targets: list[Target], target: Target) -> list[Target]:
    first = bisect_left(targets, target.seconds - 3, key=lambda other: other.seconds)
    stop = bisect_left(targets, target.seconds + 3, key=lambda other: other.seconds)
    return targets[first:stop]
