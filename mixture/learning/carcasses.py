"""Sort carcass lengths by species, sex and year."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
SpeciesAndSex = tuple[str, str]
CarcassRow = tuple[int, str, str, float]

# No adult salmon is outside these lengths: such entries are slips of the unit or the keyboard.
MIN_LENGTH_MM = 200
MAX_LENGTH_MM = 2000


class Carcass(NamedTuple):
    """One measured carcass. A plain tuple in this order serves as well.

    Parameters
    ----------
    year : int
        The season in which it was found.
    species, sex : str
        Names, such as "chinook" and "male".
    length_mm : float
        Its length, in mm.
    """

    year: int
    species: str
    sex: str
    length_mm: float


def lengths_by_group(carcasses: Iterable[CarcassRow]) -> dict[SpeciesAndSex, dict[int, Floats]]:
    """Believable lengths by (species, sex) and year, all in sorted order."""
    groups: dict[SpeciesAndSex, dict[int, list[float]]] = {}
    for year, species, sex, length_mm in carcasses:
        if MIN_LENGTH_MM <= length_mm <= MAX_LENGTH_MM:
            groups.setdefault((species, sex), {}).setdefault(year, []).append(length_mm)
    return {
        group: {year: np.sort(np.array(years[year], dtype=float)) for year in sorted(years)}
        for group, years in sorted(groups.items())
    }


def within_year_sd(years: list[Floats]) -> float:
    """Return the pooled within-year SD of length, but at least 1 mm, the measuring precision."""
    squares = sum(len(lengths) * lengths.var() for lengths in years)
    degrees = sum(len(lengths) - 1 for lengths in years)
    return max(float(np.sqrt(squares / max(degrees, 1))), 1.0)
