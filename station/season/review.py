"""A season's review list, which also needs to know when the site usually counts."""

from datetime import date

from station.cache.steps import Versioned
from station.pipeline.findings import Finding, findings_of
from station.pipeline.out_of_season import far_month_days
from station.season.opening import OpenSeason
from station.season.revisions import StoredSeason
from station.store import counts


def review_list(season: OpenSeason) -> list[Finding]:
    return findings_of(season.pipeline, season.now, out_of_season(season))


def out_of_season(season: OpenSeason) -> list[str]:
    """Each MM-DD on which a count is far out of season, judged by all of the site's years."""
    days: list[date] = []
    for year in season.stored_years:
        stored = season.in_year(year)
        days += season.site_cache(_counted_days, stored.at(year, stored.revision("tower")), year)
    return sorted(far_month_days(season.site.settings, days))


def _counted_days(stored: Versioned[StoredSeason], year: int) -> list[date]:
    season = stored.source
    return counts.days_with_counts(season.connection, season.site.id, *season.years.times(year))
