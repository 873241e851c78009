"""Divide a season's escapement by the ages and sexes of its stored carcasses."""

from dataclasses import dataclass, field
from datetime import date
from functools import partial

from ingest.records import SampledCarcass
from station.season.revisions import StoredSeason
from station.settings.values import SexRatio
from station.store.carcass_repeats import AddedSamples, add_samples
from station.store.carcasses import site_samples
from station.store.escapements import Figure

# Thompson's (1987) number of aged fish for every share to be within 0.10, 95% of the time.
FEW_FISH = 128


@dataclass(frozen=True)
class Group:
    """One sex, or with an `age` one age of it. `fish` is None without an escapement."""

    sex: str
    age: str | None
    sampled: int
    percent: float
    fish: float | None
    se: float | None
    mean_length_mm: float | None
    #: In points of `percent`. It owes nothing to the escapement's own SE.
    percent_se: float | None = None
    #: The fish behind the mean length, whose SE needs two.
    measured: int = 0
    mean_length_se_mm: float | None = None


@dataclass(frozen=True)
class SampledStratum:
    """A time stratum, the fish that passed in it, and those that its shares rest on."""

    first: date
    last: date
    passage_fish: float
    sampled: int


@dataclass(frozen=True)
class AgesAndSexes:
    sampled: int
    sexed: int
    aged: int
    #: The correction for carcasses' excess of females, if one was made.
    sex_ratio: SexRatio | None
    groups: list[Group] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Empty where the sample was pooled.
    strata: list[SampledStratum] = field(default_factory=list)


def season_carcasses(season: StoredSeason, species: str) -> AddedSamples | None:
    samples = site_samples(season.connection, season.site.id, season.year, season.years)
    return add_samples(samples).get((season.year, species))


def ages_and_sexes(
    sample: list[SampledCarcass], total: Figure | None, sex_ratio: SexRatio | None
) -> AgesAndSexes:
    from station.abundance.composition import length_composition
    from station.abundance.inputs import ImpossibleInput
    from station.abundance.records.carcasses import NO_AGED_FISH, carcass_records
    from station.abundance.records.fish import SampledFish

    sexed = [fish for fish in sample if fish.sex]
    aged = sum(bool(fish.age) for fish in sexed)
    # Without a total, the shares are still worth having.
    fish, se = (total.fish, total.se) if total and total.fish > 0 else (None, None)
    divide = partial(
        carcass_records,
        [SampledFish(sex=each.sex, age=each.age) for each in sample],
        ratio=sex_ratio.ratio if sex_ratio else None,
        ratio_variance=sex_ratio.variance if sex_ratio else None,
    )
    try:
        found = divide(fish or 1, se or 0)
        # Of exactly 100 fish, each number's SE is that of its percentage.
        percents = divide(100, 0)
    except ImpossibleInput as why:
        return AgesAndSexes(len(sample), len(sexed), aged, None, [], [f"No composition: {why}."])

    def group(
        sex: str, age: str | None, number: float, error: float | None, percent_se: float | None
    ) -> Group:
        members = [each for each in sexed if each.sex == sex and age in (None, each.age)]
        lengths = [each.length_mm for each in members if each.length_mm]
        mean = length_composition(lengths) if lengths else None
        return Group(
            sex,
            age,
            len(members),
            100 * number / (fish or 1),
            None if fish is None else number,
            None if se is None else error,
            mean.mean_mm[0] if mean else None,
            percent_se,
            len(lengths),
            mean.mean_se_mm[0] if mean else None,
        )

    groups = []
    for sex in ("female", "male"):
        numbers = getattr(found, f"{sex}_by_age")
        errors = getattr(found, f"{sex}_by_age_se")
        percent_errors = getattr(percents, f"{sex}_by_age_se")
        by_age = zip(
            found.ages or [], numbers or [], errors or [], percent_errors or [], strict=True
        )
        groups += [group(sex, *each) for each in by_age]
        errors_of_sex = getattr(found, f"{sex}_se"), getattr(percents, f"{sex}_se")
        groups.append(group(sex, None, getattr(found, sex), *errors_of_sex))
    warnings = [each for each in found.warnings if aged or each != NO_AGED_FISH]
    used = aged if found.ages else len(sexed)
    if used < FEW_FISH:
        warnings.append(f"Only {used} carcasses stand behind these shares, so they are rough.")
    return AgesAndSexes(len(sample), len(sexed), aged, sex_ratio, groups, warnings)
