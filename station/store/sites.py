"""Add, find and change sites."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any
from uuid import UUID, uuid4
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, Row, bindparam, insert, select, update

from ingest.problems import Fault, Remedy, quoted
from ingest.remedies import on_settings_page
from station.errors import Conflict, Invalid, NotFound
from station.settings import presets
from station.settings.protocol import Settings
from station.stale_edits import merge_changes
from station.store.database import Database
from station.store.seasons import redraw_seasons
from station.store.tables import recordings, seasons, sites
from station.store.versions import is_current, new_revision
from station.validation import validate_input

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_BY_NAME = select(sites).where(sites.c.name == bindparam("name"))
_LOCKED = _BY_NAME.with_for_update(key_share=True)


@dataclass(frozen=True)
class Site:
    id: UUID
    name: str
    settings: Settings
    revision: str
    #: Always true, since a database is upgraded whole as it is opened.
    has_ledger: bool = True

    @property
    def title(self) -> str:
        return self.settings.title or self.name

    def wall_clock(self, utc: datetime) -> datetime:
        return self.local(utc.replace(tzinfo=UTC))

    def season_now(self, utc: datetime) -> int:
        """The year that names the season in which a moment falls."""
        return self.settings.season_of(self.wall_clock(utc))

    def local(self, when: datetime) -> datetime:
        """A time on the site's wall clock. One without a zone already is."""
        if when.tzinfo is None:
            return when
        return when.astimezone(ZoneInfo(self.settings.time_zone)).replace(tzinfo=None)

    def species_called(self, name: str) -> str:
        return self.settings.species_called(name, self.name)

    def bank_called(self, name: str) -> str:
        return self.settings.bank_called(name, self.name)


def add_site(db: Database, name: str, preset: str | None = None, **settings: Any) -> Site:
    """Add a site, from a preset if one is named or if the site is named after one.

    A preset's river takes its usual neighbour if that site exists, unless `neighbour` is given.
    That site names this one in turn only if it has no neighbour and no season yet.

    Parameters
    ----------
    db
        The open database.
    name
        Up to 60 letters, digits, - and _.
    preset
        The preset whose settings it starts from.
    **settings
        Any of the site's settings, each in the units that its name gives.
    """
    site = site_from_preset(name, preset, **settings)
    with db.writing() as connection:
        if "neighbour" not in settings:
            site = _pair_with_preset_neighbour(connection, site)
        insert_site(connection, site)
    return site


def _pair_with_preset_neighbour(connection: Connection, site: Site) -> Site:
    """Give a new site its preset's neighbour, and name it there too if no result can change."""
    if not _is_presets_river(site) or site.name not in presets.NEIGHBOURS:
        return site
    row = connection.execute(_LOCKED, {"name": presets.NEIGHBOURS[site.name]}).first()
    if row is None or not _is_presets_river(other := _site(row)):
        return site
    has_season = connection.scalar(select(seasons.c.year).where(seasons.c.site_id == other.id))
    is_mutual = presets.NEIGHBOURS.get(other.name) == site.name
    if is_mutual and other.settings.neighbour is None and not has_season:
        update_site(connection, other, other.settings.model_copy(update={"neighbour": site.name}))
    return replace(site, settings=site.settings.model_copy(update={"neighbour": other.name}))


def _is_presets_river(site: Site) -> bool:
    """Tell the river itself from another that only borrowed its preset's protocol."""
    return site.settings.preset == site.name


def site_from_preset(name: str, preset: str | None = None, **settings: Any) -> Site:
    """A site that is not yet stored."""
    name = name.lower()
    if preset is None and name in presets.SITES and "species" not in settings:
        preset = name
    if preset is not None and preset not in presets.SITES:
        raise Invalid(f"there is no preset {quoted(preset)}; use {', '.join(presets.SITES)}")
    if preset is None and not settings.get("species"):
        raise Invalid(
            Fault.of(
                "species_needed",
                f"give --species, or a --preset: {', '.join(presets.SITES)}",
                cause_on_a_page=f"give the species, or a preset: {', '.join(presets.SITES)}",
            )
        )
    base = dict(presets.SITES[preset]) if preset else {}
    if preset != name:
        base.pop("title", None)
    species = settings.get("species") or base["species"]
    for by_species in ("goals", "carcass_sex_ratios"):
        base[by_species] = {s: v for s, v in base.get(by_species, {}).items() if s in species}
    # Not the setting's own default, which stored sites rely on to keep their results.
    if settings.get("sampling") == "census":
        base |= presets.STATION_KINDS["census"][1]
    return new_site(name, validate_input(Settings, base | {"preset": preset} | settings))


def new_site(name: str, settings: Settings) -> Site:
    """A site that is not yet stored."""
    if not _NAME.fullmatch(name.lower()):
        raise Invalid("a site's name has up to 60 letters, digits, - and _; it goes in addresses")
    return Site(uuid4(), name.lower(), settings, new_revision())


def insert_site(connection: Connection, site: Site) -> None:
    if connection.execute(_BY_NAME, {"name": site.name}).first():
        raise Conflict(
            Fault.of(
                "site_exists", f"there is already a site {site.name}", on_settings_page("change it")
            )
        )
    connection.execute(
        insert(sites).values(id=site.id, name=site.name, has_ledger=True, **_stored(site))
    )


def update_site(connection: Connection, old: Site, settings: Settings) -> Site:
    site = Site(old.id, old.name, settings, new_revision())
    connection.execute(update(sites).where(sites.c.id == site.id).values(_stored(site)))
    if settings.years != old.settings.years:
        redraw_seasons(connection, site.id, settings.years)
    return site


def change_site(
    db: Database, name: str, changes: Mapping[str, Any], *, seen: Mapping[str, Any] | None = None
) -> Site:
    """Change some of a site's settings. Estimates follow; observations stay as they are.

    `seen` holds those settings, as JSON values, as they were when the changes were chosen. With
    it, a change that would undo someone else's is refused.
    """
    with db.writing() as connection:
        old = find_site(connection, name, lock=True)
        settings = validate_input(Settings, old.settings.model_dump() | dict(changes))
        if seen:
            current = old.settings.model_dump(mode="json")
            asked = settings.model_dump(mode="json", include=set(changes))
            settings = validate_input(Settings, current | merge_changes(asked, seen, current))
        check_change(connection, old, settings)
        return update_site(connection, old, settings)


def check_change(connection: Connection, old: Site, settings: Settings) -> None:
    """Refuse settings that do not fit what this station holds."""
    if settings.neighbour == old.name:
        raise Invalid.of_field("neighbour", "name another site")
    if settings.neighbour not in (None, old.settings.neighbour):
        try:
            find_site(connection, settings.neighbour or "")
        except NotFound as unknown:
            raise NotFound.of_field("neighbour", unknown.fault) from None
    check_banks_stay(connection, old, settings)


def check_banks_stay(connection: Connection, old: Site, settings: Settings) -> None:
    used = connection.scalars(
        select(recordings.c.bank)
        .where(recordings.c.site_id == old.id, is_current(recordings))
        .distinct()
    )
    if lost := set(used) - set(settings.bank_names):
        raise Invalid(f"bank {', '.join(sorted(lost))} has recordings, so it must stay")


def get_site(db: Database, name: str) -> Site:
    with db.reading() as connection:
        return find_site(connection, name)


def list_sites(db: Database) -> list[Site]:
    with db.reading() as connection:
        return sorted(map(_site, connection.execute(select(sites))), key=lambda site: site.name)


def find_site(connection: Connection, name: str, *, lock: bool = False) -> Site:
    """Every write starts by locking its site, so that a site's writes happen one at a time."""
    row = None
    if _NAME.fullmatch(name.lower()):
        row = connection.execute(_LOCKED if lock else _BY_NAME, {"name": name.lower()}).first()
    if row is None:
        known = ", ".join(sorted(connection.scalars(select(sites.c.name)))) or "none yet"
        raise NotFound(
            Fault.of(
                "no_such_site",
                f"there is no site {quoted(name)} (sites: {known})",
                Remedy("add it with `station site add`", "add it on the Admin page"),
            )
        )
    return _site(row)


def _site(row: Row[Any]) -> Site:
    settings = Settings.model_validate(row.settings)
    return Site(row.id, row.name, settings, row.revision)


def _stored(site: Site) -> dict[str, Any]:
    return {"settings": site.settings.model_dump(mode="json"), "revision": site.revision}
