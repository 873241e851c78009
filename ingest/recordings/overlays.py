"""Paint out the coloured boxes, labels and trails that another program drew on a sonar video.

Colour here is chroma, the (Cr, Cb) of YCrCb, which is the same for every grey. Rare colour alone
is no sign of an overlay, because a false-colour palette keeps its rarest colours for fish. A
video has an overlay only if such colour draws an outline.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.recording import Image

Colour = tuple[int, int]

_GREY: Colour = (128, 128)
#: The river's palette is the commonest colours, which together fill this share of it.
_PALETTE_SHARE = 0.9
#: Colours differ if they are this far apart, in levels of 0-255.
_DIFFERENT = 14
_LEAST_ENCLOSED_PIXELS = 50
_FILL_PIXELS = (9, 41)  # squares from which a gap is filled: for a stroke, then for a solid label


def _marked(picture: Image, table: Image) -> Image:
    """Look each pixel's colour up in a table by Cr and Cb."""
    converted = cv2.cvtColor(picture, cv2.COLOR_BGR2YCrCb)
    marks = cv2.calcBackProject([converted], [1, 2], table.astype(np.float32), [0, 256, 0, 256], 1)
    return np.asarray(marks, np.uint8)


def _palette(pictures: Sequence[Image]) -> Image:
    """Mark, in a table by Cr and Cb, the river's colours and those too like them to tell apart."""
    counts = np.zeros((64, 64))
    for picture in pictures:
        some = cv2.cvtColor(picture[::8], cv2.COLOR_BGR2YCrCb)
        not_surround = cv2.inRange(some, (9, 0, 0), (246, 255, 255))
        counts += cv2.calcHist([some], [1, 2], not_surround, [64, 64], [0, 256, 0, 256])
    ranked = np.sort(counts, axis=None)[::-1]
    least = ranked[np.searchsorted(np.cumsum(ranked), _PALETTE_SHARE * ranked.sum())]
    common = (counts >= max(least, 1)).view(np.uint8)
    # One flat ink can be commoner than any colour of the river, but stands apart from them all.
    _, families = cv2.connectedComponents(cv2.dilate(common, np.ones((3, 3), np.uint8)))
    river = np.bincount(families.ravel(), (counts * common).ravel()).argmax()
    rare = (1 - common * (families == river)).repeat(4, axis=0).repeat(4, axis=1)
    rare[_GREY] = 0
    return (cv2.distanceTransform(rare, cv2.DIST_L2, 3) <= _DIFFERENT).view(np.uint8)


def _is_grey(palette: Image) -> bool:
    return bool(np.abs(np.argwhere(palette) - _GREY).max() <= _DIFFERENT + 8)


def _has_colour(picture: Image) -> bool:
    """Look quickly at a few rows, which any outline crosses."""
    some = cv2.cvtColor(picture[::6], cv2.COLOR_BGR2YCrCb)
    low, high = 128 - _DIFFERENT, 128 + _DIFFERENT
    return not cv2.inRange(some, (0, low, low), (255, high, high)).all()


def _is_drawn(outline: NDArray, is_hole: bool, on_grey: bool) -> bool:
    """Say whether a line bounds the inside of a box or, on grey, any ring or bent stroke."""
    _, _, width, height = cv2.boundingRect(outline)
    if min(width, height) < 6 or width * height < _LEAST_ENCLOSED_PIXELS:
        return False
    area = cv2.contourArea(outline)
    if is_hole:
        least_share = 0.5 if on_grey else 0.9
        return area >= max(least_share * (width - 1) * (height - 1), _LEAST_ENCLOSED_PIXELS)
    spanned = cv2.contourArea(cv2.convexHull(outline))
    return on_grey and spanned >= 4 * _LEAST_ENCLOSED_PIXELS and area < 0.4 * spanned


def drawn_colours(picture: Image) -> set[Colour]:
    """Give the colours of the outlines that are drawn on one frame."""
    if not _has_colour(picture):
        return set()
    palette = _palette([picture])
    on_grey = _is_grey(palette)
    foreign = _marked(picture, 1 - palette)
    outlines, nesting = cv2.findContours(foreign, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    found = set()
    for number, outline in enumerate(outlines):
        if len(outline) >= 20 and _is_drawn(outline, nesting[0, number, 3] >= 0, on_grey):
            columns, rows = np.asarray(outline, np.intp).reshape(-1, 2).T
            converted = cv2.cvtColor(picture[None, rows, columns], cv2.COLOR_BGR2YCrCb)
            _, red, blue = np.median(np.asarray(converted[0], np.uint8), axis=0)
            found.add((int(red), int(blue)))
    return found


def _fill(values: NDArray, gaps: Image) -> NDArray:
    """Give each gap the mean of the nearest values that are not in one."""
    known = (1 - gaps).astype(np.float32)
    values = values * known
    filled = values.copy()
    left = np.flatnonzero(gaps)
    for side in _FILL_PIXELS:
        if not len(left):
            break
        weights = cv2.blur(known, (side, side)).take(left)
        reached = weights > 0.1
        sums = cv2.blur(values, (side, side)).take(left[reached])
        filled.put(left[reached], sums / weights[reached])
        left = left[~reached]
    return filled


@dataclass(frozen=True)
class Overlay:
    """A video's overlay: which colours belong to it, and the river bed that lies under it."""

    is_drawn: Image  # by Cr and Cb
    bed: NDArray[np.float32]

    def painted_out(self, picture: Image) -> Image:
        """Give a colour frame in grey, without the overlay.

        A gap gets the bed, plus what differs from the bed beside the gap. So a line over a fish
        does not cut it in two, and a line over rocks leaves no moving smear.
        """
        grey = np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), np.uint8)
        drawn = _marked(picture, self.is_drawn)
        if not drawn.any():
            return grey
        # Closing takes in the letters on a solid label, and dilating the blur of compression.
        closed = cv2.morphologyEx(drawn, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
        gaps = np.asarray(cv2.dilate(closed, np.ones((3, 3), np.uint8)), np.uint8)
        left, top, width, height = cv2.boundingRect(gaps)
        part = np.s_[max(top - 4, 0) : top + height + 4, max(left - 4, 0) : left + width + 4]
        bed = self.bed[part]
        grey[part] = np.clip(np.rint(bed + _fill(grey[part] - bed, gaps[part])), 0, 255)
        return grey


def learn_overlay(pictures: Sequence[Image], colours: set[Colour]) -> Overlay | None:
    """Describe the overlay drawn in `colours`, from frames spread over the video.

    There is none if those colours turn out to be the river's own.
    """
    palette = _palette(pictures)
    foreign = [colour for colour in colours if not palette[colour]]
    if not foreign:
        return None
    is_drawn = 1 - palette
    if not _is_grey(palette):
        # Other rare colours may be fish. A stroke's colour fades into the river's at its edges,
        # where it was sampled, and is stronger in its middle.
        river = np.argwhere(palette).mean(axis=0)
        shades = np.zeros_like(palette)
        for colour in foreign:
            ends = np.rint([river, river + 4 * (colour - river)]).astype(int)[:, ::-1].tolist()
            cv2.line(shades, ends[0], ends[1], (1,), 3 * _DIFFERENT)
        is_drawn &= shades
    without_bed = Overlay(is_drawn, np.zeros(pictures[0].shape[:2], np.float32))
    ranked = np.sort([without_bed.painted_out(picture) for picture in pictures], axis=0)
    return Overlay(is_drawn, ranked[len(ranked) // 2].astype(np.float32))
