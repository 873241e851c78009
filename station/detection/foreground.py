"""Take the river bed out of each frame, and express what is left in units of the local noise."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import islice, pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from station.detection.grid import Grid

BLOCK_S = 20.0  # each block's background comes from itself and the blocks on either side
BLOCK_BYTES = 40_000_000
BACKGROUND_FRAMES = 31
NOISE_FRAMES = 11
SMOOTH_ACROSS_M = 0.17
SMOOTH_OUT_M = 0.08
HAZE_M = 0.5
CLOUD_M = 0.42  # what is deeper than this, along a beam, is no fish
SLACK = 0.7  # share of the usual distance from floor to ceiling that is left to the noise
LEAST_TAIL = 1.0
_PAD = 8  # empty columns that keep the widest filter from wrapping round
LEAST_NOISE = 0.8  # in levels of the 0-255 scale, for pictures that are almost clean


@cache
def _comparisons(count: int) -> list[tuple[int, int]]:
    """Batcher's merge exchange: a fixed list of swaps that sorts any `count` values."""
    pairs = []
    top = p = 1 << max((count - 1).bit_length() - 1, 0)
    while p:
        q, r, d = top, 0, p
        while d:
            pairs += [(i, i + d) for i in range(count - d) if i & p == r]
            d, q, r = q - p, q >> 1, p
        p >>= 1
    return pairs


def sort_cells(frames: Sequence[NDArray]) -> list[NDArray]:
    """Sort each cell's values across frames, with whole-frame operations only."""
    ranked = list(frames)
    for i, j in _comparisons(len(ranked)):
        ranked[i], ranked[j] = np.minimum(ranked[i], ranked[j]), np.maximum(ranked[i], ranked[j])
    return ranked


def _spread(frames: Sequence[NDArray], count: int) -> list[NDArray]:
    places = np.linspace(0, len(frames) - 1, min(count, len(frames)))
    return [frames[round(place)] for place in places]


def _equal_brightness(frames: list[NDArray], live: NDArray) -> list[NDArray]:
    """Bring frames to one brightness.

    While the gain drifts, a passing shadow would otherwise drag a cell's median far down, and
    the bed there would then shine like a fish.
    """
    some = np.flatnonzero(live)[::53]
    if not len(some):
        return frames
    values = np.array([frame.take(some) for frame in frames], np.int16)
    levels = np.median(values - values[0], axis=1)
    shifts = np.rint(np.median(levels) - levels).tolist()
    return [cv2.add(f, (by,) * 4) if by else f for f, by in zip(frames, shifts, strict=True)]


def _row_medians(values: NDArray, live: NDArray) -> NDArray:
    ranked = np.sort(np.where(live, values, np.float32(np.inf)), axis=1)
    middle = np.take_along_axis(ranked, live.sum(axis=1, keepdims=True) // 2, axis=1)
    return np.where(np.isfinite(middle), middle, np.float32(0))


class Foreground:
    """The background and noise of one block of frames."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._tall = 3 if grid.row_m < SMOOTH_OUT_M / 1.5 else 1
        # Beams widen with range, so a fish-sized filter spans fewer of them.
        wide = np.array([1, 3, 5, 9, 15])
        wanted = np.maximum(SMOOTH_ACROSS_M / grid.column_m, 1.0)
        self.widths = wide[np.abs(np.log(wanted[:, None] / wide)).argmin(axis=1)]
        edges = [0, *(np.flatnonzero(np.diff(self.widths)) + 1).tolist(), grid.rows]
        self._bands = [(a, b, int(self.widths[a])) for a, b in pairwise(edges)]
        self._haze_rows = min(max(round(HAZE_M / grid.row_m), 8), grid.rows)
        count = grid.rows // self._haze_rows
        firsts = np.clip(np.arange(count) - 2, 0, max(count - 5, 0))
        self._haze_neighbours = (firsts + np.arange(5)[:, None]) % count
        self._padded = np.zeros((grid.rows + self._tall + 1, grid.columns + _PAD), np.int16)
        self._haze_band = np.minimum(np.arange(grid.rows) // self._haze_rows, count - 1)
        used = (self._haze_rows + 1) // 2
        self._haze_weights = np.full(used, 1 / used, np.float32)
        self._per_cell = (1 / (self.widths[:, None] * self._tall)).astype(np.float32)
        relative = (self.widths[:, None] ** -0.5).astype(np.float32)
        self._steps = np.maximum(relative / cv2.blur(relative, (1, 49)), 1)
        self._bed: NDArray = np.zeros((grid.rows, grid.columns), np.int16)
        self._per_noise = self._per_cell
        self._cloud = np.ones((max(round(CLOUD_M / grid.row_m / 2), 5) | 1, 1), np.uint8)
        self._slack: NDArray = np.zeros_like(self._bed[::2])
        self._zero = np.zeros_like(self._bed[::2])

    def learn(self, around: Sequence[NDArray], block: Sequence[NDArray]) -> None:
        frames = _spread(around, BACKGROUND_FRAMES)
        live = reduce(np.maximum, frames) > 0  # a video is black outside its fan
        ranked = sort_cells(_equal_brightness(frames, live))
        count = len(ranked)
        low, bed = ranked[count // 6].astype(np.float32), ranked[count // 2].astype(np.float32)
        # A fish that lingers lifts the median. It shows as cells that are sometimes much
        # darker, and brighter than the bed just nearer and farther.
        noise = np.maximum(_row_medians(bed - low, live), LEAST_NOISE)
        nearby = cv2.blur(bed, (1, 2 * self._haze_rows + 1))
        lingering = (cv2.blur(bed - low, (3, 3)) > 2.5 * noise) & (bed > nearby + noise)
        self._bed = np.where(lingering, low + noise, bed).astype(np.int16)

        self._per_noise = self._per_cell / self._noise(block, live)

    def _noise(self, block: Sequence[NDArray], live: NDArray) -> NDArray:
        sums = [self._sums(self._residual(cells)) for cells in _spread(block, NOISE_FRAMES)]
        floor, ceiling = self._floor_and_ceiling(sums[len(sums) // 2])
        headroom = _row_medians((ceiling - floor).astype(np.float32), live[::2])
        slack = SLACK * cv2.blur(headroom, (1, 7))
        self._slack = np.repeat(slack.astype(np.int16), self.grid.columns, axis=1)
        smooth = [self._without_clouds(frame) * self._per_cell for frame in sums]
        rows, columns = live.shape
        tiles = (max(columns // 12, 1), max(rows // 16, 1))

        def tiled(values: NDArray) -> NDArray:
            whole = values[: rows // tiles[1] * tiles[1], : columns // tiles[0] * tiles[0]]
            return cv2.resize(whole, tiles, interpolation=cv2.INTER_AREA)

        # Fish only brighten, so the noise is read from the dark side; the median over frames
        # sets their shadows aside.
        share = tiled(live.astype(np.float32))
        dark = sort_cells([tiled(np.minimum(frame, 0) ** 2) for frame in smooth])
        local = np.sqrt(2 * dark[len(dark) // 2] / np.maximum(share, 0.3))
        usual = _row_medians(local, share > 0.3)
        noise = np.maximum(np.maximum(usual, 0.9 * local), LEAST_NOISE)
        # Tiles straddle the steps in filter width, where the narrower side is the noisier.
        noise = cv2.resize(cv2.blur(noise, (1, 3)), (columns, rows)) * self._steps
        # Some noise has a longer bright tail than dark.
        sampled = np.concatenate([(frame[::5] / noise[::5])[live[::5]] for frame in smooth[::2]])
        if sampled.size:
            place = int(0.95 * sampled.size)
            noise *= np.clip(np.partition(sampled, place)[place] / 1.645, LEAST_TAIL, 1.6)
        return noise

    def _residual(self, cells: NDArray) -> NDArray:
        residual = cells.astype(np.int16)
        residual -= self._bed
        # Gain changes, silt and radial streaks run far along a beam, and a fish does not.
        count = self._haze_neighbours.shape[1]
        bands = residual[: count * self._haze_rows].reshape(count, self._haze_rows, -1)
        means = self._haze_weights @ bands[:, ::2].astype(np.float32)
        haze = _median_of_five(*means[self._haze_neighbours])
        # So do shadows, but filling those in would leave bright ghosts at their ends.
        some = np.sort(means[:, ::5], axis=None)
        haze = np.rint(np.maximum(haze, some[len(some) // 2])).astype(np.int16)
        residual -= haze.take(self._haze_band, axis=0)
        return residual

    def _sums(self, residual: NDArray) -> NDArray:
        # Sums of shifted flat 16-bit arrays take under half the time of OpenCV's filters here.
        rows, columns = residual.shape
        stride = columns + _PAD
        above = self._tall // 2 + 1
        self._padded[above : above + rows, :columns] = residual
        tall = _running_sum(self._padded.ravel(), self._tall, stride)
        bands = [
            _running_sum(tall[(a + 1) * stride - wide // 2 : (b + 1) * stride + wide // 2], wide, 1)
            for a, b, wide in self._bands
        ]
        return np.concatenate(bands).reshape(rows, stride)[:, :columns]

    def _floor_and_ceiling(self, sums: NDArray) -> tuple[NDArray, NDArray]:
        """Remove narrow peaks (opening) and narrow troughs (closing) along each beam.

        Every other row is enough, since the sums are smooth.
        """
        rows = np.ascontiguousarray(sums[::2])
        return (
            cv2.morphologyEx(rows, cv2.MORPH_OPEN, self._cloud),
            cv2.morphologyEx(rows, cv2.MORPH_CLOSE, self._cloud),
        )

    def _without_clouds(self, sums: NDArray) -> NDArray:
        """Level the broad patches, bright or dark, that silt, bubbles and shadows make."""
        floor, ceiling = self._floor_and_ceiling(sums)
        floor += self._slack
        ceiling -= self._slack
        bright = np.maximum(floor, self._zero, out=floor)
        dark = np.minimum(ceiling, self._zero, out=ceiling)
        return sums - np.repeat(bright + dark, 2, axis=0)[: len(sums)]

    def apply(self, cells: NDArray) -> tuple[NDArray, NDArray]:
        """Give the frame less its background, and that smoothed and divided by the noise."""
        residual = self._residual(cells)
        score = self._without_clouds(self._sums(residual)).astype(np.float32)
        score *= self._per_noise
        return residual, score


def _running_sum(values: NDArray, count: int, step: int) -> NDArray:
    """Sum `count` values that lie `step` apart, by doubling."""
    if count == 1:
        return values
    half = _running_sum(values, count // 2, step)
    reach = count // 2 * step
    total = half[:-reach] + half[reach:]
    if count % 2:
        total = total[:-step]
        total += values[2 * reach :]
    return total


def _median_of_five(a: NDArray, b: NDArray, c: NDArray, d: NDArray, e: NDArray) -> NDArray:
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e))


def foregrounds(
    images: Iterator[NDArray], grid: Grid, period_s: float
) -> Iterator[tuple[NDArray, NDArray]]:
    """Stream the residual and score of each frame.

    The background looks ahead as well as back, so the first frame is as good as any other.
    """
    size = int(min(max(BLOCK_S / period_s, 40), BLOCK_BYTES / (grid.rows * grid.columns), 600))
    cells = map(grid.cells, images)
    foreground = Foreground(grid)
    before: list[NDArray] = []
    block = list(islice(cells, size))
    while block:
        after = list(islice(cells, size))
        if len(after) < size // 2:  # too few to judge the noise by
            block, after = block + after, []
        foreground.learn(before + block[::4] + after[::4] if before or after else block, block)
        yield from map(foreground.apply, block)
        before, block = block[::4], after
