"""The counted days that a season gives to later seasons, and to a neighbouring river."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from station.pipeline.days import counted_days
from station.pipeline.history import (
    BySpecies,
    DailyFigures,
    FishByDay,
    layered_days,
    own_over_imported,
)
from station.pipeline.samples import SampledDay

if TYPE_CHECKING:
    from station.pipeline.steps import Pipeline


def counted_figures(pipeline: "Pipeline") -> DailyFigures:
    """The station's own counted days of every species."""
    species = pipeline.observations.settings.species
    passage = {name: _counted_passage(pipeline, name) for name in species}
    return DailyFigures(passage, _raw_counts(pipeline))


def species_counts(pipeline: "Pipeline") -> BySpecies:
    """Each day's raw counts. A day that the tower counted takes precedence over an imported one."""
    return layered_days(pipeline.observations.outside.observed.counts, _raw_counts(pipeline))


def neighbour_figures(pipeline: "Pipeline") -> DailyFigures:
    species = pipeline.observations.settings.species
    passage = {name: neighbour_passage(pipeline, name) for name in species}
    return DailyFigures(passage, neighbour_counts(pipeline))


def neighbour_counts(pipeline: "Pipeline") -> BySpecies:
    if pipeline.neighbour is None:
        return pipeline.observations.outside.neighbour.counts
    return species_counts(pipeline.neighbour)


def neighbour_passage(pipeline: "Pipeline", species: str) -> FishByDay:
    if pipeline.neighbour is None:
        return pipeline.observations.outside.neighbour.passage.get(species, {})
    theirs = pipeline.neighbour.observations
    imported = theirs.outside.observed.passage.get(species, {})
    own = {}
    if species in theirs.settings.species:
        own = _counted_passage(pipeline.neighbour, species)
    days = own_over_imported(own, imported, theirs.settings.years)
    return dict(sorted(days.items()))


def _counted_passage(pipeline: "Pipeline", species: str) -> FishByDay:
    # One rule set for all of history, so that a site's choice of rules does not move its past.
    return counted_days(pipeline.days(species, "plan"))


def _raw_counts(pipeline: "Pipeline") -> BySpecies:
    species = pipeline.observations.settings.species
    sums = pipeline.cache.each_day(_day_counts, pipeline.samples.tower.days, species)
    counts: BySpecies = {}
    for day, by_species in sums.items():
        for name, fish in by_species.items():
            counts.setdefault(name, {})[day] = fish
    return counts


def _day_counts(day: date, sampled: SampledDay, species: Sequence[str]) -> dict[str, float]:
    """Net fish before expansion. A share needs the day's species counted in the same hours."""
    counted = [name for name in species if any(name in each.fish for each in sampled.usable)]
    complete = [each for each in sampled.usable if each.fish.keys() >= set(counted)]
    if len(counted) < 2 or not complete:
        return {}
    return {name: float(sum(each.fish[name].net for each in complete)) for name in counted}
