"""Find the sonar's fan in a video, alone on black or set among axes, margins and labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Fan, Image

#: Flat colour strays this far, in levels of 0-255, once it is compressed.
_FLAT = 8
#: Over the middle half of its values, the river's speckle spans at least so many levels.
_LEAST_CHANGE = 2
#: What never changes is no river, unless it is as dark as this.
_DARK = 24
#: Axes, ticks and letters are drawn with strokes thinner than this square.
_STROKE = np.ones((7, 7), np.uint8)


@dataclass(frozen=True)
class Inset:
    """The part of a picture that its fan fills. `fan` is measured from that part's corner."""

    fan: Fan
    rows: slice
    columns: slice
    inside: Image  # 1 in the fan and 0 around it

    def cut(self, picture: Image) -> Image:
        """Cut the fan out of a grey or colour picture, and put it on black."""
        part = picture[self.rows, self.columns]
        return np.asarray(cv2.copyTo(part, self.inside), np.uint8)


def _fit_sides(lit: NDArray, rows: NDArray) -> Fan | None:
    """Extend the two sides of what is lit in `rows` to where they meet, if they are a fan's."""
    height, width = lit.shape
    lit = lit[rows]
    if len(rows) < 10 or not lit.any(axis=1).all():
        return None
    half = len(rows) // 2
    lines = []
    for side in (lit.argmax(axis=1), width - 1 - lit[:, ::-1].argmax(axis=1)):
        # Medians, since range labels often stand beside the fan.
        slope = float(np.median(side[half : 2 * half] - side[:half])) / half
        offset = float(np.median(side - slope * rows))
        lines.append((slope, offset, np.median(np.abs(side - slope * rows - offset))))
    (left, left_at, left_off), (right, right_at, right_off) = lines
    if not (left > 0.05 and abs(left + right) < 0.05 and max(left_off, right_off) < 3):
        return None
    row = (right_at - left_at) / (left - right)
    half_angle = math.degrees(math.atan((left - right) / 2))
    return Fan(width, height, left_at + left * row, row, half_angle)


def fan_on_black(brightest: Image) -> Fan | None:
    """Find a fan that fills the height of a black picture, from each pixel's brightest value."""
    height = len(brightest)
    return _fit_sides(brightest > _FLAT, np.arange(height // 4, height * 3 // 4))


def _largest_area(marked: NDArray) -> NDArray | None:
    """Give the outline of the largest marked area, without the strokes that touch it."""
    solid = cv2.medianBlur(marked.astype(np.uint8), 5)
    solid = cv2.morphologyEx(solid, cv2.MORPH_OPEN, _STROKE)
    outlines = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return max(outlines, key=cv2.contourArea, default=None)


def _filled(outline: NDArray, shape: tuple[int, ...]) -> Image:
    area = np.zeros(shape, np.uint8)
    cv2.drawContours(area, [outline], 0, (1,), cv2.FILLED)
    return area


def inset_fan(frames: Sequence[Image]) -> Inset | None:
    """Find a fan anywhere in the picture, as the area that keeps changing from frame to frame.

    Margins and axes never change, and a moving box changes a pixel only now and then.
    """
    ranked = np.sort(frames, axis=0)
    quarter = len(ranked) // 4
    low, high = ranked[quarter], ranked[-1 - quarter]
    changing = _largest_area(high - low >= _LEAST_CHANGE)
    if changing is None:
        return None
    # Compression spreads change beyond the fan, so its edge is where the surround's shade ends.
    near = cv2.dilate(_filled(cv2.convexHull(changing), low.shape), _STROKE)
    around = cv2.dilate(near, _STROKE) > near
    if not around.any():
        return None
    shade = int(np.quantile(high[around], 0.5, method="lower"))
    differs = (high > shade + _FLAT) | (low < shade - _FLAT)
    # A page of another shade may touch the fan's corners.
    changes = cv2.dilate((high > low).view(np.uint8), np.ones((3, 3), np.uint8))
    outline = _largest_area(differs & (near > 0) & (changes > 0))
    if outline is None:
        return None
    _, top, _, height = cv2.boundingRect(outline)
    lit = _filled(outline, low.shape)
    # Above its widest row a fan ends in an arc, or runs along the edge of the axes.
    widths = lit.sum(axis=1)
    widest = int(np.flatnonzero(widths >= 0.97 * widths.max())[-1])
    bottom = top + height
    spare = (bottom - widest) // 8
    fan = _fit_sides(lit > 0, np.arange(widest + spare, bottom - spare))
    if fan is None:
        return None
    is_page = (high - low < _LEAST_CHANGE) & (low > _DARK)
    return _inset(fan, _filled(cv2.convexHull(outline), low.shape), is_page, bottom)


def _inset(fan: Fan, seen: Image, is_page: NDArray, bottom: int) -> Inset:
    """Take what was seen to change, and the rest of the fan out to the page or the axes.

    Far water can be too dark to show change, and must not be cut off.
    """
    rows, columns = np.ogrid[: fan.height, : fan.width]
    slope = math.tan(math.radians(fan.half_angle_deg or 0))
    between_sides = np.abs(columns - fan.apex_column) <= (fan.apex_row - rows) * slope
    dark = (between_sides & ~is_page & (rows < bottom)).view(np.uint8)
    outline = _largest_area(np.maximum(seen, cv2.morphologyEx(dark, cv2.MORPH_OPEN, _STROKE)))
    inside = seen if outline is None else seen | _filled(outline, seen.shape)
    left, top, width, height = cv2.boundingRect(inside)
    part = slice(top, top + height), slice(left, left + width)
    moved = Fan(width, height, fan.apex_column - left, fan.apex_row - top, fan.half_angle_deg)
    return Inset(moved, *part, inside[part].copy())
