"""Set a season's measured lengths against the fitted ones by week, and say whether they agree.

Only pages ask for this. No estimate, and no poll, depends on it.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from math import isinf

import numpy as np

from mixture.check import (
    SHARE_THAT_MATTERS,
    MixtureCheck,
    PredictedLengths,
    PriorConflict,
    check_mixture,
    length_bins,
    length_edges_mm,
)
from station.expansion.effort import SonarSamples
from station.expansion.sonar_days import Array
from station.phrases import count_text, spans_of
from station.pipeline.notices.notice import Notice
from station.pipeline.split import SpeciesSplit

# With fewer targets than this, passing the check says next to nothing.
_FEW_TARGETS = 50


@dataclass(frozen=True)
class LengthGroup:
    """The measured targets of one week, or of the season, in each length bin."""

    label: str
    days: tuple[date, ...]
    measured: Array
    #: The same targets as the split in force shares them out; empty without a split.
    by_species: dict[str, Array]
    predicted: PredictedLengths | None

    @property
    def targets(self) -> int:
        return int(self.measured.sum())

    @property
    def is_misfit(self) -> bool:
        return self.predicted is not None and self.predicted.gap.is_misfit

    @property
    def gap_text(self) -> str:
        """Say where the measured and fitted lengths differ most."""
        if self.predicted is None:
            return ""
        gap = self.predicted.gap
        lengths = f"{gap.low_mm:,.0f} to {gap.high_mm:,.0f} mm"
        if isinf(gap.high_mm):
            lengths = f"{gap.low_mm:,.0f} mm or more"
        return (
            f"{gap.measured:,} of {count_text(self.targets, 'target')} measured {lengths}, "
            f"where the fit expects {gap.fitted:,.0f}"
        )


@dataclass(frozen=True)
class LengthFit:
    """A season's lengths, and what the check of the mixture found."""

    verdict: str
    edges_mm: Array = field(default_factory=lambda: np.empty(0))
    season: LengthGroup | None = None
    weeks: list[LengthGroup] = field(default_factory=list)
    #: Each way in which the model does not fit.
    notices: list[Notice] = field(default_factory=list)


def length_fit(sonar: SonarSamples, split: SpeciesSplit) -> LengthFit:
    """Bin the counted targets that have a length, and check the split's mixture against them."""
    used = np.flatnonzero([bool(mark.sign and mark.target.length_mm) for mark in sonar.marks])
    if not len(used):
        return LengthFit(_why_no_lengths(sonar))
    targets = [sonar.marks[at].target for at in used.tolist()]
    measured_mm = np.array([target.length_mm for target in targets], dtype=float)
    days = np.array([target.time.date().toordinal() for target in targets])
    # Day 1 was a Monday.
    _, weeks = np.unique((days - 1) // 7, return_inverse=True)
    edges_mm = length_edges_mm(measured_mm, sonar.min_length_mm)
    bins = length_bins(measured_mm, edges_mm)

    members = [weeks >= 0, *(weeks == week for week in range(weeks.max() + 1))]
    predictions: list[PredictedLengths | None] = [None] * len(members)
    check = None
    if split.mixture:
        rows = split.design_matrix[used]
        check = check_mixture(split.mixture, rows, weeks, edges_mm, sonar.min_length_mm)
        predictions[:] = check.groups

    groups: list[LengthGroup] = []
    for among, predicted in zip(members, predictions, strict=True):
        dates = tuple(map(date.fromordinal, np.unique(days[among]).tolist()))
        measured = np.bincount(bins[among], minlength=len(edges_mm) - 1).astype(float)
        by_species = {
            name: np.bincount(bins[among], chance[used][among], len(measured)).astype(float)
            for name, chance in split.probability.items()
        }
        label = _first_to_last(dates) if groups else "Whole season"
        groups.append(LengthGroup(label, dates, measured, by_species, predicted))

    season, *by_week = groups
    # A season of one week would be named twice.
    judged = groups if len(by_week) > 1 else by_week
    notices = [
        Notice("lengths_misfit", f"{group.label}: {group.gap_text}.", days=group.days)
        for group in judged
        if group.is_misfit
    ]
    if check and check.conflicts:
        notices.append(Notice("priors_conflict", _conflict_text(check.conflicts[0])))
    return LengthFit(_verdict(split, check, season.targets), edges_mm, season, by_week, notices)


def _first_to_last(days: tuple[date, ...]) -> str:
    return spans_of(days[0] + timedelta(n) for n in range((days[-1] - days[0]).days + 1))


def _why_no_lengths(sonar: SonarSamples) -> str:
    too_short = sum(mark.left_out == "too_short" for mark in sonar.marks)
    if not too_short:
        return "No counted target has a length, so there is nothing to draw or check."
    return (
        f"No counted target has a length, and the cut-off of {sonar.min_length_mm:g} mm left out "
        f"{count_text(too_short, 'target')}. Check the unit of length."
    )


def _verdict(split: SpeciesSplit, check: MixtureCheck | None, targets: int) -> str:
    if check is None:
        why = "every target is taken as one species" if split.probability else "there are no priors"
        return f"No model was fitted to these lengths, since {why}."
    doubt = "Treat the split between species with caution."
    if check.is_due_to_cut_off:
        return (
            "The model fits the measured lengths only once the length cut-off is allowed for. The "
            "split by priors, drawn here, does not allow for it and is biased. The tower split "
            "does, where the tower has named fish that the sonar saw."
        )
    if any(group.gap.is_misfit for group in check.groups):
        return f"The model does not fit the measured lengths. {doubt}"
    if check.conflicts:
        return f"The model does not fit: it meets the lengths only by leaving its priors. {doubt}"
    if not split.converged:
        return f"The fit did not converge, so it cannot be checked. {doubt}"
    if targets < _FEW_TARGETS:
        return f"With {count_text(targets, 'measured target')}, it is too soon to judge."
    if any(group.gap.is_beyond_chance for group in check.groups):
        return (
            "The model fits the measured lengths closely. They differ by more than chance, but "
            f"no such gap holds {SHARE_THAT_MATTERS:.0%} of the targets."
        )
    return "The model fits the measured lengths: no week differs from it by more than chance."


def _conflict_text(conflict: PriorConflict) -> str:
    if conflict.quantity == "share":
        return (
            f"The fit makes {conflict.fitted:.0%} of the fish {conflict.subject} on the targets' "
            f"mean date, where the priors expect {conflict.prior:.0%}. Check the dates, the "
            "lengths and the timing in the priors."
        )
    if conflict.quantity == "scatter":
        return (
            f"The fit needs the sonar to measure with an error of {conflict.fitted:,.0f} mm, where "
            f"tethered fish gave {conflict.prior:,.0f} mm. Check how targets were measured, and "
            "whether another species is passing."
        )
    return (
        f"The fit has {conflict.subject} measuring {conflict.fitted:,.0f} mm on the sonar, where "
        f"the priors expect {conflict.prior:,.0f} mm. Check how targets were measured, and the "
        "lengths in the priors."
    )
