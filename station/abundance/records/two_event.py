"""Estimate abundance and composition from marking and recovery records, with the reasons.

The rules are those of Weller et al. (2007), ADF&G FDS 07-63, Appendix A1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from station.abundance.composition import Composition
from station.abundance.inputs import (
    Alpha,
    Day,
    ListLength,
    Millimetres,
    Rows,
    checked,
    increasing,
    not_more,
    require,
)
from station.abundance.petersen import Abundance
from station.abundance.records import estimator_choice, pooling
from station.abundance.records.estimator_choice import StratifiedAnalysis, StratumEstimate
from station.abundance.records.fish import compose, sex_and_age
from station.abundance.records.tagged_fish import FishRecord, match_tags, totals
from station.abundance.results import normal_interval
from station.abundance.selectivity import LengthCurve, Selectivity, length_curve

Periods = Annotated[Sequence[Day], ListLength(1, 20)]


@dataclass(frozen=True)
class TwoEventStudy(Abundance):
    """`minimum` is true when a stratum had no recaptures and is not in the estimate."""

    choice: Literal["pooled", "stratified", "darroch"]
    explanation: list[str]
    minimum: bool
    marked: int
    inspected: int
    recaptured: int
    length_selectivity: Selectivity | None
    sex_selectivity: Selectivity | None
    strata: list[StratumEstimate]
    by_sex: Composition | None
    by_age: Composition | None
    by_sex_and_age: Composition | None
    length_curves: dict[str, LengthCurve]


def _beyond_recaptures(lengths: list[list[float]]) -> list[str]:
    """Warn of sizes with more fish than chance would leave without a recapture."""
    marked, inspected, recaptured = lengths
    if not recaptured:
        return []
    shortest, longest = min(recaptured), max(recaptured)
    outside = {
        f"shorter than {shortest:g}": [
            sum(x < shortest for x in s) / len(s) for s in lengths[:2] if s
        ],
        f"longer than {longest:g}": [
            sum(x > longest for x in s) / len(s) for s in lengths[:2] if s
        ],
    }
    return [
        f"No fish {sizes} mm was recaptured, though they are up to {max(shares):.0%} of an event's "
        "sample. The estimate says little about them; length_breaks_mm can set them apart."
        for sizes, shares in outside.items()
        if (marked or inspected)
        and max(shares) >= 0.05
        and (1 - max(shares)) ** len(recaptured) < 0.01
    ]


@checked
def mark_recapture_records(
    fish: Rows[FishRecord],
    length_breaks_mm: Annotated[Sequence[Millimetres], ListLength(1, 5)] | None = None,
    marking_strata: pooling.StrataBy | None = None,
    recovery_strata: pooling.StrataBy | None = None,
    marking_periods: Periods | None = None,
    recovery_periods: Periods | None = None,
    selectivity_alpha: Alpha = 0.1,
    consistency_alpha: Alpha = 0.05,
) -> TwoEventStudy:
    """Test a two-event study, choose its estimator, and give abundance and composition.

    `length_breaks_mm` are the shortest lengths of size strata fixed in advance, and the periods
    are the first dates of time strata. Both are chosen from the data when left out.
    """
    warnings: list[str] = []
    animals = match_tags(fish, warnings)
    marked, inspected, recaptured = map(round, totals(animals))
    require(inspected, "there are no recovery records", of="fish")
    require(
        recaptured, "no marked fish was recaptured, so abundance cannot be estimated", of="fish"
    )
    not_more("fish: recaptures, with those that lost a tag", recaptured, "the marks", marked)
    marks = [one.marking for one in animals if one.marking and one.marked]
    recoveries = [one.recovery for one in animals if one.recovery]
    study = StratifiedAnalysis(
        pooling.event_strata("marking", marks, marking_strata, marking_periods, warnings),
        pooling.event_strata("recovery", recoveries, recovery_strata, recovery_periods, warnings),
        selectivity_alpha,
        consistency_alpha,
        warnings,
    )
    lengths = estimator_choice.sample_lengths(animals)
    study.explain(
        "all fish", f"{marked:,} marked, {inspected:,} inspected, {recaptured:,} recaptured."
    )
    if length_breaks_mm:
        increasing("length_breaks_mm", length_breaks_mm)
        require(lengths[2], "no recaptured fish has a length", of="length_breaks_mm")
        study.analyse_by_length("all fish", animals, length_breaks_mm, 0)
    else:
        study.analyse("all fish", animals, 0)
    if not study.minimum:
        warnings += _beyond_recaptures(lengths)
    strata = study.strata
    estimate = sum(s.estimate for s in strata)
    se = math.hypot(*(s.se for s in strata))
    handled = sum(s.marked + s.inspected - s.recaptured for s in strata)
    interval = normal_interval(estimate, se, handled)
    if any(s.darroch or s.rival for s in strata):
        alternatives = [s.rival or fit for s, fit in zip(strata, study.fits, strict=True)]
        interval = estimator_choice.interval_over_choices(study.fits, alternatives)
    by_sex = compose(study.samples, "sex", lambda one: one.sex, warnings)
    by_age = compose(study.samples, "age", lambda one: one.age, warnings)
    by_both = by_sex and by_age and compose(study.samples, "sex and age", sex_and_age, warnings)
    return TwoEventStudy(
        estimate,
        se,
        interval,
        handled,
        choice="stratified" if len(strata) > 1 else "darroch" if strata[0].darroch else "pooled",
        explanation=study.explanation,
        minimum=study.minimum,
        marked=marked,
        inspected=inspected,
        recaptured=recaptured,
        length_selectivity=estimator_choice.length_selectivity(animals, selectivity_alpha),
        sex_selectivity=estimator_choice.sex_selectivity(animals, selectivity_alpha),
        strata=strata,
        by_sex=by_sex,
        by_age=by_age,
        by_sex_and_age=by_both,
        length_curves={
            name: length_curve(sample)
            for name, sample in zip(estimator_choice.SAMPLES, lengths, strict=True)
            if sample
        },
        warnings=tuple(dict.fromkeys(warnings)),
    )
