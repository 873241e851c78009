"""Decide who may open which page, for the routes, the menu and the page after sign-in."""

import re
from urllib.parse import parse_qs, unquote, urlsplit

from fastapi import Request

from api.http.dependencies import Anyone
from station.admin.roles import Action, Actor, Role
from station.errors import Forbidden
from station.store.database import Database
from station.store.sites import list_sites

#: The pages that are of no use without an action. Every role may open the rest.
_ACTION_OF_PAGE = {
    "/admin": Action.ADMINISTER,
    "/sites/{site}/settings": Action.ADMINISTER,
    "/sites/{site}/publish": Action.PUBLISH,
}
_SITE_PATH = re.compile(r"/sites/(?P<site>[^/]+)(?P<rest>.*)")
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")
_WORKPLACE = {Role.CREW: "count", Role.SONAR: "sonar"}


async def require_page_access(request: Request, actor: Anyone) -> None:
    """Refuse a request for a page that its sender may not open."""
    _require_access(actor, request.scope["path"], request.query_params.getlist("beside"))


def may_open(actor: Actor, address: str) -> bool:
    """Say whether a page's route will let someone in."""
    parts = urlsplit(address)
    try:
        _require_access(actor, unquote(parts.path), parse_qs(parts.query).get("beside", []))
    except Forbidden:
        return False
    return True


def landing_page(db: Database, person: Actor, wanted: str) -> str:
    """Choose the page after sign-in: the one wanted if they may open it, or else their own."""
    if wanted != "/" and _OWN_PATH.fullmatch(wanted) and may_open(person, wanted):
        return wanted
    sites = [site for site in list_sites(db) if person.may_see(site.name)]
    workplace = _WORKPLACE.get(person.role)
    return f"/sites/{sites[0].name}/{workplace}" if workplace and len(sites) == 1 else "/"


def _require_access(actor: Actor, path: str, other_sites: list[str]) -> None:
    page = path.rstrip("/")
    if of_a_site := _SITE_PATH.fullmatch(page):
        for site in filter(None, [of_a_site["site"], *other_sites]):
            actor.require_site(site)
        page = "/sites/{site}" + of_a_site["rest"]
    if action := _ACTION_OF_PAGE.get(page):
        actor.require_action(action)
