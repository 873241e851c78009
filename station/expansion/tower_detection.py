"""Estimate how many fish the tower counts for each sonar target of a bank, range or length."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from station.expansion.agreement import Pair
from station.expansion.effort import Mark
from station.expansion.sonar_days import Array

Indexes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class PairedMarks:
    """The sonar's counted marks in paired periods, a row each."""

    #: The index of its pair, and its index among the season's marks.
    pair: Indexes
    mark: Indexes
    #: The net fish that it stands for.
    fish: Array

    @classmethod
    def of(cls, pairs: Sequence[Pair]) -> "PairedMarks":
        marks_in_each = np.array([len(pair.marks) for pair in pairs], np.intp)
        return cls(
            np.repeat(np.arange(len(pairs)), marks_in_each),
            np.fromiter(chain.from_iterable(pair.marks for pair in pairs), np.intp),
            np.fromiter(chain.from_iterable(pair.mark_fish for pair in pairs), float),
        )


def bank_classes(marks: Sequence[Mark]) -> tuple[list[str], Indexes]:
    """List the banks that have marks, and give each mark its bank's index."""
    banks = sorted({mark.bank for mark in marks})
    return banks, np.array([banks.index(mark.bank) for mark in marks], np.intp)


def fish_by_class(pairs: Sequence[Pair], class_of_mark: Indexes, classes: int) -> Array:
    """Sum the sonar's net fish, with a row for each pair and a column for each class."""
    marks = PairedMarks.of(pairs)
    fish = np.zeros((len(pairs), classes))
    np.add.at(fish, (marks.pair, class_of_mark[marks.mark]), marks.fish)
    return fish


def detection_by_class(tower_fish: Array, sonar_fish: Array) -> Array:
    """Fit the tower's fish for each target of a class, by non-negative least squares.

    `tower_fish` has a value for each pair, and `sonar_fish` is as `fish_by_class` gives it.
    A class without fish in any pair gets NaN, since nothing is known of it.

    >>> detection_by_class(np.array([2.0, 1, 3]), np.array([[2.0, 0, 0], [0, 4, 0], [2, 4, 0]]))
    array([1.  , 0.25,  nan])
    """
    from scipy.optimize import nnls

    detection = np.full(sonar_fish.shape[1], np.nan)
    has_fish = sonar_fish.any(axis=0)
    if has_fish.any():
        detection[has_fish] = nnls(sonar_fish[:, has_fish], tower_fish)[0]
    return detection
