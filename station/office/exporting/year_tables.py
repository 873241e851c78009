"""Lay out a site's years for a review of its goal: by year of return, and by brood year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ingest.records import SampledCarcass
from station.cache.steps import Versioned, cached_on_disk
from station.office.escapement.composition import AgesAndSexes, ages_and_sexes, season_carcasses
from station.office.escapement.live_samples import composition_of
from station.office.escapement.recorded_estimates import recorded_versions
from station.office.escapement.years import YearEscapement, years_of
from station.office.exporting.tables import ExportTable
from station.season.opening import OpenSeason
from station.settings.values import SexRatio
from station.store.escapements import Figure

_SEXES = ("female", "male")
_OF_THE_FIGURE = ("escapement", "se", "basis", "minimum", "to_date")
# Programs read these by position too, so a new column goes at the end. The ages follow.
_YEAR_COLUMNS = (
    *("year", "species", *_OF_THE_FIGURE, "low", "high", "filled_fish", "filled_days"),
    *("goal_low", "goal_high", "verdict", "site", "method", "source"),
    *("sexed", "aged", "sex_corrected"),
    *("female", "female_se", "male", "male_se"),
)
_BROOD_COLUMNS = ("brood_year", "species", *_OF_THE_FIGURE, "site")
#: Stands for every age from which no brood year follows.
_UNPLACED = "unplaced"


@dataclass(frozen=True)
class DividedYear:
    """A year's escapement, with its parts if fish were sampled."""

    whole: YearEscapement
    #: Of a recorded figure, as they were given.
    method: str | None = None
    source: str | None = None
    composition: AgesAndSexes | None = None
    #: Fish of both sexes by total age. None unless there is an escapement, and it was aged.
    by_total_age: dict[int, Figure] | None = None
    #: The sampled ages from which no brood year follows.
    unplaced_ages: tuple[str, ...] = ()


def total_age(age: str) -> int | None:
    """Give the years from a fish's brood to its return, or None if its age does not say.

    A European age leaves out the winter in the gravel. A Gilbert-Rich age starts with the total.
    No salmon is 13 or 0 years old, and a 13 may be 1.3 without its point, so neither says.

    >>> [total_age(age) for age in ("1.3", "0.3", "5_2", "4", "4+")]
    [5, 4, 5, 4, None]
    """
    if european := re.fullmatch(r"(\d)\.(\d)", age):
        return int(european[1]) + int(european[2]) + 1
    total = re.fullmatch(r"([1-9])( ?(_|sub) ?\d)?", age)
    return int(total[1]) if total else None


def divided_years(season: OpenSeason, species: str | None = None) -> list[DividedYear]:
    """List the years of an open season's site, oldest first."""
    divided = []
    for whole in years_of(season, species, own_estimates=False):
        opened = season.passing(whole.year).versioned()
        # Memory keeps one result for each set of simple inputs, so those name the row.
        divided.append(season.site_cache(_divided, opened, whole.year, whole.species, whole))
    return divided


@cached_on_disk
def _divided(
    opened: Versioned[OpenSeason], year: int, species: str, whole: YearEscapement
) -> DividedYear:
    season = opened.source
    undivided = DividedYear(whole)
    versions = recorded_versions(season, species) if whole.basis == "recorded" else []
    if versions and (recorded := versions[-1].analysis):
        undivided = DividedYear(whole, recorded.method, recorded.inputs.get("source"))
    sample = season_carcasses(season, species)
    if not sample:
        return undivided
    composition = _composition(season, whole, sample.fish)
    ages = {group.age for group in composition.groups if group.age and group.fish is not None}
    if not (ages and whole.figure):
        return replace(undivided, composition=composition)

    # Ages 1.3 and 2.2 of either sex are one class here. Their errors are not independent, so the
    # class is estimated afresh and not added up.
    merged = [replace(fish, age=fish.age and _class_of(fish.age)) for fish in sample.fish]
    if composition.strata:
        as_one_sex = [replace(fish, sex=fish.sex and "female") for fish in merged]
        groups = _composition(season, whole, as_one_sex).groups
        classes = [(each.age, each.fish, each.se) for each in groups if each.sex == "female"]
    else:
        classes = _pooled_classes(merged, whole.figure, composition.sex_ratio)
    by_total_age = {
        int(age): Figure(fish=fish, se=se)
        for age, fish, se in classes
        if age and age != _UNPLACED and fish is not None
    }
    unplaced = tuple(sorted(age for age in ages if total_age(age) is None))
    return replace(
        undivided, composition=composition, by_total_age=by_total_age, unplaced_ages=unplaced
    )


def _class_of(age: str) -> str:
    years = total_age(age)
    return _UNPLACED if years is None else str(years)


def _composition(
    season: OpenSeason, whole: YearEscapement, sample: list[SampledCarcass]
) -> AgesAndSexes:
    settings = season.site.settings
    sex_ratio = settings.carcass_sex_ratios.get(whole.species)
    if not settings.sample_strata and not any(fish.stratum for fish in sample):
        # A pooled sample needs no daily passage, and so no fit.
        return ages_and_sexes(sample, whole.figure, sex_ratio)
    passage = season.pipeline.passage(whole.species)
    is_passage = whole.basis == "passage"
    return composition_of(sample, whole.figure, passage, is_passage, settings, sex_ratio)


def _pooled_classes(
    sample: list[SampledCarcass], total: Figure, sex_ratio: SexRatio | None
) -> list[tuple[str | None, float | None, float | None]]:
    """Estimate each age's fish and their SE, for both sexes together."""
    from station.abundance.records.carcasses import carcass_records
    from station.abundance.records.fish import SampledFish

    found = carcass_records(
        [SampledFish(sex=each.sex, age=each.age) for each in sample],
        total.fish,
        total.se or 0,
        *([sex_ratio.ratio, sex_ratio.variance] if sex_ratio else []),
    )
    by_age = zip(found.ages or [], found.by_age or [], found.by_age_se or [], strict=True)
    return [(age, fish, None if total.se is None else se) for age, fish, se in by_age]


def year_rows(years: Sequence[DividedYear]) -> ExportTable:
    """Give a row for each year and species, with a pair of columns for each sex and age."""
    compositions = [each.composition for each in years if each.composition]
    ages = {group.age for each in compositions for group in each.groups if group.age}
    classes = [f"{sex}_{age}" for sex in _SEXES for age in sorted(ages)]
    rows = []
    for each in years:
        whole = each.whole
        row = _figure_cells(whole) | {
            "year": whole.year,
            "low": whole.figure and whole.figure.low,
            "high": whole.figure and whole.figure.high,
            "filled_fish": whole.filled_fish,
            "filled_days": None if whole.filled_fish is None else whole.filled_days,
            "goal_low": whole.goal and whole.goal.low,
            "goal_high": whole.goal and whole.goal.high,
            "verdict": whole.judgement and whole.judgement.verdict,
            "method": each.method,
            "source": each.source,
        }
        if each.by_total_age is not None:
            for name in classes:
                row |= _number_cells(name, _none_sampled(whole))
        if each.composition:
            row |= _composition_cells(each.composition)
        rows.append(row)
    by_age = [column for name in classes for column in (name, f"{name}_se")]
    return ExportTable(rows, [*_YEAR_COLUMNS, *by_age])


def brood_rows(years: Sequence[DividedYear]) -> ExportTable:
    """Give a row for each brood year and species: its spawners, and its escapement at each age."""
    rows = {(each.whole.year, each.whole.species): _figure_cells(each.whole) for each in years}
    ages_of: dict[str, set[int]] = {}
    for each in years:
        ages_of.setdefault(each.whole.species, set()).update(each.by_total_age or ())

    for each in years:
        if not each.by_total_age:
            continue
        whole = each.whole
        lacks_fish = bool(whole.figure and whole.figure.minimum) or whole.to_date
        for age in _without_gaps(ages_of[whole.species]):
            row = rows.setdefault(
                (whole.year - age, whole.species), {"species": whole.species, "site": whole.site}
            )
            row |= _number_cells(f"age_{age}", each.by_total_age.get(age, _none_sampled(whole)))
            row[f"age_{age}_minimum"] = lacks_fish or bool(each.unplaced_ages)

    ages = _without_gaps(set().union(*ages_of.values()))
    by_age = [f"age_{age}{ending}" for age in ages for ending in ("", "_se", "_minimum")]
    in_order = [row | {"brood_year": year} for (year, _), row in sorted(rows.items())]
    return ExportTable(in_order, [*_BROOD_COLUMNS, *by_age])


def year_warnings(years: Sequence[DividedYear]) -> list[str]:
    """List what is doubtful in each year's ages and sexes."""
    return [
        f"{each.whole.species.capitalize()} {each.whole.year}: {warning}"
        for each in years
        if each.composition and each.whole.figure
        for warning in each.composition.warnings
    ]


def brood_warnings(years: Sequence[DividedYear]) -> list[str]:
    """List what the brood table leaves out, and what is doubtful in the years that it draws on."""
    aged = [each for each in years if each.by_total_age is not None]
    if not aged:
        return ["No year has both an escapement and aged fish, so the table has no ages."]
    unplaced = [
        f"{each.whole.species.capitalize()} {each.whole.year}: fish aged "
        f"{', '.join(each.unplaced_ages)} belong to no one brood year, and are left out."
        for each in aged
        if each.unplaced_ages
    ]
    return unplaced + year_warnings(aged)


def _figure_cells(whole: YearEscapement) -> dict[str, Any]:
    cells = {"site": whole.site, "species": whole.species}
    if whole.figure is None:
        return cells
    return cells | {
        "escapement": whole.figure.fish,
        "se": whole.figure.se,
        "basis": whole.basis,
        "minimum": whole.figure.minimum,
        "to_date": whole.to_date,
    }


def _composition_cells(composition: AgesAndSexes) -> dict[str, Any]:
    cells: dict[str, Any] = {"sexed": composition.sexed, "aged": composition.aged}
    if composition.groups:
        cells["sex_corrected"] = composition.sex_ratio is not None
    for group in composition.groups:
        name = f"{group.sex}_{group.age}" if group.age else group.sex
        cells |= {name: group.fish, f"{name}_se": group.se}
    return cells


def _number_cells(name: str, number: Figure) -> dict[str, Any]:
    return {name: number.fish, f"{name}_se": number.se}


def _none_sampled(whole: YearEscapement) -> Figure:
    """Give the estimate for an age that a year's aged sample did not hold."""
    has_se = whole.figure is not None and whole.figure.se is not None
    return Figure(fish=0, se=0 if has_se else None)


def _without_gaps(ages: set[int]) -> range:
    return range(min(ages), max(ages) + 1) if ages else range(0)
