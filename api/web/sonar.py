"""The sonar technician's pages."""

from typing import get_args

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.seasons import chosen_season, season_frame
from ingest.options import Repeated, YearFrom
from station.expansion.agreement import compare
from station.fields import CalendarDay, Year
from station.season import patterns
from station.season.agreement import paired_periods
from station.season.cautions import sonar_cautions
from station.season.snapshot import Season, open_season
from station.season.sonar import species_split
from station.season.workings import recordings_on
from station.sonar.exclusions import list_exclusions

router = APIRouter()


@router.get("/sites/{site}/sonar")
def sonar_page(request: Request, db: Db, site: str, year: Year | None = None) -> Response:
    with chosen_season(db, site, year) as season:
        return page(
            request,
            "sonar.html",
            **season_frame(season),
            coverage=patterns.coverage_grids(season),
            charts=season.cached("sonar charts", season.version, lambda: _charts(season)),
            agreement=compare(paired_periods(season)),
            priors=species_split(season).priors_source,
            warnings=sonar_cautions(season),
            choices={"repeated": [*get_args(Repeated)], "year_from": [*get_args(YearFrom)]},
            exclusions=list_exclusions(db, site, season.year),
        )


@router.get("/sites/{site}/sonar/{day}")
def recordings_page(request: Request, db: Db, site: str, day: CalendarDay) -> Response:
    with open_season(db, site, day.year) as season:
        found = recordings_on(season, day)
        return page(request, "recordings.html", **season_frame(season), day=day, recordings=found)


def _charts(season: Season) -> dict[str, str]:
    lengths, pairs = patterns.target_lengths(season), paired_periods(season)
    if not lengths and not pairs:
        return {}
    from api.charts import sonar as charts

    drawn = {"lengths": charts.lengths(lengths)} if lengths else {}
    return drawn | ({"pairs": charts.paired(pairs)} if pairs else {})
