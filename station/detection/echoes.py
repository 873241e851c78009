"""Find the bright patches of one frame."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from station.detection.grid import Grid

EDGE_SCORE = 3.0  # standard deviations of the noise
PEAK_SCORE = 4.0
CORE = 0.3  # share of the peak; leaves out the arc that a bright fish throws across the beams
JOIN_M = 0.12  # speckle breaks one body into pieces
LANE = 0.6  # share of the fainter of two bodies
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


def _abreast(score: NDArray, left: int, near: int, right: int, far: int) -> list[list]:
    """Give a patch's peak and box, or two when it is two fish with a dark lane between."""
    patch = score[near:far, left:right]
    if far - near >= 7:
        rows = patch.max(axis=1)
        lesser = np.minimum(np.maximum.accumulate(rows), np.maximum.accumulate(rows[::-1])[::-1])
        lane = int((LANE * lesser - rows).argmax())
        if rows[lane] < LANE * lesser[lane] and lesser[lane] > PEAK_SCORE + 1:
            parts = []
            for first, part in ((near, patch[:lane]), (near + lane + 1, patch[lane + 1 :])):
                x, y, wide, tall = cv2.boundingRect((part > rows[lane]).view("u1"))
                box = left + x, first + y, left + x + wide, first + y + tall
                parts.append([float(part.max()), *box])
            (_, a, _, b, _), (_, c, _, d, _) = parts
            if 3 * (min(b, d) - max(a, c)) > min(b - a, d - c):  # not one body lying aslant
                return parts
    return [[cv2.minMaxLoc(patch)[1], left, near, right, far]]


def _boxes(score: NDArray, grid: Grid) -> list[list]:
    # Growing patches from their peaks spares labelling the many that noise alone makes.
    peaks = np.flatnonzero(score >= PEAK_SCORE)
    if not len(peaks):
        return []
    mask = (score > EDGE_SCORE).view("u1")
    visited = np.zeros((grid.rows + 2, grid.columns + 2), np.uint8)
    unclaimed = mask.ravel()
    found: list[list] = []
    while len(peaks) and len(found) < 5 * MOST_ECHOES:
        row, column = divmod(int(peaks[0]), grid.columns)
        cells, _, _, (left, near, wide, tall) = cv2.floodFill(
            mask, visited, (column, row), (0,), flags=8
        )
        peaks = peaks[1:][unclaimed[peaks[1:]] > 0]
        if cells > 1:
            found += _abreast(score, left, near, left + wide, near + tall)
    found.sort(reverse=True)
    joined: list[list] = []
    for box in found[:MOST_ECHOES]:
        _, left, near, right, far = box
        reach = JOIN_M / grid.column_m[near]
        for other in joined:
            overlap = min(far, other[4]) - max(near, other[2])
            if (
                2 * overlap >= min(far - near, other[4] - other[2])
                and max(left, other[1]) - min(right, other[3]) <= reach
            ):
                other[1:3] = min(left, other[1]), min(near, other[2])
                other[3:5] = max(right, other[3]), max(far, other[4])
                break
        else:
            joined.append(box)
    return joined


def describe(score: NDArray, grid: Grid, peak: float, box: tuple[int, int, int, int]) -> Echo:
    """Give the place and shape of what is bright inside a box."""
    left, near, right, far = box
    core = score[near:far, left:right] > max(EDGE_SCORE, CORE * peak)
    moments = cv2.moments(core.view("u1"))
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
    return Echo(x_m, y_m, half_x_m, half_y_m, heading, peak, area_m2, room_m, box)


def find_echoes(score: NDArray, grid: Grid) -> list[Echo]:
    """Give a frame's echoes, strongest first."""
    return [describe(score, grid, peak, tuple(box)) for peak, *box in _boxes(score, grid)]
