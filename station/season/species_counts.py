"""Each day's raw counts by species, from which the timing prior is learnt."""

from station.season.past import Days, before, borrowed, during, earlier_seasons
from station.season.snapshot import Season
from station.season.tower import TowerDay, tower_days
from station.store.daily_counts import timing_series

BySpecies = dict[str, Days]


def past_counts(season: Season) -> BySpecies:
    """Earlier seasons' counts. A day that the tower counted stands over an imported one."""
    joined = _joined(_imported(season), own_earlier_counts(season))
    return {species: before(season, days) for species, days in joined.items()}


def present_counts(season: Season) -> BySpecies:
    """The same for this season."""

    def imported() -> BySpecies:
        return {species: during(season, days) for species, days in _imported(season).items()}

    given = season.cached("timing counts", season.revision("other"), imported)
    return _joined(given, _tower_counts(season))


def neighbour_past_counts(season: Season) -> BySpecies:
    if season.neighbour:
        return past_counts(season.neighbour)
    return {species: before(season, days) for species, days in _lent(season).items()}


def neighbour_present_counts(season: Season) -> BySpecies:
    if season.neighbour:
        return present_counts(season.neighbour)
    return {species: during(season, days) for species, days in _lent(season).items()}


def neighbour_counts(season: Season) -> BySpecies:
    return _joined(neighbour_past_counts(season), neighbour_present_counts(season))


def own_earlier_counts(season: Season) -> BySpecies:
    return _joined(borrowed(season).counts, *map(_tower_counts, earlier_seasons(season)))


def _lent(season: Season) -> BySpecies:
    return borrowed(season).neighbour_counts if season.site.settings.neighbour else {}


def _imported(season: Season) -> BySpecies:
    return {
        species: {day: fish for days in years.values() for day, fish in days.items()}
        for species, years in timing_series(season.connection, season.site.id).items()
    }


def _tower_counts(season: Season) -> BySpecies:
    species = season.site.settings.species

    def add_up(day: TowerDay) -> dict[str, float]:
        # A share needs every species counted in the same hours.
        hours = [hour for hour in day.hours if all(name in hour.net_fish for name in species)]
        return {s: float(sum(hour.tallies[s].net for hour in hours)) for s in species if hours}

    def by_species() -> BySpecies:
        days = {day: each.derived("sums", add_up) for day, each in tower_days(season).items()}
        return {s: {day: sums[s] for day, sums in days.items() if sums} for s in species}

    return season.summary("tower counts", season.revision("tower"), by_species)


def _joined(*layers: BySpecies) -> BySpecies:
    joined: BySpecies = {}
    for layer in layers:
        for species, days in layer.items():
            if days:
                joined.setdefault(species, {}).update(days)
    return joined
