"""Finding the season that the public asks for, published or live.

A caller chooses only among a site's stored years and its species. The rules are the site's, so
nothing is worked out for the public that the office's own page does not need.
"""

import json
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, select

from station.errors import Invalid, NotFound
from station.escapement.recording import recorded_versions
from station.public.figures import PublicPassage, public_passage
from station.season.opening import season_in
from station.settings import Settings
from station.sites import Site, find_site
from station.store.database import Database
from station.store.tables import publications, seasons


@dataclass(frozen=True)
class PublicSeason:
    site: Site
    #: Under `published` the title and the species are those that were published.
    title: str
    species: list[str]
    #: The years on offer, latest first.
    years: list[int]
    #: None if what was asked for is not on offer, and `why_not` then says so.
    passage: PublicPassage | None
    why_not: str = ""


def public_season(
    db: Database, site_name: str, year: int | None = None, species: str | None = None
) -> PublicSeason:
    """By default the latest year and the first species."""
    with db.reading() as connection:
        site = _public_site(connection, site_name)
        if site.settings.public == "published":
            return _published(connection, site, year, species)
        return _live(db, connection, site, year, species)


def _public_site(connection: Connection, name: str) -> Site:
    """A site that is off is refused in the same words as one that does not exist."""
    try:
        site = find_site(connection, name)
    except NotFound:
        site = None
    if site is None or site.settings.public == "off":
        raise NotFound("there is no public page at this address")
    return site


def _published(
    connection: Connection, site: Site, year: int | None, species: str | None
) -> PublicSeason:
    c = publications.c
    of_site = c.site_id == site.id
    query = select(c.year).where(of_site).distinct().order_by(c.year.desc())
    years = list(connection.scalars(query))
    if not years:
        return PublicSeason(site, site.title, [], [], None, "nothing has been published yet")

    shown_year = year if year in years else years[0]
    latest = select(c.number, c.document).where(of_site, c.year == shown_year)
    number, text = connection.execute(latest.order_by(c.number.desc()).limit(1)).one()
    document = json.loads(text)
    settings = Settings.model_validate(document["settings"])
    offer = (site, settings.title or site.name, settings.species, years)
    if year not in (None, shown_year):
        return PublicSeason(*offer, None, f"nothing has been published for {year}")
    name = _species_called(settings, species)
    if name is None:
        return PublicSeason(*offer, None, _no_such_species(settings))

    # An archive may have been restored under another name.
    passage = public_passage(
        document["passage"][name] | {"site": site.name},
        document.get("escapement", {}).get(name),
        _bounds(settings, name),
        source="published",
        version=number,
        published_at=document["published_at"],
    )
    return PublicSeason(*offer, passage)


def _live(
    db: Database, connection: Connection, site: Site, year: int | None, species: str | None
) -> PublicSeason:
    settings = site.settings
    query = select(seasons.c.year).where(seasons.c.site_id == site.id)
    years = list(connection.scalars(query.order_by(seasons.c.year.desc())))
    offer = (site, site.title, settings.species, years)
    if not years:
        return PublicSeason(*offer, None, "nothing has been counted yet")
    if year is not None and year not in years:
        return PublicSeason(*offer, None, f"there are no figures for {year}")
    name = _species_called(settings, species)
    if name is None:
        return PublicSeason(*offer, None, _no_such_species(settings))

    season = season_in(db, connection, site.name, year or years[0])
    versions = recorded_versions(season, name)
    analysis = versions[-1].analysis if versions else None
    passage = public_passage(
        to_jsonable_python(season.pipeline.passage(name)),
        analysis.model_dump() if analysis else None,
        _bounds(settings, name),
        source="live",
    )
    return PublicSeason(*offer, passage)


def _species_called(settings: Settings, name: str | None) -> str | None:
    if not name:
        return settings.species[0]
    try:
        return settings.species_called(name, "")
    except Invalid:
        return None


def _no_such_species(settings: Settings) -> str:
    return f"that species is not counted here; choose {' or '.join(settings.species)}"


def _bounds(settings: Settings, species: str) -> dict[str, Any] | None:
    goal = settings.goals.get(species)
    return goal.model_dump() if goal else None
