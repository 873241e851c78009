"""Estimate age, sex and length composition.

Weller et al. (2007), ADF&G FDS 07-63; the carcass correction is from Savereide (2015),
ADF&G ROP.SF.3F.2014.04.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.abundance.inputs import (
    Amount,
    Count,
    Few,
    Millimetres,
    Positive,
    Rows,
    Several,
    Text,
    checked,
    not_more,
    rectangular,
    require,
    same_length,
)
from station.abundance.results import (
    EstimatorResult,
    product_variance,
    proportion_variance,
    standard_error,
    standard_errors,
)


@dataclass(frozen=True)
class Composition(EstimatorResult):
    """Shares and fish in the order of `classes`. Fish are None when no abundance was given."""

    classes: list[str]
    sampled: list[int]
    percent: list[float]
    percent_se: Sequence[float | None]
    number: list[float] | None = None
    number_se: Sequence[float | None] | None = None
    total: float | None = None
    total_se: float | None = None


@dataclass(frozen=True)
class MeanLengths(EstimatorResult):
    classes: list[str]
    measured: list[int]
    mean_mm: list[float]
    mean_se_mm: list[float | None]
    shortest_mm: list[float]
    longest_mm: list[float]


@dataclass(frozen=True)
class SexAndAge(EstimatorResult):
    """Escapement by sex and age. The lists follow `ages`, and are None without ages."""

    female_fraction: float
    female_fraction_se: float | None
    female: float
    female_se: float | None
    female_cv_percent: float | None
    male: float
    male_se: float | None
    ages: list[str] | None = None
    female_by_age: list[float] | None = None
    female_by_age_se: list[float | None] | None = None
    male_by_age: list[float] | None = None
    male_by_age_se: list[float | None] | None = None
    by_age: list[float] | None = None
    by_age_se: list[float | None] | None = None


def names(given: Sequence[str] | None, count: int) -> list[str]:
    return list(given) if given else [str(number + 1) for number in range(count)]


def class_shares(counts: Sequence[int], fish: float, of: str) -> tuple[np.ndarray, np.ndarray]:
    """The share of a stratum in each class, and its variance."""
    sampled = sum(counts)
    require(sampled or not fish, f"{of} has fish, but none of them was classified", naming=[of])
    if not fish and sampled < 2:
        return np.zeros(len(counts)), np.zeros(len(counts))
    shares = np.array(counts) / sampled
    return shares, proportion_variance(shares, sampled)


@checked
def stratified_composition(
    abundance: Few[Amount],
    abundance_se: Few[Amount],
    counts: Few[Several[Count]],
    strata: Few[Text] | None = None,
    classes: Several[Text] | None = None,
) -> Composition:
    """Fish by class, from strata with independent abundances and a row of `counts` each."""
    same_length(abundance=abundance, abundance_se=abundance_se, strata=strata)
    classes = names(classes, len(counts[0]))
    rectangular("counts", counts, len(abundance), len(classes))
    total = sum(abundance)
    require(total > 1e-6, "there are no fish to divide into classes", of="abundance")
    rows = zip(counts, abundance, names(strata, len(abundance)), strict=True)
    both = np.array([class_shares(row, n, f"counts: stratum {name}") for row, n, name in rows])
    p, p_variance = both[:, 0], both[:, 1]
    fish, variance = np.array(abundance)[:, None], np.array(abundance_se)[:, None] ** 2
    number = (p * fish).sum(axis=0)
    share = number / total
    share_variance = (fish**2 * p_variance + (p - share) ** 2 * variance).sum(axis=0) / total**2
    warnings: list[str] = []
    return Composition(
        classes,
        np.sum(counts, axis=0).tolist(),
        (100 * share).tolist(),
        standard_errors(1e4 * share_variance, "a percentage", warnings),
        number.tolist(),
        standard_errors(
            product_variance(p, p_variance, fish, variance).sum(axis=0), "a class", warnings
        ),
        total,
        math.sqrt(variance.sum()),
        warnings=tuple(warnings),
    )


@checked
def composition(
    counts: Several[Count],
    classes: Several[Text] | None = None,
    abundance: Positive | None = None,
    abundance_se: Amount | None = None,
) -> Composition:
    """The share of one random sample in each class, and the fish that implies.

    >>> composition([25, 75]).percent
    [25.0, 75.0]
    """
    same_length(counts=counts, classes=classes)
    require(sum(counts), "no fish were sampled", of="counts")
    require(
        (abundance is None) == (abundance_se is None),
        "abundance and abundance_se go together; give an SE of 0 for a complete count",
        naming=["abundance", "abundance_se", "count"],
    )
    whole = stratified_composition([abundance or 1], [abundance_se or 0], [counts], None, classes)
    if abundance is not None:
        return whole
    warnings = whole.warnings[:1]
    return Composition(
        whole.classes, whole.sampled, whole.percent, whole.percent_se, warnings=warnings
    )


@checked
def length_composition(
    lengths_mm: Rows[Millimetres], classes: Rows[Text] | None = None
) -> MeanLengths:
    """Mean length by class, from one length and one class for each fish."""
    same_length(lengths_mm=lengths_mm, classes=classes)
    found: dict[str, list[float]] = {}
    for name, length in zip(classes or ["all"] * len(lengths_mm), lengths_mm, strict=True):
        found.setdefault(name, []).append(length)
    not_more("the number of classes", len(found), "the limit", 500)
    groups = [np.array(found[name]) for name in sorted(found)]
    return MeanLengths(
        sorted(found),
        [len(group) for group in groups],
        [float(group.mean()) for group in groups],
        [math.sqrt(g.var(ddof=1) / len(g)) if len(g) > 1 else None for g in groups],
        [float(group.min()) for group in groups],
        [float(group.max()) for group in groups],
    )


@checked
def carcass_sex_correction(
    females: Count,
    males: Count,
    ratio: Positive,
    ratio_variance: Amount,
    escapement: Amount,
    escapement_se: Amount,
    female_ages: Few[Count] | None = None,
    male_ages: Few[Count] | None = None,
    ages: Few[Text] | None = None,
) -> SexAndAge:
    """Escapement by sex and age, scaling the carcass sample's female share by `ratio`.

    The ratio belongs to one river. A ratio of 1 with variance 0 corrects nothing.
    """
    require(
        females + males,
        "females and males: no fish were sexed",
        naming=["females", "males", "fish"],
    )
    require(
        (female_ages is None) == (male_ages is None),
        "give both female_ages and male_ages",
        naming=["female_ages", "male_ages"],
    )
    same_length(female_ages=female_ages, male_ages=male_ages, ages=ages)
    p = females / (females + males)
    share = ratio * p
    require(
        share <= 1, f"{ratio:g} times the female share {p:.3f} is more than all fish", of="ratio"
    )
    variance = product_variance(p, proportion_variance(p, females + males), ratio, ratio_variance)
    total_variance = escapement_se**2
    female, male = share * escapement, (1 - share) * escapement
    female_variance = product_variance(share, variance, escapement, total_variance)
    male_variance = product_variance(1 - share, variance, escapement, total_variance)
    warnings: list[str] = []
    female_se = standard_error(female_variance, "females", warnings)
    by_sex = (
        share,
        standard_error(variance, "the female fraction", warnings),
        female,
        female_se,
        100 * female_se / female if female_se is not None and female > 1e-9 else None,
        male,
        standard_error(male_variance, "males", warnings),
    )
    if female_ages is None or male_ages is None:
        return SexAndAge(*by_sex, warnings=tuple(warnings))
    not_more("the sum of female_ages", sum(female_ages), "females", females)
    not_more("the sum of male_ages", sum(male_ages), "males", males)
    f, f_variance = class_shares(female_ages, female, "female_ages: that sex")
    m, m_variance = class_shares(male_ages, male, "male_ages: that sex")
    # One share divides the run between the sexes, so an age total needs its own variance.
    both = share * f + (1 - share) * m
    both_variance = share**2 * f_variance + (1 - share) ** 2 * m_variance
    both_variance += variance * ((f - m) ** 2 - f_variance - m_variance)

    def errors(*factors: object) -> list[float | None]:
        return standard_errors(product_variance(*factors), "an age", warnings)

    return SexAndAge(
        *by_sex,
        names(ages, len(f)),
        (f * female).tolist(),
        errors(f, f_variance, female, female_variance),
        (m * male).tolist(),
        errors(m, m_variance, male, male_variance),
        (both * escapement).tolist(),
        errors(both, both_variance, escapement, total_variance),
        warnings=tuple(warnings),
    )
