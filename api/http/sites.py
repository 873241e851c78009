"""Routes for sites."""

from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db
from station import sites
from station.fields import WallClock
from station.settings import Settings

router = APIRouter(prefix="/sites", tags=["sites"])


class SiteView(BaseModel):
    name: str
    settings: Settings
    #: The time on the site's wall clock.
    now: WallClock


class SiteList(BaseModel):
    sites: list[SiteView]


def _view(db: Db, site: sites.Site) -> SiteView:
    return SiteView(name=site.name, settings=site.settings, now=site.wall_clock(db.clock()))


@router.get("")
def get_sites(db: Db) -> SiteList:
    """Every site, with its protocol."""
    return SiteList(sites=[_view(db, site) for site in sites.list_sites(db)])


@router.get("/{site}")
def get_site(db: Db, site: str) -> SiteView:
    """One site's protocol, and its time."""
    return _view(db, sites.get_site(db, site))
