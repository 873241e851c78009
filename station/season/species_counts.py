"""Each day's raw counts by species, from which the timing prior is learnt."""

from collections import defaultdict

from station.season.past import Days, before, borrowed, during, earlier_seasons
from station.season.snapshot import Season
from station.season.tower import tower_hours
from station.store.daily_counts import timing_series

BySpecies = dict[str, Days]


def species_counts(season: Season) -> BySpecies:
    """Up to and including this season. A day that the tower counted stands over an imported one."""

    def imported_and_earlier() -> BySpecies:
        imported = timing_series(season.connection, season.site.id)
        flat = {
            s: {d: n for days in years.values() for d, n in days.items()}
            for s, years in imported.items()
        }
        return _joined(flat, own_earlier_counts(season))

    known = season.learnt("species counts", imported_and_earlier)
    return _in_sight(season, _joined(known, _tower_counts(season)))


def neighbour_counts(season: Season) -> BySpecies:
    if season.neighbour:
        return species_counts(season.neighbour)
    return _in_sight(
        season, borrowed(season).neighbour_counts if season.site.settings.neighbour else {}
    )


def own_earlier_counts(season: Season) -> BySpecies:
    return _joined(borrowed(season).counts, *map(_tower_counts, earlier_seasons(season)))


def _tower_counts(season: Season) -> BySpecies:
    def add_up() -> BySpecies:
        species = season.site.settings.species
        counts: BySpecies = {name: defaultdict(float) for name in species}
        for hour in tower_hours(season):
            # A share needs every species counted in the same hours.
            if all(name in hour.net_fish for name in species):
                for name in species:
                    counts[name][hour.hour.date()] += hour.tallies[name].net
        return counts

    return season.summary("tower counts", season.revision("tower"), add_up)


def _joined(*layers: BySpecies) -> BySpecies:
    joined: BySpecies = {}
    for layer in layers:
        for species, days in layer.items():
            if days:
                joined.setdefault(species, {}).update(days)
    return joined


def _in_sight(season: Season, counts: BySpecies) -> BySpecies:
    return {s: before(season, days) | during(season, days) for s, days in counts.items()}
