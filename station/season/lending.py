"""What an archive of a season must carry, so that its estimates can be had again elsewhere."""

from station.pipeline.history import BySpecies, layered
from station.season.opening import OpenSeason
from station.store.borrowed import Borrowed


def history_to_lend(season: OpenSeason) -> Borrowed:
    """The station's own earlier figures, and the neighbour's. Imported ones travel as rows."""
    species = season.site.settings.species
    own = season.loader.own_earlier_figures()
    pipeline = season.pipeline
    theirs = layered(pipeline.observations.history.neighbour, pipeline.neighbour_figures())
    return Borrowed(
        passage=_only(species, own.passage),
        counts=own.counts,
        neighbour_passage=_only(species, theirs.passage),
        neighbour_counts=theirs.counts,
    )


def _only(species: list[str], figures: BySpecies) -> BySpecies:
    return {name: figures[name] for name in species if name in figures}
