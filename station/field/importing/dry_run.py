"""Preview an import: how its rows were understood, and how each species' total would change."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from itertools import islice
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from station.errors import NotFound
from station.field.importing.summary import TotalChange, UnderstoodRow
from station.ledger.events import Event
from station.season.opening import open_season, season_in
from station.store.database import Database
from station.store.dry_run import dry_run_connection
from station.store.sites import Site, list_sites

if TYPE_CHECKING:
    from station.pipeline.steps import Pipeline

# A history file can change decades of seasons, too many to list.
_LATEST_SEASONS = 3
_FIRST_ROWS = 5


def first_rows(events: Iterable[Event]) -> list[UnderstoodRow]:
    """List a file's first few records of each kind, skipping blank hours."""
    rows = []
    for event in events:
        filled = (change for change in event.changes if change.record.is_filled)
        for change in islice(filled, _FIRST_ROWS):
            rows.append(UnderstoodRow(change.line, change.record.about(), change.record.shown()))
    return rows


def dry_run_copy(db: Database, site: Site) -> AbstractContextManager[Connection]:
    """Make a private copy of a site, and of the neighbour that its estimates draw on."""
    names = site.name, site.settings.neighbour
    return dry_run_connection(db, [each.id for each in list_sites(db) if each.name in names])


def dry_run_seasons(
    db: Database, connection: Connection, site: Site, changed: Collection[int]
) -> list["Pipeline"]:
    """Choose the latest seasons that change, and the site's latest, which learns from them.

    They are loaded as `connection` sees them, and estimated once it has let the database go.
    """
    years = set(sorted(changed)[-_LATEST_SEASONS:])
    if not years:
        return []
    cache = db.cache.passing()
    years.add(max([*years, *season_in(db, connection, site.name, min(years), cache).stored_years]))
    return [season_in(db, connection, site.name, year, cache).pipeline for year in sorted(years)]


def total_changes(db: Database, trial: list["Pipeline"]) -> list[TotalChange]:
    changes = []
    for will_be in trial:
        season = will_be.observations
        try:
            with open_season(db, season.site, season.year) as stored:
                was = stored.pipeline
        except NotFound:
            was = None
        for species in season.settings.species:
            before = _fish(was, species)
            after = _fish(will_be, species)
            if before is not None or after is not None:
                changes.append(TotalChange(season.year, species, before, after))
    return changes


def _fish(pipeline: "Pipeline | None", species: str) -> float | None:
    if pipeline is None or species not in pipeline.observations.settings.species:
        return None
    total = pipeline.passage(species).total
    return total.fish if total.by_method else None
