"""The counting page."""

from fastapi import APIRouter, Request, Response

from api import wording
from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from station.access.roles import Role
from station.sites import get_site

router = APIRouter()


@router.get("/sites/{site}/count")
def counting_page(request: Request, db: Db, actor: Anyone, site: str) -> Response:
    found = get_site(db, site)
    settings = found.settings
    setup = {
        "site": found.name,
        "species": settings.species,
        "periodMinutes": settings.period_minutes,
        "hoursPerShift": settings.design.hours_per_shift,
        "clarityCutoff": settings.clarity_cutoff,
        "person": actor.name,
        "mayWrite": actor.acts_as(Role.CREW),
        "now": found.wall_clock(db.clock()).isoformat(timespec="milliseconds"),
    }
    return page(request, "count.html", site=found, setup=setup, ratings=wording.CLARITY)
