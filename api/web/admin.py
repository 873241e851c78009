"""The pages for sites, settings, people and tokens, and each person's account page."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Admin, Anyone, Db
from api.web.rendering import page
from api.web.settings_form import settings_form
from station.admin.people import list_people
from station.admin.roles import Role
from station.admin.tokens import list_tokens
from station.settings import presets
from station.store.sites import get_site, list_sites

router = APIRouter()


@router.get("/admin")
def admin_page(request: Request, db: Db, _: Admin) -> Response:
    return page(
        request,
        "admin.html",
        sites=list_sites(db),
        presets=presets.SITES,
        station_kinds=[(kind, title) for kind, (title, _) in presets.STATION_KINDS.items()],
        people=list_people(db),
        tokens=list_tokens(db),
        roles=[role for role in Role if role is not Role.SYNC],
    )


@router.get("/account")
def account_page(request: Request, _: Anyone) -> Response:
    return page(request, "account.html")


@router.get("/sites/{site}/settings")
def settings_page(request: Request, db: Db, _: Admin, site: str) -> Response:
    found = get_site(db, site)
    return page(request, "settings.html", site=found, form=settings_form(found.settings))
