"""Show who recorded each of a site's years, and import a pasted table of them."""

from dataclasses import dataclass

from pydantic import Field

from ingest import Unreadable, read_file
from ingest.records import ESCAPEMENTS
from station.errors import Invalid
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.parsing import read_options
from station.field.importing.sources import SourceFile
from station.field.importing.summary import ImportSummary
from station.office.escapement.recorded_estimates import Recorded, last_recorded
from station.office.escapement.years import YearEscapement, site_years
from station.season.fish_seen import query_under_fish_seen
from station.store.database import Database
from station.store.sites import find_site, get_site
from station.validation import InputModel, Label

_PASTED_NAME = "Pasted escapements.csv"


@dataclass(frozen=True)
class ListedYear:
    official: YearEscapement
    #: The last version that was recorded, which may be a withdrawal.
    recorded: Recorded | None
    #: Why the recorded figure should be checked, if it should.
    query: str | None


class PastedSeries(InputModel):
    """A table of years as text, under its headings."""

    table: str = Field(min_length=1, max_length=500_000)
    #: Of a table that names none.
    species: Label | None = None


def listed_years(db: Database, site_name: str, species: str) -> list[ListedYear]:
    """List one species' years, newest first, each with what was recorded for it."""
    years = site_years(db, site_name, species)
    listed = []
    with db.reading() as connection:
        site = find_site(connection, site_name)
        last = last_recorded(connection, site, species)
        for each in reversed(years):
            recorded = last.get(each.year)
            query = None
            if recorded and recorded.analysis:
                fish = recorded.analysis.fish
                query = query_under_fish_seen(connection, site, each.year, each.species, fish)
            listed.append(ListedYear(each, recorded, query))
    return listed


def import_pasted_series(
    db: Database, site_name: str, pasted: PastedSeries, recorded_by: str
) -> ImportSummary:
    """Import a table of escapements, and no other kind. It deletes no year that it lacks."""
    options = ImportOptions(kind=ESCAPEMENTS, species=pasted.species, excerpt=True)
    content = pasted.table.encode(errors="replace")
    try:
        [parsed] = read_file(_PASTED_NAME, content, read_options(options, get_site(db, site_name)))
    except Unreadable as refusal:
        raise Invalid.of_field("table", refusal.fault) from None
    if parsed.kind != ESCAPEMENTS:
        raise Invalid.of_field("table", "it needs a column of years and a column of escapements")
    file = SourceFile.of_bytes(_PASTED_NAME, content)
    return import_files(db, site_name, [file], options, recorded_by)
