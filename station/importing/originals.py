"""Handing back a source file as it arrived."""

from uuid import UUID

from station.errors import NotFound
from station.sites import find_site
from station.store.database import Database
from station.store.sources import imported_file


def original_file(db: Database, site_name: str, import_id: UUID) -> tuple[str, bytes]:
    """An imported file's name and bytes."""
    with db.reading() as connection:
        found = imported_file(connection, find_site(connection, site_name).id, import_id)
    if found is None:
        raise NotFound(f"{site_name} has no import {import_id}")
    return found
