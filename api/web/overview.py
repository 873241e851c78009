"""The overview page: what needs attention, and each site's passage against its goal."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from station.office.overview import SeasonOverview, overview

router = APIRouter()

#: Where each kind of need is dealt with, below its site's address.
_PLACES = {
    "quiet": "?tab=days",
    "conflict": "/sync#conflicts",
    "sync": "/sync#meetings",
    "review": "/sonar#season",
    "import": "/imports",
}


@router.get("/")
def morning_page(request: Request, db: Db, actor: Anyone) -> Response:
    glances = overview(db, actor.may_see)
    charts = {
        each.site.name: db.cache.about(each.site.id)(_small_charts, each.figures)
        for each in glances
    }
    return page(request, "overview.html", glances=glances, charts=charts, places=_PLACES)


def _small_charts(figures: SeasonOverview) -> dict[str, str]:
    estimated = [each for each in figures.species if each.latest]
    if not estimated:
        return {}
    from api.charts.passage import small_cumulative

    return {
        each.passage.species: small_cumulative(
            each.passage, each.past, each.assessment.in_place_of_passage
        )
        for each in estimated
    }
