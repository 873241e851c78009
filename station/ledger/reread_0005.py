"""Reading a kept file again, where nothing but its fingerprint says how it was read at first."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, get_args

from sqlalchemy import Connection, Row

from ingest.options import Repeated
from ingest.problems import Unreadable
from ingest.records import CLARITY, DETECTED
from station.ledger.names import fingerprint
from station.read_options import site_read_options
from station.sites import Site
from station.store.sources import imported_file

# These hold one thing, so a row from them is all of them.
_SINGLE = ("count_file", "echotastic", "priors")


def reread(
    connection: Connection, site: Site, file: Row[Any], years: Iterable[int], has_rows: bool
) -> list[Any]:
    """The import's records; none if no way of reading its file gives its fingerprint."""
    if file.kind == DETECTED or (has_rows and file.kind in _SINGLE):
        return []
    from ingest import read_file

    found = imported_file(connection, site.id, file.id)
    assert found is not None
    name, content = found
    usual = site_read_options(site.name, site.settings)
    species = [None, *site.settings.species, CLARITY]
    for its_species, year in product(species, [None, *sorted(years, reverse=True)[:3]]):
        options = replace(usual, species=its_species, year=year)
        try:
            parts = read_file(name, content, options)
        except Unreadable:
            continue
        for part in parts:
            if part.sheet != file.sheet or part.kind != file.kind:
                continue
            for records, repeated in product(_by_river(part.records), [None, *get_args(Repeated)]):
                guess = fingerprint(
                    file.sha256, replace(part, records=records), replace(options, repeated=repeated)
                )
                if guess == file.fingerprint:
                    return records
    return []


def _by_river(records: list[Any]) -> list[list[Any]]:
    """All of a table's rows, and then each river's alone."""
    rivers: dict[str | None, list[Any]] = {}
    for record in records:
        rivers.setdefault(getattr(record, "river", None), []).append(record)
    return [records, *rivers.values()] if len(rivers) > 1 else [records]
