"""Estimate how many fish the tower counts for each sonar target of a bank, range or length."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from station.expansion.agreement import FEWEST_DAYS, ClassDetection, ClassKind, Pair
from station.expansion.effort import Mark
from station.expansion.sonar_days import Array

Indexes = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A class with fewer targets than this gets no interval, and is not tested as a cause.
FEWEST_FISH = 10
_RANGE_STEP_M = 1
_LENGTH_STEP_MM = 50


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


@dataclass(frozen=True, eq=False)
class TargetClass:
    """Some of the paired marks, and those that they are to be compared with, themselves too."""

    by: ClassKind
    value: str
    marks: Mask
    among: Mask


@dataclass(frozen=True, eq=False)
class PairedFish:
    """The paired periods as arrays, a row each."""

    tower_fish: Array
    sonar_fish: Array
    #: Numbered from 0, without gaps.
    day: Indexes
    marks: PairedMarks

    @classmethod
    def of(cls, pairs: Sequence[Pair]) -> "PairedFish":
        return cls(
            np.array([pair.tower_fish for pair in pairs], float),
            np.array([pair.sonar_fish for pair in pairs], float),
            np.unique([pair.start.toordinal() for pair in pairs], return_inverse=True)[1],
            PairedMarks.of(pairs),
        )

    def by_day(self, values: Array) -> Array:
        """Sum the periods' values, which may be arrays themselves, for each day."""
        sums = np.zeros((self.day.max() + 1, *values.shape[1:]))
        np.add.at(sums, self.day, values)
        return sums

    def fish_of(self, marks: Mask) -> Array:
        """Sum the net fish of some of the paired marks, for each period."""
        fish = np.bincount(self.marks.pair, self.marks.fish * marks, len(self.day))
        return fish.astype(float)


@dataclass(frozen=True, eq=False)
class DetectionFit:
    """The detection of each of several classes, and what is needed to judge it."""

    detection: Array
    #: The covariance by leaving out each day in turn, and with periods as independent.
    covariances: tuple[Array, Array]
    #: For each class; NaN where its fish are too few, or cannot be told from another's.
    degrees_of_freedom: Array

    def standard_error(self, contrast: Array) -> float:
        """Return the larger of the two standard errors of a weighted sum of the detections."""
        return float(np.sqrt(max(contrast @ each @ contrast for each in self.covariances)))


def target_classes(marks: Sequence[Mark]) -> list[TargetClass]:
    """Divide the paired marks by bank, by thirds of each bank's ranges, and by thirds of length."""
    banks, bank_of_mark = bank_classes(marks)
    range_m = np.array([mark.target.range_m for mark in marks], float)
    length_mm = np.array([mark.target.length_mm or None for mark in marks], float)
    every_mark = np.ones(len(marks), bool)
    on_banks = {bank: bank_of_mark == index for index, bank in enumerate(banks)}
    classes = [TargetClass("bank", bank, on_bank, every_mark) for bank, on_bank in on_banks.items()]
    # A range is from a bank's own sonar, so it is another part of the river on each.
    for bank, on_bank in on_banks.items():
        ranged = on_bank & np.isfinite(range_m)
        for name, inside in _thirds(range_m, ranged, _RANGE_STEP_M, "m").items():
            classes.append(TargetClass("range", f"{bank}, {name}", inside, ranged))
    measured = np.isfinite(length_mm)
    for name, inside in _thirds(length_mm, measured, _LENGTH_STEP_MM, "mm").items():
        classes.append(TargetClass("length", name, inside, measured))
    return classes


def class_detections(paired: PairedFish, classes: Sequence[TargetClass]) -> list[ClassDetection]:
    """Fit the classes of each kind together, and give each its 95% interval."""
    from scipy.special import stdtrit

    found = []
    for by in dict.fromkeys(each.by for each in classes):
        of_kind = [each for each in classes if each.by == by]
        fit = fit_detection(paired, [each.marks for each in of_kind])
        for column, each in enumerate(of_kind):
            detection = float(fit.detection[column])
            if np.isnan(detection):
                continue
            low = high = None
            if np.isfinite(fit.degrees_of_freedom[column]):
                error = fit.standard_error(np.eye(len(fit.detection))[column])
                half_width = float(stdtrit(fit.degrees_of_freedom[column], 0.975)) * error
                low, high = max(detection - half_width, 0.0), detection + half_width
            fish = float(paired.fish_of(each.marks).sum())
            found.append(ClassDetection(by, each.value, fish, detection, low, high))
    return found


def fit_detection(paired: PairedFish, classes: Sequence[Mask]) -> DetectionFit:
    """Fit classes that do not overlap. The marks in none of them make one more, the last.

    The covariances are those of ordinary least squares. The non-negative fit's would be 0 for a
    class that it holds at 0, however little is known of it.
    """
    in_none = ~np.logical_or.reduce(classes)
    fish = np.column_stack([paired.fish_of(each) for each in (*classes, in_none)])
    detection = detection_by_class(paired.tower_fish, fish)

    # The normal equations, X'X b = X'y, of each day and of the season.
    squares = paired.by_day(fish[:, :, None] * fish[:, None, :])
    products = paired.by_day(fish * paired.tower_fish[:, None])
    inverse = np.linalg.pinv(squares.sum(0), hermitian=True)
    inverses = np.linalg.pinv(squares.sum(0) - squares, hermitian=True)
    without_each_day = np.einsum("dij,dj->di", inverses, products.sum(0) - products)

    has_fish = fish.any(axis=1)
    residuals = (paired.tower_fish - fish @ inverse @ products.sum(0))[has_fish]
    # One unmatched fish is added, so that a perfect fit to a few periods is not taken as exact.
    residual_variance = (residuals @ residuals + 1) / max(len(residuals) - fish.shape[1], 1)
    covariances = jackknife_covariance(without_each_day), residual_variance * inverse

    freedom = np.array([degrees_of_freedom(each) for each in paired.by_day(np.abs(fish)).T])
    is_identified = np.isclose(np.diag(inverse @ squares.sum(0)), 1)
    return DetectionFit(detection, covariances, np.where(is_identified, freedom, np.nan))


def jackknife_covariance(without_each_day: Array) -> Array:
    """Return the covariance of some estimates, given a row of them for each day left out."""
    days = len(without_each_day)
    deviations = without_each_day - without_each_day.mean(axis=0)
    return (days - 1) / days * deviations.T @ deviations


def degrees_of_freedom(fish_by_day: Array) -> float:
    """Count the days that the fish are worth, (Σ n)² / Σ n², less one; NaN if they are too few.

    A run's few large days say less of how days differ than as many equal ones would.

    >>> degrees_of_freedom(np.array([5.0, 5, 5, 5])), degrees_of_freedom(np.array([50.0, 5, 0]))
    (3.0, nan)
    """
    if np.count_nonzero(fish_by_day) < FEWEST_DAYS or fish_by_day.sum() < FEWEST_FISH:
        return np.nan
    return max(float(fish_by_day.sum() ** 2 / (fish_by_day @ fish_by_day)) - 1, 1.0)


def _thirds(values: Array, among: Mask, step: int, unit: str) -> dict[str, Mask]:
    """Cut values into about equal thirds at round numbers, and name each. One part gives none."""
    if not among.any():
        return {}
    cuts = np.unique(np.round(np.quantile(values[among], [1 / 3, 2 / 3]) / step) * step)
    cuts = cuts[(cuts > values[among].min()) & (cuts <= values[among].max())]
    if not len(cuts):
        return {}
    names = [
        f"under {cuts[0]:,.0f} {unit}",
        *(f"{low:,.0f} to {high:,.0f} {unit}" for low, high in pairwise(cuts)),
        f"{cuts[-1]:,.0f} {unit} and over",
    ]
    part = np.digitize(values, cuts)
    parts = {name: among & (part == index) for index, name in enumerate(names)}
    return {name: inside for name, inside in parts.items() if inside.any()}
