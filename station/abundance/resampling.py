"""Draw seeded replicates in batches, so that memory does not grow with a table's size."""

from collections.abc import Callable, Iterator

import numpy as np

from station.abundance.inputs import require

BATCH_CELLS = 400_000
MOST_CELLS = 50_000_000
Draw = Callable[[np.random.Generator, int], np.ndarray]


def batches(draw: Draw, replicates: int, seed: int, cells: int) -> Iterator[np.ndarray]:
    """Yield `draw(generator, size)` up to `replicates`, each costing `cells` random numbers."""
    require(
        replicates * cells <= MOST_CELLS,
        f"at most {MOST_CELLS // cells:,} can be drawn for inputs of this size",
        of="replicates",
    )
    generator = np.random.default_rng(seed)
    size = max(1, BATCH_CELLS // cells)
    for done in range(0, replicates, size):
        yield draw(generator, min(size, replicates - done))


def resample(draw: Draw, replicates: int, seed: int, cells: int) -> np.ndarray:
    """Every replicate of one statistic."""
    return np.concatenate(list(batches(draw, replicates, seed, cells)))


def spread(draw: Draw, replicates: int, seed: int, cells: int, centre: np.ndarray) -> np.ndarray:
    """The sample SD of several statistics (columns) near `centre`, keeping no replicates."""
    kept = 0
    total = np.zeros_like(centre)
    squares = np.zeros_like(centre)
    for batch in batches(draw, replicates, seed, cells):
        kept += len(batch)
        total += (batch - centre).sum(axis=0)
        squares += ((batch - centre) ** 2).sum(axis=0)
    require(kept > 1, "too few were usable to give a standard error", of="replicates")
    return np.sqrt(np.maximum(squares - total**2 / kept, 0) / (kept - 1))
