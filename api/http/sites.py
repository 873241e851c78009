"""Routes that list, add and change sites."""

from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.http.dependencies import Admin, Anyone, Db, MayChooseSonarUse
from api.http.problem_details import openapi_error_responses
from ingest.problems import quoted
from station.errors import Invalid
from station.office.sonar_use import choose_sonar_use
from station.settings.presets import STATION_KINDS
from station.settings.protocol import Settings
from station.settings.values import SonarChoice
from station.store import sites
from station.validation import InputModel, Label, WallClock, Year

router = APIRouter(prefix="/sites", tags=["sites"])


class SiteView(BaseModel):
    name: str
    settings: Settings
    #: The time on the site's wall clock.
    now: WallClock


class SiteList(BaseModel):
    sites: list[SiteView]


class NewSite(InputModel):
    name: Label
    preset: Label | None = None
    #: The kind of station, which fills in the settings of its design.
    kind: Literal[*STATION_KINDS] | None = None  # type: ignore[valid-type]
    #: Any of `Settings`, over those of the preset and the kind.
    settings: dict[str, Any] = Field(default={})


class SonarChoiceEntry(SonarChoice):
    #: The season's `use` and `reason` as you read them, to be refused if they have changed since.
    seen: dict[str, str] | None = None


def _view(db: Db, site: sites.Site) -> SiteView:
    return SiteView(name=site.name, settings=site.settings, now=site.wall_clock(db.clock()))


@router.get("")
def get_sites(db: Db, actor: Anyone) -> SiteList:
    """Every site, with its protocol."""
    return SiteList(
        sites=[_view(db, site) for site in sites.list_sites(db) if actor.may_see(site.name)]
    )


@router.get("/{site}")
def get_site(db: Db, site: str) -> SiteView:
    """One site's protocol, and its time."""
    return _view(db, sites.get_site(db, site))


@router.post("", status_code=201, responses=openapi_error_responses(409))
def post_site(db: Db, _: Admin, site: NewSite) -> SiteView:
    """Add a site, from a preset or with its own species."""
    if strays := site.settings.keys() - (Settings.model_fields.keys() - {"preset"}):
        raise Invalid.of_field("settings", f"{quoted(min(strays))} is not a setting")
    design = STATION_KINDS[site.kind][1] if site.kind else {}
    return _view(db, sites.add_site(db, site.name, site.preset, **design | site.settings))


@router.patch("/{site}", responses=openapi_error_responses(409))
def patch_site(db: Db, _: Admin, site: str, changes: dict[str, Any]) -> SiteView:
    """Change any of a site's `Settings`. Estimates follow; observations stay as they are.

    Add `seen`, with those settings as you read them, to be refused if one has changed since.
    """
    seen = changes.pop("seen", None)
    if not isinstance(seen, dict | None):
        raise Invalid.of_field("seen", "give the settings as you read them, by name")
    return _view(db, sites.change_site(db, site, changes, seen=seen))


@router.put("/{site}/sonar-use/{year}", responses=openapi_error_responses(409))
def put_sonar_use(
    db: Db, _: MayChooseSonarUse, site: str, year: Year, entry: SonarChoiceEntry
) -> SonarChoice:
    """Choose whether a season's sonar enters its estimates. `compare` needs a reason."""
    choice = SonarChoice(use=entry.use, reason=entry.reason)
    return choose_sonar_use(db, site, year, choice, seen=entry.seen)
