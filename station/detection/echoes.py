"""Find the bright patches of one frame, and split those that hold more than one body."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from station.detection.grid import Grid

EDGE_SCORE = 3.0  # standard deviations of the noise
PEAK_SCORE = 4.0
CORE = 0.35  # share of the peak that outlines a body
CORE_IN_ARC = 0.58  # leaves out the arc that a bright fish throws across the beams
JOIN_M = 0.12  # speckle breaks one body into pieces
LANE = 0.7  # between two bodies, brightness falls to this share of the fainter
RUNG = 1.3  # ratio of one level to the next, in the search for a lane
PART_M = 0.22  # the shortest patch that may be a body of its own
ONE_BODY_M = 1.0  # anything longer may be two fish, nose to tail
ARC_M = 1.3  # anything longer is no single fish
CROWD_M = 0.8
SCHOOL = 4  # a speck with so many others within CROWD_M is one of a school, and is not followed
SPECK_M = 0.38  # a smolt's patch, once smoothed, is shorter than this
MOST_ECHOES = 60


@dataclass(slots=True)
class Echo:
    """One bright patch. Half sizes are those of an even bar with the same spread."""

    x_m: float
    y_m: float
    half_x_m: float
    half_y_m: float
    heading: float  # of the long axis, in radians from the x axis
    score: float
    area_m2: float
    room_m: float  # between it and the nearer side of the view
    box: tuple[int, int, int, int]  # left, near, right, far; in cells, ends excluded
    contrast: float  # mean brightness above the bed, on the 0-255 scale
    crowd: int  # other patches within CROWD_M


@dataclass(slots=True)
class _Patch:
    peak: float
    left: int
    near: int
    right: int
    far: int
    own: NDArray | None = None  # its scores without its neighbours', if it was parted from any


def _split_patch(patch: _Patch, scores: NDArray, level: float, grid: Grid) -> list[_Patch]:
    """Raise the brightness threshold until the patch splits into separate bodies."""
    column_m = float(grid.column_m[patch.near])
    wide_m, deep_m = (patch.right - patch.left) * column_m, (patch.far - patch.near) * grid.row_m
    if wide_m < PART_M or (wide_m < ONE_BODY_M and deep_m < 0.2):  # no room for two
        return [patch]
    while level * RUNG < LANE * patch.peak:
        level *= RUNG
        above = (scores > level).view("u1")
        outlines = cv2.findContours(above, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        if len(outlines) < 2:
            continue
        boxes = [(outline, cv2.boundingRect(outline)) for outline in outlines]
        boxes = [(outline, box) for outline, box in boxes if box[2] * column_m >= PART_M]
        if len(boxes) < 2:
            continue
        parts = []
        for outline, (x, y, wide, tall) in boxes:
            inside = np.zeros((tall, wide), np.uint8)
            cv2.drawContours(inside, [outline], 0, (1,), cv2.FILLED, offset=(-x, -y))
            own = scores[y : y + tall, x : x + wide] * inside
            peak = cv2.minMaxLoc(own)[1]
            if peak > max(level / LANE, level + 2):
                left, near = patch.left + x, patch.near + y
                parts.append((_Patch(peak, left, near, left + wide, near + tall, own), own))
        if len(parts) < 2:
            continue
        span = max(part.right for part, _ in parts) - min(part.left for part, _ in parts)
        abreast = sum(part.right - part.left for part, _ in parts) > 1.2 * span
        if abreast or span * column_m > ONE_BODY_M:
            return [body for part, own in parts for body in _split_patch(part, own, level, grid)]
    return [patch]


def _patches(score: NDArray, grid: Grid) -> list[_Patch]:
    # Growing patches from their peaks spares labelling the many that noise alone makes.
    peaks = np.flatnonzero(score >= PEAK_SCORE)
    if not len(peaks):
        return []
    firsts = peaks[1:][peaks[1:] - peaks[:-1] > 1]  # one to a run of cells is enough
    mask = np.greater(score, EDGE_SCORE, order="C").view("u1")
    visited = np.zeros((grid.rows + 2, grid.columns + 2), np.uint8)
    unclaimed = mask.ravel().data
    found: list[_Patch] = []
    for cell in [int(peaks[0]), *firsts.tolist()]:
        if not unclaimed[cell]:
            continue
        if len(found) >= 5 * MOST_ECHOES:
            break
        row, column = divmod(cell, grid.columns)
        cells, _, _, (left, near, wide, tall) = cv2.floodFill(
            mask, visited, (column, row), (0,), flags=8
        )
        if cells == 1:
            continue
        scores = score[near : near + tall, left : left + wide]
        patch = _Patch(cv2.minMaxLoc(scores)[1], left, near, left + wide, near + tall)
        found += _split_patch(patch, scores, EDGE_SCORE, grid)
    return found


def _one_body(patch: _Patch, other: _Patch, column_m: float) -> bool:
    overlap = min(patch.far, other.far) - max(patch.near, other.near)
    if 2 * overlap < min(patch.far - patch.near, other.far - other.near):
        return False
    gap = max(patch.left, other.left) - min(patch.right, other.right)
    if gap * column_m > JOIN_M or patch.own is not None or other.own is not None:
        return False
    span = max(patch.right, other.right) - min(patch.left, other.left)
    shorter = min(patch.right - patch.left, other.right - other.left)
    return span * column_m <= ONE_BODY_M or shorter * column_m < 1.5 * PART_M


def _joined(patches: list[_Patch], grid: Grid) -> list[_Patch]:
    joined: list[_Patch] = []
    for patch in sorted(patches, key=lambda patch: -patch.peak)[:MOST_ECHOES]:
        column_m = float(grid.column_m[patch.near])
        for other in joined:
            level = patch.near < other.far and other.near < patch.far
            if level and _one_body(patch, other, column_m):
                other.left, other.right = min(patch.left, other.left), max(patch.right, other.right)
                other.near, other.far = min(patch.near, other.near), max(patch.far, other.far)
                break
        else:
            joined.append(patch)
    return joined


def _neighbour_counts(patches: list[_Patch], grid: Grid) -> list[int]:
    """How many other patches lie close to each."""
    if len(patches) < 2:
        return [0] * len(patches)
    middles = [grid.place((p.left + p.right - 1) / 2, (p.near + p.far - 1) / 2) for p in patches]
    places = np.array([complex(x_m, y_m) for x_m, y_m, _, _ in middles])
    return ((np.abs(places - places[:, None]) < CROWD_M).sum(axis=1) - 1).tolist()


def _describe(patch: _Patch, crowd: int, score: NDArray, residual: NDArray, grid: Grid) -> Echo:
    """Give the place and shape of a patch's bright core."""
    left, near, right, far = box = patch.left, patch.near, patch.right, patch.far
    scores = score[near:far, left:right] if patch.own is None else patch.own
    in_arc = (right - left) * grid.column_m[near] > ARC_M or right - left > 0.9 * grid.columns
    level = max(EDGE_SCORE, (CORE_IN_ARC if in_arc else CORE) * patch.peak)
    core = (scores > level).view("u1")
    moments = cv2.moments(core)
    cells = moments["m00"]
    x_m, y_m, column_m, bearing = grid.place(
        left + moments["m10"] / cells, near + moments["m01"] / cells
    )
    across = (moments["mu20"] / cells + 1 / 12) * column_m**2
    out = (moments["mu02"] / cells + 1 / 12) * grid.row_m**2
    both = moments["mu11"] / cells * column_m * grid.row_m
    heading = math.atan2(2 * both, across - out) / 2 - bearing
    area_m2 = cells * column_m * grid.row_m
    half_x_m, half_y_m = math.sqrt(3 * across), math.sqrt(3 * out)
    room_m = grid.half_view_m(y_m) - abs(x_m) - half_x_m
    contrast = max(cv2.mean(residual[near:far, left:right], core)[0], 1.0)
    return Echo(
        x_m, y_m, half_x_m, half_y_m, heading, patch.peak, area_m2, room_m, box, contrast, crowd
    )


def find_echoes(score: NDArray, residual: NDArray, grid: Grid) -> list[Echo]:
    """Give a frame's echoes, strongest first."""
    patches = _joined(_patches(score, grid), grid)
    return [
        _describe(patch, crowd, score, residual, grid)
        for patch, crowd in zip(patches, _neighbour_counts(patches, grid), strict=True)
        if crowd < SCHOOL or (patch.right - patch.left) * grid.column_m[patch.near] > SPECK_M
    ]
