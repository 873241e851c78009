"""Estimate ages and sexes from a sample of live fish, weighted by each time stratum's passage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

from ingest.records import SampledCarcass
from station.expansion.results import Day
from station.office.escapement.composition import (
    FEW_FISH,
    AgesAndSexes,
    Group,
    SampledStratum,
    ages_and_sexes,
)
from station.phrases import day_text
from station.pipeline.total import Passage
from station.settings.protocol import Settings
from station.settings.values import SexRatio
from station.store.escapements import Figure

#: A share's variance needs two fish.
_LEAST_FISH = 2


class NoStrata(ValueError):
    """Why a sample cannot be weighted by passage."""


@dataclass(frozen=True)
class Stratum:
    """A stretch of the season, with the fish that passed and those that were sampled."""

    first: date
    last: date
    passage_fish: float
    #: The sum of its days' variances, in fish².
    passage_variance: float
    sample: list[SampledCarcass]

    @property
    def is_usable(self) -> bool:
        return self.passage_fish >= 0 and len(self.sample) >= _LEAST_FISH

    def joined(self, later: "Stratum") -> "Stratum":
        return Stratum(
            self.first,
            later.last,
            self.passage_fish + later.passage_fish,
            self.passage_variance + later.passage_variance,
            self.sample + later.sample,
        )


def starts_in_sample(sample: Sequence[SampledCarcass]) -> tuple[list[date], list[str]]:
    """Find where each of a table's strata begins, after the first, with any warning.

    The table shows only the days on which each was sampled, so one ends halfway to the next.
    """
    days: dict[str, list[date]] = {}
    for fish in sample:
        if fish.stratum and fish.day:
            days.setdefault(fish.stratum, []).append(fish.day)
    spans = sorted((min(own), max(own)) for own in days.values())
    starts = []
    is_guessed = False
    for (_, ended), (began, _) in pairwise(spans):
        if began <= ended:
            raise NoStrata(f"two of the table's strata both hold {day_text(began)}")
        days_between = (began - ended).days - 1
        starts.append(began - timedelta(days_between // 2))
        is_guessed = is_guessed or days_between > 0
    if not is_guessed:
        return starts, []
    return starts, [
        "Each stratum was taken to end halfway to the next one's first sample. Set the site's "
        "sample_strata to give their dates."
    ]


def strata_of(
    starts: Sequence[date], sample: Sequence[SampledCarcass], days: Sequence[Day]
) -> tuple[list[Stratum], list[str]]:
    """Make strata that begin on these days, joining any that is too thin to the next."""
    estimated = [day for day in days if day.fish is not None]
    if sum(day.fish or 0 for day in estimated) <= 0:
        raise NoStrata("there is no daily passage to weight the strata by")
    dated = [day.date for day in estimated] + [fish.day for fish in sample if fish.day]
    inside = sorted({start for start in starts if min(dated) < start <= max(dated)})
    edges = [min(dated), *inside, max(dated) + timedelta(1)]

    strata: list[Stratum] = []
    for first, after in pairwise(edges):
        own_days = [day for day in estimated if first <= day.date < after]
        stratum = Stratum(
            first,
            after - timedelta(1),
            sum(day.fish or 0 for day in own_days),
            sum(day.variance or 0 for day in own_days),
            [fish for fish in sample if fish.day and first <= fish.day < after],
        )
        if strata and not strata[-1].is_usable:
            stratum = strata.pop().joined(stratum)
        strata.append(stratum)
    while len(strata) > 1 and not strata[-1].is_usable:
        last = strata.pop()
        strata.append(strata.pop().joined(last))
    if not strata[0].is_usable:
        raise NoStrata("too few of the sampled fish have a date")

    lost = len(edges) - 1 - len(strata)
    if not lost:
        return strata, []
    return strata, [
        f"Strata with under {_LEAST_FISH} sampled fish, or with net passage downstream, were "
        f"joined to a neighbour, which leaves {len(strata)} of {len(edges) - 1}."
    ]


_SEXES = ("female", "male")


class _SexAndAge(NamedTuple):
    sex: str
    #: None for every age.
    age: str | None

    def members(self, sample: Sequence[SampledCarcass]) -> list[SampledCarcass]:
        return [fish for fish in sample if fish.sex == self.sex and self.age in (None, fish.age)]


def composition_of(
    sample: list[SampledCarcass],
    total: Figure | None,
    passage: Passage,
    total_is_passage: bool,
    settings: Settings,
    sex_ratio: SexRatio | None,
) -> AgesAndSexes:
    """Estimate composition, weighted if the site or the sample has strata, or else pooled."""
    from station.abundance.inputs import ImpossibleInput

    if not settings.sample_strata and not any(fish.stratum for fish in sample):
        return ages_and_sexes(sample, total, sex_ratio)
    try:
        return _weighted(sample, total, passage, total_is_passage, settings)
    except (NoStrata, ImpossibleInput) as why:
        pooled = ages_and_sexes(sample, total, sex_ratio)
        warning = f"The sample is pooled, not weighted by passage: {why}."
        return replace(pooled, warnings=[warning, *pooled.warnings])


def _weighted(
    sample: list[SampledCarcass],
    total: Figure | None,
    passage: Passage,
    total_is_passage: bool,
    settings: Settings,
) -> AgesAndSexes:
    sexed = [fish for fish in sample if fish.sex]
    aged = [fish for fish in sexed if fish.age]
    used = [fish for fish in aged or sexed if fish.day]
    if settings.sample_strata:
        dates = (settings.in_season(start, passage.year) for start in settings.sample_strata)
        starts = [start for start in dates if start]
        warnings: list[str] = []
    else:
        starts, warnings = starts_in_sample(sample)
    strata, joined = strata_of(starts, used, passage.days)
    warnings += joined
    if total is None or total.fish <= 0:
        raise NoStrata("there is no escapement to divide")

    ages = sorted({fish.age for fish in used if fish.age})
    by_sex = _groups([_SexAndAge(sex, None) for sex in _SEXES], strata, total, total_is_passage)
    by_age = []
    if ages:
        classes = [_SexAndAge(sex, age) for sex in _SEXES for age in ages]
        by_age = _groups(classes, strata, total, total_is_passage)
    groups = [group for sex in _SEXES for group in (*by_age, *by_sex) if group.sex == sex]

    if len(used) < len(sample):
        needed = "date, sex or age" if aged else "date or sex"
        warnings.append(f"Left out for want of a {needed}: {len(sample) - len(used):,} fish.")
    if len(used) < FEW_FISH:
        warnings.append(f"Only {len(used)} fish stand behind these shares, so they are rough.")
    if "missing_days" in passage.total.minimum_because:
        warnings.append("Days without an estimate add no weight to their stratum.")
    listed = [
        SampledStratum(each.first, each.last, each.passage_fish, len(each.sample))
        for each in strata
    ]
    return AgesAndSexes(len(sample), len(sexed), len(aged), None, groups, warnings, listed)


def _groups(
    classes: Sequence[_SexAndAge], strata: Sequence[Stratum], total: Figure, total_is_passage: bool
) -> list[Group]:
    from station.abundance.composition import stratified_composition

    # N_h: the escapement, shared out as passage was.
    passed = sum(stratum.passage_fish for stratum in strata)
    fish = [total.fish * stratum.passage_fish / passed for stratum in strata]
    # V_h: what is each stratum's own of the escapement's variance.
    variances = [stratum.passage_variance if total_is_passage else 0.0 for stratum in strata]
    counts = [[len(each.members(stratum.sample)) for each in classes] for stratum in strata]
    found = stratified_composition(fish, [sqrt(each) for each in variances], counts)
    assert found.number is not None
    assert found.number_se is not None

    groups = []
    for index, each in enumerate(classes):
        share = found.percent[index] / 100
        se_within = found.number_se[index]
        se = None
        if total.se is not None and se_within is not None:
            # V - Σ V_h moves all the strata together.
            shared_variance = max(total.se**2 - sum(variances), 0.0)
            se = sqrt(se_within**2 + share**2 * shared_variance)
        length = _mean_length(each, strata)
        groups.append(
            Group(
                sex=each.sex,
                age=each.age,
                sampled=found.sampled[index],
                percent=100 * share,
                fish=found.number[index],
                se=se,
                mean_length_mm=length.mean_mm,
                percent_se=found.percent_se[index],
                measured=length.measured,
                mean_length_se_mm=length.se_mm,
            )
        )
    return groups


class _WeightedLength(NamedTuple):
    measured: int
    mean_mm: float | None
    se_mm: float | None


def _mean_length(of_class: _SexAndAge, strata: Sequence[Stratum]) -> _WeightedLength:
    """Estimate the mean length, with each sampled fish weighted by N_h / n_h.

    It is a ratio, so its variance is that of the weighted residuals within each stratum, in which
    a fish of another class counts as 0.
    """
    lengths = [
        [fish.length_mm for fish in of_class.members(stratum.sample) if fish.length_mm]
        for stratum in strata
    ]
    weights = [stratum.passage_fish / len(stratum.sample) for stratum in strata]
    measured = sum(map(len, lengths))
    fish = sum(weight * len(own) for weight, own in zip(weights, lengths, strict=True))
    if not fish:
        return _WeightedLength(measured, None, None)
    mean_mm = sum(weight * sum(own) for weight, own in zip(weights, lengths, strict=True)) / fish
    if measured < _LEAST_FISH:
        return _WeightedLength(measured, mean_mm, None)

    variance = 0.0
    for stratum, weight, own in zip(strata, weights, lengths, strict=True):
        sampled = len(stratum.sample)
        residuals = [weight * (length_mm - mean_mm) / fish for length_mm in own]
        squares = sum(each**2 for each in residuals) - sum(residuals) ** 2 / sampled
        variance += squares * sampled / (sampled - 1)
    return _WeightedLength(measured, mean_mm, sqrt(max(variance, 0.0)))
