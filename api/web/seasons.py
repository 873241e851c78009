"""What the pages about one season share."""

from contextlib import AbstractContextManager
from typing import Any

from station.season.opening import OpenSeason, latest_year, open_season
from station.sites import get_site
from station.store.database import Database


def chosen_season(db: Database, site: str, year: int | None) -> AbstractContextManager[OpenSeason]:
    return open_season(db, site, year or latest_year(db, get_site(db, site)))


def season_frame(season: OpenSeason) -> dict[str, Any]:
    """The values that a page's heading and its choice of year need."""
    years = sorted({*season.stored_years, season.year}, reverse=True)
    return {"site": season.site, "year": season.year, "years": years}
