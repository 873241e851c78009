"""Measure a fish along its body, from the best frames of its track."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from station.detection.grid import Grid
from station.detection.track import EchoPatch

END_LEVEL = 0.25  # share of the body's brightness at which snout and tail are placed
BEAM_SPREAD = 0.7  # beams that the sonar adds to a body's length at that level
HALF_THICKNESS_M = 0.07
AXIS = 10  # the row of a straightened picture in which the body lies


@dataclass(frozen=True)
class Body:
    length_m: float
    thickness_m: float
    heading: float
    whole: bool
    position: int  # of the frame that shows it best
    ends_m: tuple[tuple[float, float], tuple[float, float]]
    views: list[EchoPatch]  # those that were measured
    pictures: NDArray  # each of them straightened, by view, row and place along the body
    along: NDArray  # those places: -1 and 1 are the body's ends


def _straighten(view: EchoPatch, grid: Grid, along: NDArray, across: NDArray) -> NDArray:
    echo = view.echo
    cos, sin = math.cos(echo.heading), math.sin(echo.heading)
    columns, rows = grid.locate(
        echo.x_m + along * cos - across[:, None] * sin,
        echo.y_m + along * sin + across[:, None] * cos,
    )
    columns, rows = (columns - view.left).astype("f4"), (rows - view.near).astype("f4")
    picture = cv2.remap(view.residual.astype("f4"), columns, rows, cv2.INTER_LINEAR)
    for other in view.neighbours:
        ahead_m = (other.x_m - echo.x_m) * cos + (other.y_m - echo.y_m) * sin
        aside_m = (other.y_m - echo.y_m) * cos - (other.x_m - echo.x_m) * sin
        both_m = echo.half_x_m + other.half_x_m
        in_line = abs(aside_m) < 2 * HALF_THICKNESS_M and abs(ahead_m) > 0.7 * both_m
        if in_line and other.half_x_m > 0.15 and other.contrast > 0.5 * echo.contrast:
            # Another fish is swimming nose to tail with this one; blank it out of the picture.
            picture[:, along / ahead_m > echo.half_x_m / both_m] = 0
    return picture


def _span(
    profile: NDArray, places: NDArray, level: float, max_dip_steps: int
) -> tuple[float, float]:
    """Where the bright run nearest the middle falls to `level`, passing over short dips."""
    bright = np.flatnonzero(profile >= level)
    runs = np.split(bright, np.flatnonzero(np.diff(bright) > max_dip_steps) + 1)
    run = min(runs, key=lambda run: np.abs(places[run]).min())

    def edge(inner: int, outer: int) -> float:
        if not 0 <= outer < len(profile):
            return float(places[inner])
        share = (profile[inner] - level) / (profile[inner] - profile[outer])
        return float(places[inner] + share * (places[outer] - places[inner]))

    return edge(run[0], run[0] - 1), edge(run[-1], run[-1] + 1)


def _remaining_tilt(body: NDArray, along: NDArray, across: NDArray) -> float:
    """The tilt left in a straightened body: smoothing flattens the heading of an echo."""
    weights = np.maximum(body - 0.3 * body.max(axis=0), 0) + 1e-6
    ridge = across @ weights / weights.sum(axis=0)
    return math.atan(along @ ridge / (along @ along))


def measure(views: list[EchoPatch], grid: Grid) -> Body | None:
    """Lay the views on one axis, average their brightness along it, and find its two ends."""
    whole = [view for view in views if view.whole]
    views = whole if len(whole) >= 2 else sorted(views)[-4:]
    if not views:
        return None
    half_lengths_m = np.array(
        [math.hypot(view.echo.half_x_m, view.echo.half_y_m) for view in views]
    )
    # Frames that show only a piece, or two fish as one, are set aside.
    usual_half_m = float(np.quantile(half_lengths_m, 0.6, method="nearest"))
    views = [
        v
        for v, half in zip(views, half_lengths_m, strict=True)
        if 0.75 <= half / usual_half_m <= 1.25
    ]
    along = np.linspace(-1, 1, 61) * (1.3 * usual_half_m + 0.3)
    across = np.arange(-AXIS, AXIS + 1) * grid.row_m
    bodies = np.array([_straighten(view, grid, along, across) for view in views])

    # The brightest line across the body follows a tail that swings off the axis.
    near_axis = bodies[:, np.abs(across) <= max(HALF_THICKNESS_M, grid.row_m)]
    noise = float(np.median(np.abs(bodies[:, [3, -4]])))
    mean = bodies.mean(axis=0)
    # along[30] is 0, so along[31] is the step between places, in metres.
    core = np.abs(along) <= 0.6 * usual_half_m + along[31]
    if mean[9:12, core].mean() < 8 * noise:  # faint: the brightest of noise would blur the ends
        profile = mean[9:12].mean(axis=0)
    else:
        profile = near_axis.max(axis=1).mean(axis=0)
    # Silt, or the body's own arc, lifts the whole profile.
    profile -= max(min(profile[:8].mean(), profile[-8:].mean()), 0)
    section = mean[:, core].mean(axis=1)
    section -= max(section.min(), 0)
    level = float(np.quantile(profile[core], 0.7))
    if level <= 0 or section.max() <= 0:
        return None
    max_dip_steps = 1 + int(0.06 / along[31])
    tail, snout = _span(profile, along, END_LEVEL * level, max_dip_steps)
    near, far = _span(section, across, section.max() / 2, 1)

    tilt = _remaining_tilt(mean[7:14, core], along[core], across[7:14])
    best = max(views, key=lambda view: view.echo.score)
    echo = best.echo
    cos, sin = math.cos(echo.heading), math.sin(echo.heading)
    spread = BEAM_SPREAD * grid.beam_m(echo.x_m, echo.y_m) * abs(cos)
    length_m = max(snout - tail - spread, 0.01)
    first, last = (tail + snout - length_m) / 2, (tail + snout + length_m) / 2
    # Headings 180 degrees apart are the same axis, so they are doubled before averaging.
    doubled = 2 * np.array([view.echo.heading for view in views])
    return Body(
        length_m=length_m,
        thickness_m=far - near,
        heading=math.atan2(np.sin(doubled).sum(), np.cos(doubled).sum()) / 2 + tilt,
        whole=len(whole) >= 2,
        position=best.position,
        ends_m=(
            (echo.x_m + first * cos, echo.y_m + first * sin),
            (echo.x_m + last * cos, echo.y_m + last * sin),
        ),
        views=views,
        pictures=bodies,
        along=(2 * along - tail - snout) / max(snout - tail, 0.01),
    )
