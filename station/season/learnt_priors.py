"""The lengths and timing that a site's own carcasses and counts suggest for a season."""

from datetime import date

from mixture.priors import Component, Timing
from station.season.past import borrowed
from station.season.snapshot import Season
from station.season.species_counts import (
    BySpecies,
    neighbour_past_counts,
    neighbour_present_counts,
    past_counts,
    present_counts,
)
from station.store.carcasses import site_carcasses

# Only a label for the line's intercept; any day gives the same line.
_REFERENCE_DAY = 205
_CountRows = list[tuple[int, date, float, float]]


def learnt_lengths(season: Season) -> tuple[Component, ...]:
    """Both sexes of both species, or nothing if the carcasses are too few for one of them."""
    species = season.site.settings.species

    def learn() -> tuple[Component, ...]:
        rows = [
            (fish.year, fish.species, fish.sex, fish.length_mm)
            for fish in site_carcasses(season.connection, season.site.id)
            if fish.species in species and fish.sex and fish.length_mm
            if _in_sight(season, fish.year, fish.day)
        ]
        if not rows:
            return ()
        from mixture import learning

        modes = season.learnt(("age modes", len(rows)), lambda: learning.learn_age_modes(rows))
        lengths = learning.length_priors(rows, season.year, modes)
        return lengths if len(lengths) == 2 * len(species) else ()

    return season.cached("lengths", season.history_version, learn)


def learnt_timing(season: Season) -> Timing | None:
    """Earlier seasons' timing, updated by this one's counts. None with too few seasons."""
    if min(season.stored_years, default=season.year) >= season.year and not borrowed(season).counts:
        return None
    from mixture import learning

    history = season.learnt(
        "timing history",
        lambda: learning.learn_timing(
            _rows(season, past_counts(season)), _rows(season, neighbour_past_counts(season))
        ),
    )
    if history is None:
        return None
    rivers = [_rows(season, each(season)) for each in (present_counts, neighbour_present_counts)]
    # Each river's newest day is left out of the prior, so its counts change nothing.
    version = season.history_version, *(tuple(rows[:-1]) for rows in rivers)
    line = season.cached(
        "timing", version, lambda: learning.timing_prior(history, _REFERENCE_DAY, *rivers)
    )
    return line.for_species(season.site.settings.species[0])


def _rows(season: Season, counts: BySpecies) -> _CountRows:
    first, second = (counts.get(name, {}) for name in season.site.settings.species)
    return [(day.year, day, first[day], second[day]) for day in sorted(first) if day in second]


def _in_sight(season: Season, year: int, day: date | None) -> bool:
    if year != season.year or season.until is None:
        return year <= season.year
    # Carcasses without a date were gathered after the run.
    return day is not None and day <= season.until
