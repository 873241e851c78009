"""The counted days that a season gives to later seasons, and to a neighbouring river."""

from collections.abc import Mapping, Sequence
from datetime import date

from station.pipeline.history import BySpecies, FishByDay, own_over_imported
from station.pipeline.observations import Observations
from station.pipeline.samples import SampledDay

#: One rule set for all of history, so that a site's choice of rules does not move its past.
HISTORY_RULES = "plan"


def day_counts(day: date, sampled: SampledDay, species: Sequence[str]) -> dict[str, float]:
    """Sum net fish before expansion. A share needs the day's species counted in the same hours."""
    counted = [name for name in species if any(name in each.fish for each in sampled.usable)]
    complete = [each for each in sampled.usable if each.fish.keys() >= set(counted)]
    if len(counted) < 2 or not complete:
        return {}
    return {name: float(sum(each.fish[name].net for each in complete)) for name in counted}


def counts_by_species(days: Mapping[date, Mapping[str, float]]) -> BySpecies:
    """Regroup each day's counts by species."""
    counts: BySpecies = {}
    for day, by_species in days.items():
        for name, fish in by_species.items():
            counts.setdefault(name, {})[day] = fish
    return counts


def with_imported_days(counted: FishByDay, season: Observations, species: str) -> FishByDay:
    """Add other people's figures for the days that the station did not count."""
    imported = season.outside.observed.passage.get(species, {})
    days = own_over_imported(counted, imported, season.settings.years)
    return dict(sorted(days.items()))
