"""Find the season that the public asks for, published or live.

A caller chooses only among a site's stored years and its species. The rules are the site's, so
nothing is worked out for the public that the office's own page does not need.
"""

import json
from dataclasses import dataclass, replace

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, func, select, tuple_

from station.cache.steps import Versioned, cached_on_disk
from station.errors import Invalid, NotFound
from station.office.assessment import assess
from station.office.escapement.boat_surveys import boat_surveys
from station.office.escapement.official import figure_over_passage
from station.office.public.figures import PublicPassage, public_passage
from station.office.publishing.published_assessment import published_assessments, published_goal
from station.season.opening import OpenSeason, season_in
from station.settings.protocol import Settings
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.tables import publications, seasons


@dataclass(frozen=True)
class PublicSeason:
    site: Site
    #: Under `published` the title and the species are those that were published.
    title: str
    species: list[str]
    #: The years in which the species has a figure, latest first.
    years: list[int]
    #: None if what was asked for is not on offer, and `why_not` then says so.
    passage: PublicPassage | None
    why_not: str = ""


def public_season(
    db: Database, site_name: str, year: int | None = None, species: str | None = None
) -> PublicSeason:
    """Find a season's public figures; by default the first species' latest."""
    with db.reading() as connection:
        site = _public_site(connection, site_name)
        if site.settings.public == "published":
            return _published(connection, site, year, species)
        return _live(db, connection, site, year, species)


def _public_site(connection: Connection, name: str) -> Site:
    """Find a public site. One that is off is refused in the same words as an unknown one."""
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
    latest = select(c.year, func.max(c.number)).where(of_site).group_by(c.year)
    query = select(c.year, c.number, c.document).where(
        of_site, tuple_(c.year, c.number).in_(latest)
    )
    documents = {
        row.year: json.loads(row.document) | {"number": row.number}
        for row in connection.execute(query.order_by(c.year.desc()))
    }
    if not documents:
        return PublicSeason(site, site.title, [], [], None, "nothing has been published yet")

    named_by = documents[year if year in documents else max(documents)]
    settings = Settings.model_validate(named_by["settings"])
    name = _species_called(settings, species)
    offer = (site, settings.title or site.name, settings.species)
    if name is None:
        return PublicSeason(*offer, list(documents), None, _no_such_species(settings))
    assessments = {each: published_assessments(held).get(name) for each, held in documents.items()}
    years = [each for each, found in assessments.items() if found and found.figure]
    shown_year = year or max(years or documents)
    assessment = assessments.get(shown_year)
    if assessment is None:
        return PublicSeason(*offer, years, None, f"nothing has been published for {year}")

    document = documents[shown_year]
    passage = public_passage(
        # An archive may have been restored under another name.
        replace(assessment, site=site.name),
        document["passage"][name],
        published_goal(document, name),
        source="published",
        version=document["number"],
        published_at=document["published_at"],
    )
    return PublicSeason(*offer, years, passage)


def _live(
    db: Database, connection: Connection, site: Site, year: int | None, species: str | None
) -> PublicSeason:
    settings = site.settings
    stored = list(connection.scalars(select(seasons.c.year).where(seasons.c.site_id == site.id)))
    offer = (site, site.title, settings.species)
    if not stored:
        return PublicSeason(*offer, [], None, "nothing has been counted yet")
    name = _species_called(settings, species)
    latest = season_in(db, connection, site.name, max(stored))
    years = _years_with_a_figure(latest, name or settings.species[0])
    if year is not None and year not in stored:
        return PublicSeason(*offer, years, None, f"there are no figures for {year}")
    if name is None:
        return PublicSeason(*offer, years, None, _no_such_species(settings))

    season = season_in(db, connection, site.name, year or max(years or stored))
    made = assess(season, name)
    passage = public_passage(
        made.assessment,
        to_jsonable_python(made.passage),
        made.escapement.goal,
        source="live",
        preliminary=_is_preliminary(season, years),
    )
    return PublicSeason(*offer, years, passage)


def _is_preliminary(season: OpenSeason, years: list[int]) -> bool:
    """Say whether it is this year's season, or the latest that the station itself counted."""
    if season.year >= season.years.of(season.today):
        return True
    is_counted_here = bool(season.revision("tower") or season.revision("sonar"))
    return is_counted_here and season.year >= max(years, default=season.year)


def _years_with_a_figure(latest: OpenSeason, species: str) -> list[int]:
    years = []
    for year in sorted(latest.stored_years, reverse=True):
        season = latest if year == latest.year else latest.passing(year)
        if latest.site_cache(_has_figure, season.versioned(), year, species):
            years.append(year)
    return years


@cached_on_disk
def _has_figure(opened: Versioned[OpenSeason], year: int, species: str) -> bool:
    """Look for any basis of an assessment, without the cost of making one."""
    season = opened.source
    if figure_over_passage(season, species) or boat_surveys(season, species):
        return True
    days = season.pipeline.days(species, season.site.settings.rules).days()
    return any(day.fish is not None for day in days)


def _species_called(settings: Settings, name: str | None) -> str | None:
    if not name:
        return settings.species[0]
    try:
        return settings.species_called(name, "")
    except Invalid:
        return None


def _no_such_species(settings: Settings) -> str:
    return f"that species is not counted here; choose {' or '.join(settings.species)}"
