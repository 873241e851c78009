"""Export all of a site's years as one table."""

from typing import Literal

from station.csv_text import csv_text
from station.errors import Invalid
from station.export_table import ExportTable
from station.office.exporting.exporter import Export
from station.office.exporting.year_tables import (
    brood_rows,
    brood_warnings,
    divided_years,
    year_rows,
    year_warnings,
)
from station.season.opening import latest_year, open_season
from station.store.database import Database
from station.store.sites import get_site

YearsForm = Literal["years", "brood-years"]
#: What makes each table's rows, and its warnings.
YEARS_FORMS = {
    "years": (year_rows, year_warnings),
    "brood-years": (brood_rows, brood_warnings),
}


def years_table(
    db: Database, site: str, form: str = "years", *, species: str | None = None
) -> ExportTable:
    """List every year's official escapement, in fish, as a table that has a `to_frame()`.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    form
        `years` has a row for each year and species. `brood-years` lays the ages out by brood.
    species
        By default all of the site's.
    """
    return _named_table(db, site, form, species)[1]


def years_with_warnings(
    db: Database, site: str, form: str, species: str | None, *season_choices: object
) -> tuple[Export, list[str]]:
    """Export the years, with their warnings. A choice of rules or of days is refused."""
    if any(choice is not None for choice in season_choices):
        raise Invalid(
            f"the {form} export holds the official figures of whole seasons, so it takes no "
            "rules, gap model, from or to"
        )
    file_name, table, warnings = _named_table(db, site, form, species)
    return Export(file_name, "text/csv; charset=utf-8", csv_text(*table).encode()), warnings


def _named_table(
    db: Database, site: str, form: str, species: str | None
) -> tuple[str, ExportTable, list[str]]:
    """Give a table's file name, the table and its warnings."""
    if form not in YEARS_FORMS:
        raise Invalid(f"export the years as one of {', '.join(YEARS_FORMS)}")
    rows_of, warnings_of = YEARS_FORMS[form]
    with open_season(db, site, latest_year(db, get_site(db, site))) as season:
        named = [season.site.species_called(species)] if species else []
        years = divided_years(season, species)
    file_name = "-".join([season.site.name, *named, form]) + ".csv"
    return file_name, rows_of(years), warnings_of(years)
