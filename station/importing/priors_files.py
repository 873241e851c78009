"""Storing a season's priors file."""

from collections.abc import Sequence

from sqlalchemy import insert

from ingest.problems import Unreadable
from ingest.records import PriorsFile
from station.importing.intake import Intake
from station.store.priors import current_priors
from station.store.tables import priors


def store_priors(intake: Intake, files: Sequence[PriorsFile]) -> None:
    [file] = files
    site = intake.site
    year = file.year or intake.options.year
    if year is None:
        raise Unreadable("the priors name no year; add `year = ...` to the file, or give --year")
    strays = file.species - set(site.settings.species)
    if strays:
        raise Unreadable(
            f"the priors are for {', '.join(sorted(strays))}, which {site.name} does not count"
        )
    intake.summary.read["components"] = len(file.document["component"])
    held = current_priors(intake.connection, site.id, year)
    if held and (intake.seen_before or held.document == file.document):
        return
    if held:
        keys = sorted({*held.document, *file.document})
        changed = [key for key in keys if held.document.get(key) != file.document.get(key)]
        intake.summary.changes.append(f"{year} priors: new {', '.join(changed)}")
    else:
        intake.summary.added += 1
    row = intake.next_version(held, None, year, "sonar")
    intake.connection.execute(insert(priors), row | {"year": year, "document": file.document})
