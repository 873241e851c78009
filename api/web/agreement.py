"""The page that shows why a season's tower and sonar differ."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.season_context import chosen_season, heading_context
from station.expansion.agreement import Agreement
from station.pipeline.agreement_details import agreement_in_detail
from station.season.observers import season_observers
from station.validation import Year

router = APIRouter()


@router.get("/sites/{site}/agreement")
def agreement_page(request: Request, db: Db, site: str, year: Year | None = None) -> Response:
    with chosen_season(db, site, year) as season:
        found = agreement_in_detail(season.pipeline, season_observers(season))
        charts = season.cache(_charts, found) if found.paired_periods else {}
        return page(
            request, "agreement.html", **heading_context(season), found=found, charts=charts
        )


def _charts(found: Agreement) -> dict[str, str]:
    from api.charts.agreement import agreement_charts

    return agreement_charts(found)
