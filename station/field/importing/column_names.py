"""Save what a site's own headings and codes mean, and which rows of its tables to read."""

from collections.abc import Callable, Sequence
from typing import Any

from pydantic import Field

from ingest.table import header_key
from ingest.table.chosen_rows import code_key
from station.settings.protocol import Settings
from station.store.database import Database
from station.store.sites import change_site, get_site
from station.validation import InputModel, Label


class ColumnNames(InputModel):
    #: Each heading, with the usual heading that it stands for, or "ignore".
    column_names: dict[Label, Label] = Field({}, max_length=200)
    #: What codes mean, each as "HEADING:CODE=MEANING".
    value: list[Label] = Field([], max_length=200)
    #: The rows to read, each as "HEADING=VALUE".
    where: list[Label] = Field([], max_length=200)


def save_column_names(db: Database, site_name: str, new: ColumnNames) -> ColumnNames:
    """Add to what the site remembers of its tables, and return all of it."""
    changes = remembering(get_site(db, site_name).settings, new)
    saved = change_site(db, site_name, changes).settings
    return ColumnNames(
        column_names=saved.column_names, value=saved.code_meanings, where=saved.chosen_rows
    )


def remembering(settings: Settings, new: ColumnNames) -> dict[str, Any]:
    """Work out the settings that add `new`. It replaces what was said of a heading or a code."""
    explained = {header_key(heading) for heading in new.column_names}
    known = settings.column_names
    kept = {own: usual for own, usual in known.items() if header_key(own) not in explained}
    return {
        "column_names": kept | new.column_names,
        "code_meanings": _updated(
            settings.code_meanings, new.value, lambda said: code_key(said.rpartition("=")[0])
        ),
        "chosen_rows": _updated(
            settings.chosen_rows, new.where, lambda said: header_key(said.partition("=")[0])
        ),
    }


def _updated(old: Sequence[str], new: Sequence[str], subject: Callable[[str], str]) -> list[str]:
    replaced = set(map(subject, new))
    return [*(said for said in old if subject(said) not in replaced), *dict.fromkeys(new)]
