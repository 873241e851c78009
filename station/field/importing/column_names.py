"""Save what a site's own headings mean."""

from pydantic import Field

from ingest.table import header_key
from station.store.database import Database
from station.store.sites import change_site, get_site
from station.validation import InputModel, Label


class ColumnNames(InputModel):
    #: Each heading, with the usual heading that it stands for, or "ignore".
    column_names: dict[Label, Label] = Field(max_length=200)


def save_column_names(db: Database, site_name: str, new: ColumnNames) -> ColumnNames:
    """Add to the site's `column_names`. A heading's new meaning replaces its old one."""
    explained = {header_key(heading) for heading in new.column_names}
    known = get_site(db, site_name).settings.column_names
    kept = {own: usual for own, usual in known.items() if header_key(own) not in explained}
    site = change_site(db, site_name, {"column_names": kept | new.column_names})
    return ColumnNames(column_names=site.settings.column_names)
