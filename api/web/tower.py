"""The counting page."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from api.web.season_context import chosen_season
from api.wording import passage_words
from station.admin.roles import Action
from station.season.review import out_of_season
from station.store.sites import get_site

router = APIRouter()


@router.get("/sites/{site}/count")
def counting_page(request: Request, db: Db, actor: Anyone, site: str) -> Response:
    found = get_site(db, site)
    settings = found.settings
    with chosen_season(db, site, None) as season:
        far_days = out_of_season(season)
    setup = {
        "site": found.name,
        "species": settings.species,
        "periodMinutes": settings.period_minutes,
        "sampling": settings.sampling,
        "banks": settings.tower_banks,
        "shifts": settings.shifts,
        "hoursPerShift": settings.design.hours_per_shift,
        "firstHour": settings.design.hours.start,
        "ratesClarity": settings.rates_clarity,
        "clarityCutoff": settings.clarity_cutoff,
        "outOfSeason": far_days,
        "person": actor.name,
        "mayWrite": actor.may(Action.COUNT),
        "mayCorrect": actor.may(Action.CORRECT_COUNT),
        "now": found.wall_clock(db.clock()).isoformat(timespec="milliseconds"),
    }
    return page(request, "count.html", site=found, setup=setup, ratings=passage_words.CLARITY)
