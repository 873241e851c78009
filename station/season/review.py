"""Build a season's review list, using the dates on which the site usually counts."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, cast

from station.cache.steps import Versioned
from station.pipeline.notices.notice import Notice
from station.pipeline.review_findings import far_month_days, findings_of
from station.season.opening import OpenSeason
from station.season.revisions import StoredSeason
from station.store import counts

ReviewCode = Literal[
    "missed_hours", "no_clarity", "counts_equal_clarity", "spike", "disagreement", "out_of_season"
]


@dataclass(frozen=True)
class ReviewRow:
    """A notice under the field names that the review's route and command print."""

    kind: ReviewCode
    #: None where it concerns the whole season.
    day: date | None
    message: str


def review_rows(season: OpenSeason) -> list[ReviewRow]:
    return [
        ReviewRow(cast(ReviewCode, notice.code), min(notice.days, default=None), notice.text)
        for notice in review_list(season)
    ]


def review_list(season: OpenSeason) -> list[Notice]:
    return findings_of(season.pipeline, season.now, out_of_season(season))


def out_of_season(season: OpenSeason) -> list[str]:
    """List each MM-DD on which a count is far out of season, judged by all the site's years."""
    days: list[date] = []
    for year in season.stored_years:
        stored = season.in_year(year)
        days += season.site_cache(_counted_days, stored.at(year, stored.revision("tower")), year)
    return sorted(far_month_days(season.site.settings, days))


def _counted_days(stored: Versioned[StoredSeason], year: int) -> list[date]:
    season = stored.source
    return counts.days_with_counts(season.connection, season.site.id, *season.years.times(year))
