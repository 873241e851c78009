"""The counted days that a season gives to later seasons, and to a neighbouring river."""

from typing import TYPE_CHECKING

from station.pipeline.days import counted_days
from station.pipeline.history import BySpecies, DailyFigures, FishByDay, layered_days
from station.pipeline.samples import raw_counts

if TYPE_CHECKING:
    from station.pipeline.steps import Pipeline


def counted_figures(pipeline: "Pipeline") -> DailyFigures:
    """The station's own counted days of every species."""
    species = pipeline.observations.settings.species
    passage = {name: _counted_passage(pipeline, name) for name in species}
    return DailyFigures(passage, raw_counts(pipeline.samples.tower, species))


def species_counts(pipeline: "Pipeline") -> BySpecies:
    """Each day's raw counts. A day that the tower counted takes precedence over an imported one."""
    season = pipeline.observations
    own = pipeline.cache(raw_counts, pipeline.samples.tower, season.settings.species)
    return layered_days(season.outside.observed.counts, own)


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
    days = theirs.outside.observed.passage.get(species, {})
    if species in theirs.settings.species:
        days = days | _counted_passage(pipeline.neighbour, species)
    return dict(sorted(days.items()))


def _counted_passage(pipeline: "Pipeline", species: str) -> FishByDay:
    # One rule set for all of history, so that a site's choice of rules does not move its past.
    return counted_days(pipeline.days(species, "plan"))
