"""Find the groups of periods and classes of targets in which tower and sonar differ most.

Each is tested against the others of its kind, with days as the units. The clearest is named and
set aside, and the rest are tested again, so that one cause is not named under several headings.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import log

import numpy as np

from station.expansion.agreement import (
    FALSE_ALARM_CHANCE,
    HALF_A_FISH,
    Cause,
    DetectionDifference,
    GroupKind,
)
from station.expansion.sonar_days import Array
from station.expansion.tower_detection import (
    Mask,
    PairedFish,
    TargetClass,
    degrees_of_freedom,
    fit_detection,
    jackknife_covariance,
)


@dataclass(frozen=True, eq=False)
class _Contrast:
    """One group or class against the others of its kind."""

    difference: DetectionDifference
    #: Its periods or marks, and those together with the ones that it was compared with.
    inside: Mask
    among: Mask
    #: The difference in standard errors, and the two-sided chance of one as large.
    t: float
    p: float


def find_causes(
    paired: PairedFish,
    groups: Mapping[GroupKind, Sequence[int | str | None]],
    classes: Sequence[TargetClass],
) -> tuple[list[Cause], int]:
    """Return what stands out, and the number of comparisons that were allowed for.

    `groups` gives each pair's clarity, shift and observer, or None where it is not known.
    """
    searches = partial(_group_contrasts, paired, groups), partial(_class_contrasts, paired, classes)
    at_first = [search([]) for search in searches]
    comparisons = sum(map(len, at_first))
    causes = []
    for search, contrasts in zip(searches, at_first, strict=True):
        causes += _name_in_turn(search, contrasts, FALSE_ALARM_CHANCE / max(comparisons, 1))
    return causes, comparisons


def _name_in_turn(
    search: Callable[[Sequence[Mask]], list[_Contrast]], contrasts: list[_Contrast], most_p: float
) -> list[Cause]:
    causes = []
    set_aside: list[Mask] = []
    standing_out = [each for each in contrasts if each.p < most_p]
    while standing_out:
        clearest = max(standing_out, key=lambda each: abs(each.t))
        set_aside.append(clearest.inside)
        remaining = [each for each in search(set_aside) if each.p < most_p]
        still_named = {(each.difference.by, each.difference.value) for each in remaining}
        confounded = [
            each.difference
            for each in standing_out
            if each.difference.by != clearest.difference.by
            and (each.difference.by, each.difference.value) not in still_named
            and _overlap(each, clearest)
        ]
        causes.append(Cause(**vars(clearest.difference), confounded_with=confounded))
        standing_out = remaining
    return causes


def _overlap(one: _Contrast, other: _Contrast) -> bool:
    """Tell whether two differ the same way, and one holds more than its share of the other."""
    rest = one.among & ~one.inside
    is_same_way = one.difference.tower_sees_less == other.difference.tower_sees_less
    return is_same_way and bool(other.inside[one.inside].mean() > other.inside[rest].mean())


def _group_contrasts(
    paired: PairedFish,
    groups: Mapping[GroupKind, Sequence[int | str | None]],
    set_aside: Sequence[Mask],
) -> list[_Contrast]:
    contrasts = []
    for by, values in groups.items():
        among = _without(np.array([each is not None for each in values]), set_aside)
        for value in sorted({each for each in values if each is not None}):
            inside = among & np.array([each == value for each in values])
            contrasts.append(_group_contrast(paired, by, value, inside, among))
    # Of two groups, the one in which the instruments are further apart is the one to name.
    return _once_each(contrasts, lambda each: abs(log(each.figure)) if each.figure else np.inf)


def _group_contrast(
    paired: PairedFish, by: GroupKind, value: int | str, inside: Mask, among: Mask
) -> _Contrast | None:
    """Test the sonar's share of both instruments' fish, S / (S + T), against the other groups'.

    Unlike the ratio, the share stays finite where one instrument saw nothing.
    """
    # A row for each day; a column for the group, and one for the others.
    on_side = np.column_stack([inside, among & ~inside])
    tower = paired.by_day(paired.tower_fish[:, None] * on_side)
    sonar = paired.by_day(paired.sonar_fish[:, None] * on_side)
    both = np.abs(tower) + np.abs(sonar)
    freedom = sum(degrees_of_freedom(side) for side in both.T / 2)
    if np.isnan(freedom) or (tower.sum(0) + sonar.sum(0)).min() <= 0:
        return None

    share = _sonar_share(sonar.sum(0), tower.sum(0))
    net_fish = _positive(sonar.sum(0)) + _positive(tower.sum(0))
    own_less_others = np.array([1.0, -1.0])
    without_each_day = _sonar_share(sonar.sum(0) - sonar, tower.sum(0) - tower)
    by_jackknife = own_less_others @ jackknife_covariance(without_each_day) @ own_less_others
    # A group's few days may happen to be alike, so the scatter of all days is a floor.
    residuals = sonar - share * (sonar + tower)
    scatter = (residuals**2).sum() / (both * (1 - both / both.sum(0))).sum()
    by_pooled_days = scatter * (both.sum(0) / net_fish**2).sum()
    # So is taking each fish that only one instrument saw, plus one, as a Poisson event.
    unmatched_fish = np.abs(paired.sonar_fish - paired.tower_fish) @ on_side + 1
    usual_share = _sonar_share(sonar.sum(), tower.sum())
    by_chance = usual_share * (1 - usual_share) * (unmatched_fish / net_fish**2).sum()
    t = float(share @ own_less_others / np.sqrt(max(by_jackknife, by_pooled_days, by_chance)))

    own, others = (
        float(by_sonar / by_tower) if by_tower > 0 and by_sonar >= 0 else None
        for by_sonar, by_tower in zip(sonar.sum(0), tower.sum(0), strict=True)
    )
    difference = DetectionDifference(by, value, own, others, t > 0)
    return _Contrast(difference, inside, among, t, _chance(t, freedom))


def _class_contrasts(
    paired: PairedFish, classes: Sequence[TargetClass], set_aside: Sequence[Mask]
) -> list[_Contrast]:
    contrasts = [_class_contrast(paired, each, set_aside) for each in classes]
    # Of two classes, the one that the tower sees less of is the one to name.
    return _once_each(contrasts, lambda each: each.tower_sees_less)


def _class_contrast(
    paired: PairedFish, of_class: TargetClass, set_aside: Sequence[Mask]
) -> _Contrast | None:
    """Test the difference between the detection of a class and that of the others of its kind."""
    among = _without(of_class.among, set_aside)
    inside = of_class.marks & among
    fit = fit_detection(paired, [inside, among & ~inside, *set_aside])
    freedom = fit.degrees_of_freedom[:2].min()
    if np.isnan(freedom):
        return None
    own, others = fit.detection[:2].tolist()
    own_less_others = np.zeros(len(fit.detection))
    own_less_others[:2] = 1, -1
    t = (own - others) / fit.standard_error(own_less_others)
    difference = DetectionDifference(of_class.by, of_class.value, own, others, t < 0)
    return _Contrast(difference, inside, among, t, _chance(t, freedom))


def _once_each(
    contrasts: Sequence[_Contrast | None], preference: Callable[[DetectionDifference], float]
) -> list[_Contrast]:
    """Keep one of any two contrasts that are the same test, each against the other."""
    kept: list[_Contrast] = []
    tested = [each for each in contrasts if each]
    for each in sorted(tested, key=lambda each: preference(each.difference), reverse=True):
        rest = each.among & ~each.inside
        of_kind = (other for other in kept if other.difference.by == each.difference.by)
        if not any(np.array_equal(other.inside, rest) for other in of_kind):
            kept.append(each)
    return kept


def _without(rows: Mask, set_aside: Sequence[Mask]) -> Mask:
    for each in set_aside:
        rows = rows & ~each
    return rows


def _sonar_share(sonar_fish: Array, tower_fish: Array) -> Array:
    return _positive(sonar_fish) / (_positive(sonar_fish) + _positive(tower_fish))


def _positive(fish: Array) -> Array:
    return np.maximum(fish, 0) + HALF_A_FISH


def _chance(t: float, freedom: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(freedom, -abs(t)))
