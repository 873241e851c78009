"""The counting page."""

from uuid import uuid4

from fastapi import APIRouter, Request, Response

from api import wording
from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from api.web.seasons import chosen_season
from station.access.roles import Actor, Role
from station.season.review import out_of_season
from station.sites import Site, get_site
from station.store.database import Database
from station.tower.counts import list_counts

router = APIRouter()
_LATEST_COUNTS = 50


@router.get("/sites/{site}/count")
def counting_page(request: Request, db: Db, actor: Anyone, site: str) -> Response:
    found = get_site(db, site)
    settings = found.settings
    if settings.sampling == "random" or settings.tower_banks:
        return _single_counts_page(request, db, actor, found)
    with chosen_season(db, site, None) as season:
        far_days = out_of_season(season)
    setup = {
        "site": found.name,
        "species": settings.species,
        "periodMinutes": settings.period_minutes,
        "hoursPerShift": settings.design.hours_per_shift,
        "firstHour": settings.design.hours.start,
        "clarityCutoff": settings.clarity_cutoff,
        "outOfSeason": far_days,
        "person": actor.name,
        "mayWrite": actor.acts_as(Role.CREW),
        "mayCorrect": actor.acts_as(Role.OFFICE),
        "now": found.wall_clock(db.clock()).isoformat(timespec="milliseconds"),
    }
    return page(request, "count.html", site=found, setup=setup, ratings=wording.CLARITY)


def _single_counts_page(request: Request, db: Database, actor: Actor, site: Site) -> Response:
    """The hourly form has one row for each hour, which these designs do not fit."""
    now = site.wall_clock(db.clock())
    counts = list_counts(db, site.name, site.settings.season_of(now))
    return page(
        request,
        "single_counts.html",
        site=site,
        now=now,
        person=actor.name,
        may_write=actor.acts_as(Role.CREW),
        # Sending the form twice then stores one count.
        count_id=uuid4(),
        counts=counts[::-1][:_LATEST_COUNTS],
    )
