"""The daily passage that run timing is learnt from: days on which fish were really counted."""

from station.expansion.daily import DailyPassage
from station.expansion.design import RULES
from station.season.estimates import daily_estimates
from station.season.past import Days, before, borrowed, during, earlier_seasons
from station.season.reported import reported_fish
from station.season.snapshot import Season
from station.season.species_counts import neighbour_counts, own_earlier_counts
from station.store.borrowed import Borrowed
from station.store.daily_counts import reported_series


def counted_days(daily: DailyPassage) -> Days:
    """Each finished day's tower estimate, or else its sonar's."""
    seen = sorted({**daily.sonar.days, **daily.choices.tower}.items())
    return {day: each.fish for day, each in seen if daily.today is None or day < daily.today}


def past_passage(season: Season, species: str) -> Days:
    """Earlier seasons' days: the station's own where it has them, or else reported ones."""
    years = reported_series(season.connection, season.site.id).get(species, {})
    reported = {day: fish for days in years.values() for day, fish in days.items()}
    return before(season, reported | _own_earlier(season, species))


def neighbour_past(season: Season, species: str) -> Days:
    if season.neighbour:
        return past_passage(season.neighbour, species)
    return before(season, _borrowed_neighbour(season, species))


def neighbour_now(season: Season, species: str) -> Days:
    if season.neighbour:
        return during(
            season, reported_fish(season.neighbour, species) | _own(season.neighbour, species)
        )
    return during(season, _borrowed_neighbour(season, species))


def history_to_lend(season: Season) -> Borrowed:
    """What an archive of this season must carry beside the site's reported days."""
    names = season.site.settings.species
    own = {name: _own_earlier(season, name) for name in names}
    theirs = {name: neighbour_past(season, name) | neighbour_now(season, name) for name in names}
    return Borrowed(
        passage={name: days for name, days in own.items() if days},
        counts=own_earlier_counts(season),
        neighbour_passage={name: days for name, days in theirs.items() if days},
        neighbour_counts=neighbour_counts(season),
    )


def _own(season: Season, species: str) -> Days:
    if species not in season.site.settings.species:
        return {}

    # One rule set for all of history, so that a site's choice of rules does not move its past.
    def every_species() -> dict[str, Days]:
        names = season.site.settings.species
        return {name: counted_days(daily_estimates(season, name, RULES["plan"])) for name in names}

    return season.summary("counted days", season.version, every_species)[species]


def _own_earlier(season: Season, species: str) -> Days:
    days = dict(borrowed(season).passage.get(species, {}))
    for earlier in earlier_seasons(season):
        days |= _own(earlier, species)
    return days


def _borrowed_neighbour(season: Season, species: str) -> Days:
    is_wanted = season.site.settings.neighbour is not None
    return borrowed(season).neighbour_passage.get(species, {}) if is_wanted else {}
