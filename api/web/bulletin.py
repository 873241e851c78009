"""The daily bulletin, of one site or of all: a page to print, and the same as plain text."""

from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BeforeValidator

from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from api.wording import bulletin_words
from station.admin.roles import Actor
from station.errors import Invalid
from station.office.bulletin import Bulletin, site_bulletin
from station.store.sites import get_site, list_sites
from station.validation import CalendarDay, Year

router = APIRouter()

# A date field that was left empty is still sent.
OptionalDay = Annotated[CalendarDay | None, BeforeValidator(lambda typed: typed or None)]


@router.get("/sites/{site}/bulletin")
def bulletin_page(
    request: Request, db: Db, site: str, year: Year | None = None, on: OptionalDay = None
) -> Response:
    found = get_site(db, site)
    try:
        made = site_bulletin(db, site, year, on)
    except Invalid as refusal:
        why_not = refusal.field_faults.get("on", refusal.fault).on_a_page
        return _page(request, [], 422, site=found, year=year, on=on, why_not=why_not)
    return _page(request, [made], site=found, year=made.year, on=made.on)


@router.get("/sites/{site}/bulletin.txt")
def bulletin_text(db: Db, site: str, year: Year | None = None, on: OptionalDay = None) -> Response:
    return PlainTextResponse(bulletin_words.as_text([site_bulletin(db, site, year, on)]))


@router.get("/bulletin")
def region_page(request: Request, db: Db, actor: Anyone) -> Response:
    return _page(request, _of_every_site(db, actor))


@router.get("/bulletin.txt")
def region_text(db: Db, actor: Anyone) -> Response:
    return PlainTextResponse(bulletin_words.as_text(_of_every_site(db, actor)))


def _of_every_site(db: Db, actor: Actor) -> list[Bulletin]:
    return [site_bulletin(db, site.name) for site in list_sites(db) if actor.may_see(site.name)]


def _page(
    request: Request, bulletins: list[Bulletin], status: int = 200, **values: Any
) -> Response:
    shown = {"bulletins": bulletins, "words": bulletin_words, "on": None, "why_not": None}
    return page(request, "bulletin.html", status, **shown | values)
