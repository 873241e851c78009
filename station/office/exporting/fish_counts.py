"""Write daily passage in the JSON of ADF&G's Fish Counts site, for the clients that poll it."""

import json
import math
from collections.abc import Iterable, Sequence
from datetime import date

from ingest.problems import Fault
from ingest.readers.fish_counts import COLUMNS
from ingest.remedies import on_settings_page
from ingest.table.dates import MONTHS
from station.admin.roles import Actor
from station.errors import Conflict, NotFound
from station.pipeline.total import Passage
from station.season.results import season_passage
from station.settings import presets
from station.store.database import Database
from station.store.sites import Site, list_sites


def fish_counts_json(site: Site, passages: Iterable[Passage]) -> str:
    """Write whole fish for each day, and null for a day without an estimate.

    The form cannot say that a day is unfinished, so today is left out. Nor can it say that a day
    covers only part of the river, so such a day is null too.
    """
    data = [
        [
            day.date.year,
            _format_date(day.date),
            None if day.fish is None or day.partial else _rounded(day.fish),
            presets.FISH_COUNTS_IDS.get(passage.species),
            site.settings.fish_counts_location,
            site.title,
            passage.species.capitalize(),
        ]
        for passage in passages
        for day in passage.days
        if not day.provisional
    ]
    return json.dumps({"COLUMNS": COLUMNS, "DATA": data})


def polled_fish_counts(
    db: Database, location: int, years: Sequence[int], species_id: int, actor: Actor
) -> str:
    """Answer a request that uses the Fish Counts site's ids."""
    found = [site for site in list_sites(db) if site.settings.fish_counts_location == location]
    if found and not any(actor.may_see(site.name) for site in found):
        actor.require_site(found[0].name)
    found = [site for site in found if actor.may_see(site.name)]
    if not found:
        raise NotFound(
            Fault.of(
                "no_such_location",
                f"no site has fish_counts_location={location}",
                on_settings_page("set it"),
            )
        )
    if len(found) > 1:
        names = " and ".join(site.name for site in found)
        raise Conflict(f"{names} share fish_counts_location={location}; leave it on one of them")
    [site] = found
    species = [s for s in site.settings.species if presets.FISH_COUNTS_IDS.get(s) == species_id]
    passages = (season_passage(db, site.name, year, name) for year in years for name in species)
    return fish_counts_json(site, passages)


def _format_date(day: date) -> str:
    return f"{MONTHS[day.month - 1].capitalize()}, {day.day:02} {day.year} 00:00:00"


def _rounded(fish: float) -> int:
    """Round halves away from zero, as a spreadsheet does."""
    return int(math.copysign(math.floor(abs(fish) + 0.5), fish))
