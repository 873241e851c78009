"""Estimate escapement by age and sex, from sampled fish and a total."""

from collections import Counter
from dataclasses import dataclass, replace

from station.abundance.composition import (
    Composition,
    MeanLengths,
    SexAndAge,
    carcass_sex_correction,
    composition,
)
from station.abundance.inputs import Amount, Positive, Rows, checked, not_more, require
from station.abundance.records.fish import SampledFish, mean_lengths
from station.abundance.selectivity import LengthCurve, length_curve

NO_AGED_FISH = "No escapement by age: one sex or both have no aged fish."


@dataclass(frozen=True, kw_only=True)
class CarcassEscapement(SexAndAge):
    """`sample_ages` describes every aged fish, sexed or not, with no correction."""

    escapement: float
    escapement_se: float
    ratio: float | None
    sampled: int
    sexed: int
    aged: int
    sample_ages: Composition | None
    lengths: MeanLengths | None
    length_curves: dict[str, LengthCurve]


@checked
def carcass_records(
    carcasses: Rows[SampledFish],
    escapement: Amount,
    escapement_se: Amount,
    ratio: Positive | None = None,
    ratio_variance: Amount | None = None,
) -> CarcassEscapement:
    """Divide an escapement by sex, then each sex by age.

    Give `ratio` and its variance only where the river's carcasses are known to misstate the
    share of females. Savereide (2015), ADF&G ROP.SF.3F.2014.04.
    """
    require(
        (ratio is None) == (ratio_variance is None),
        "ratio and ratio_variance go together",
        naming=["ratio", "ratio_variance"],
    )
    sexes = Counter(fish.sex for fish in carcasses)
    require(sexes["female"] + sexes["male"], "none has a sex", of="carcasses")
    all_ages = Counter(fish.age for fish in carcasses if fish.age)
    not_more("carcasses: the number of different ages", len(all_ages), "the limit", 60)
    aged = Counter((fish.sex, fish.age) for fish in carcasses if fish.sex and fish.age)
    ages = sorted({age for _, age in aged})
    female_ages = [aged["female", age] for age in ages]
    male_ages = [aged["male", age] for age in ages]
    warnings = []
    if sexes[None]:
        warnings.append(
            f"{sexes[None]} unsexed fish are left out of the escapement by sex and age."
        )
    # A ratio below 1 turns some of an all-female sample into males.
    has_males = sexes["male"] or ratio not in (None, 1)
    by_age = (sum(female_ages) or not sexes["female"]) and (sum(male_ages) or not has_males)
    if not by_age:
        warnings.append(NO_AGED_FISH)
    result = carcass_sex_correction(
        sexes["female"],
        sexes["male"],
        ratio or 1.0,
        ratio_variance or 0.0,
        escapement,
        escapement_se,
        female_ages if by_age else None,
        male_ages if by_age else None,
        ages if by_age else None,
    )
    lengths = {
        sex: [fish.length_mm for fish in carcasses if fish.sex == sex and fish.length_mm]
        for sex in ("female", "male")
    }
    order = sorted(all_ages)
    return CarcassEscapement(
        **vars(replace(result, warnings=(*warnings, *result.warnings))),
        escapement=escapement,
        escapement_se=escapement_se,
        ratio=ratio,
        sampled=len(carcasses),
        sexed=len(carcasses) - sexes[None],
        aged=all_ages.total(),
        sample_ages=composition([all_ages[age] for age in order], order) if order else None,
        lengths=mean_lengths(carcasses),
        length_curves={sex: length_curve(found) for sex, found in lengths.items() if found},
    )
