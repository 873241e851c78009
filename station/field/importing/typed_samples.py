"""Store, list and take back boat surveys and carcass samples that were typed in.

Each is stored as a small table and imported like any file, so it can be withdrawn and it syncs.
"""

import csv
import io
import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import Connection

from ingest.limits import MAX_FISH_PER_DAY
from ingest.options import ReadOptions
from ingest.problems import Fault, Unreadable
from ingest.readers.boat_survey import section_name
from ingest.readers.carcasses import read_carcasses
from ingest.records import SampledCarcass
from ingest.table import sheet_from_text
from station.csv_text import csv_text
from station.errors import Conflict, Invalid
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.stored_imports import (
    TYPED_PREFIX,
    ImportWithdrawal,
    StoredImport,
    typed_imports,
    withdraw_imports,
)
from station.field.importing.summary import FileSummary
from station.store.carcasses import site_samples
from station.store.database import Database
from station.store.sites import Site, find_site, get_site
from station.store.sources import imported_file
from station.store.surveys import current_sections
from station.validation import CalendarDay, InputModel, Label, Reason

SampleKind = Literal["boat_survey", "carcasses"]
Cells = dict[str, str]
COLUMNS = {"boat_survey": ("section", "live", "dead"), "carcasses": ("sex", "length_mm", "age")}
_Rows = Annotated[list[dict[Label, Label]], Field(max_length=5000)]


class SampleKey(InputModel):
    """One species on one day. A carcass sample is also of one place."""

    kind: SampleKind
    species: Label
    day: CalendarDay
    place: Label = ""

    @property
    def key(self) -> tuple[object, ...]:
        place = self.place.casefold() if self.kind == "carcasses" else ""
        return self.kind, self.species, self.day, place


class TypedSample(SampleKey):
    """A typed sample. `rows` replace `replaces`, the rows that were stored when typing began."""

    rows: _Rows
    replaces: _Rows = Field([])


class SampleWithdrawal(SampleKey):
    """A typed sample to take back. `replaces` are its rows as the person saw them."""

    reason: Reason
    replaces: _Rows


def stored_samples(db: Database, site_name: str, year: int) -> list[tuple[SampleKey, list[Cells]]]:
    """List a season's dated samples, typed or imported, with their rows as they would be typed."""
    with db.reading() as connection:
        return _samples_of(connection, find_site(connection, site_name), year)


def stored_rows(db: Database, site_name: str, sample: SampleKey) -> list[Cells]:
    with db.reading() as connection:
        return _rows_of(connection, find_site(connection, site_name), sample)


def _samples_of(
    connection: Connection, site: Site, year: int
) -> list[tuple[SampleKey, list[Cells]]]:
    found: dict[SampleKey, list[Cells]] = {}
    years = site.settings.years
    for row in current_sections(connection, site.id):
        if years.of(row.day) == year and row.live is not None:
            survey = SampleKey(kind="boat_survey", species=row.species, day=row.day)
            cells = {"section": row.section, "live": row.live, "dead": row.dead}
            found.setdefault(survey, []).append(_as_typed(cells))
    for _, fish in site_samples(connection, site.id, year, years):
        if day := fish[0].day:
            place = (fish[0].place or "")[:100]
            sample = SampleKey(kind="carcasses", species=fish[0].species, day=day, place=place)
            found[sample] = [_carcass_cells(each) for each in fish]
    return sorted(found.items(), key=lambda item: item[0].key)


def _rows_of(connection: Connection, site: Site, sample: SampleKey) -> list[Cells]:
    every = _samples_of(connection, site, site.settings.years.of(sample.day))
    return next((rows for each, rows in every if each.key == sample.key), [])


def store_typed(db: Database, site_name: str, typed: TypedSample, recorded_by: str) -> FileSummary:
    """Store all of a sample or none. A refusal's `fields` are named "ROW" or "ROW.COLUMN"."""
    site = get_site(db, site_name)
    typed = typed.model_copy(update={"species": site.species_called(typed.species)})
    if typed.day > site.wall_clock(db.clock()).date():
        raise Invalid(f"{typed.day} has not come yet")
    columns = COLUMNS[typed.kind]
    if stray := {name for row in typed.rows for name in row} - set(columns):
        raise Invalid(f"{min(stray)!a} is not one of {', '.join(columns)}")
    rows = {
        number: {name: row.get(name, "") for name in columns}
        for number, row in enumerate(typed.rows, start=1)
        if any(row.values())
    }
    if not rows:
        raise Invalid("no row is typed in")
    about = {"date": typed.day.isoformat(), "species": typed.species}
    if typed.kind == "boat_survey":
        _refuse(_survey_faults(rows))
        table = [about | row for row in [*rows.values(), *_cleared_sections(typed.replaces, rows)]]
    else:
        table = [about | {"place": typed.place} | row for row in rows.values()]
        _refuse(_carcass_faults(csv_text(table), list(rows)))
    place = re.sub(r"\W+", " ", typed.place) if typed.kind == "carcasses" else ""
    name = f"{_name_start(typed)}{typed.species} {place}".strip().replace("_", " ")
    # The cells are checked above. What an import adds is advice, such as a likely total row.
    options = ImportOptions(kind=typed.kind, excerpt=True, force=True)
    file = SourceFile.of_bytes(f"{name}.csv", csv_text(table).encode())
    check = partial(_require_unchanged, site=site, sample=typed, seen=typed.replaces)
    [summary] = import_files(db, site_name, [file], options, recorded_by, check_first=check).files
    if summary.status == "refused":
        raise Invalid(Fault.joined(each.fault for each in summary.problems))
    return summary


def typed_versions(db: Database, site_name: str, sample: SampleKey) -> list[StoredImport]:
    """List each saving of a sample that has not been taken back, oldest first."""
    versions = []
    place = sample.place if sample.kind == "carcasses" else ""
    # A file's name does not spell the place in full, so its first row is compared.
    wanted = _species_and_place(csv_text([{"species": sample.species, "place": place}]))
    with db.reading() as connection:
        site = find_site(connection, site_name)
        for each in typed_imports(connection, site):
            is_of_the_day = each.file.startswith(_name_start(sample))
            file = imported_file(connection, site.id, each.id) if is_of_the_day else None
            if file and _species_and_place(file[1].decode()) == wanted:
                versions.append(each)
    return versions


def withdraw_typed(db: Database, site_name: str, asked: SampleWithdrawal, recorded_by: str) -> None:
    """Take back all that was typed of a sample. Imported rows that it replaced count again."""
    site = get_site(db, site_name)
    asked = asked.model_copy(update={"species": site.species_called(asked.species)})
    ids = [each.id for each in typed_versions(db, site_name, asked)]
    if not ids:
        return
    with db.reading() as connection:
        _require_unchanged(connection, site, asked, asked.replaces)
    withdraw_imports(db, site_name, ImportWithdrawal(ids=ids, reason=asked.reason), recorded_by)


def _species_and_place(table: str) -> tuple[str, str]:
    row = next(csv.DictReader(io.StringIO(table)))
    return row["species"], row.get("place", "").casefold()


def _name_start(sample: SampleKey) -> str:
    return f"{TYPED_PREFIX}{sample.kind.replace('_', ' ')} {sample.day} "


def _require_unchanged(
    connection: Connection, site: Site, sample: SampleKey, seen: list[Cells]
) -> None:
    current = _rows_of(connection, site, sample)
    if current != seen:
        raise Conflict("this sample has been changed since you opened it", current=current)


def _as_typed(cells: Mapping[str, object]) -> Cells:
    return {name: "" if value is None else str(value) for name, value in cells.items()}


def _carcass_cells(fish: SampledCarcass) -> Cells:
    length_mm = fish.length_mm and f"{fish.length_mm:.10g}"
    # A fish of which nothing is known must not look like an empty row.
    return _as_typed({"sex": (fish.sex or "U")[0].upper(), "length_mm": length_mm, "age": fish.age})


def _refuse(faults: Mapping[str, str]) -> None:
    if faults:
        said = [f"row {place.replace('.', ', ')}: {why}" for place, why in faults.items()]
        raise Invalid("; ".join(said[:10]), fields=dict(faults))


def _survey_faults(rows: Mapping[int, Cells]) -> dict[str, str]:
    faults = {}
    seen = set()
    for number, row in rows.items():
        section = section_name(row["section"])
        if not section:
            faults[f"{number}.section"] = "name the section"
        elif section in seen:
            faults[f"{number}.section"] = "this section is there twice"
        seen.add(section)
        for name in ("live", "dead"):
            is_count = re.fullmatch(r"[0-9]{0,9}", row[name])
            if not is_count or int(row[name] or 0) > MAX_FISH_PER_DAY:
                faults[f"{number}.{name}"] = "a count is a whole number of fish, such as 1200"
        if row["dead"] and not row["live"]:
            faults[f"{number}.live"] = "give the live count too; 0 is a count"
    return faults


def _carcass_faults(table: str, row_numbers: list[int]) -> dict[str, str]:
    try:
        reading = read_carcasses(sheet_from_text("typed", table), ReadOptions())
    except Unreadable as error:
        # The remedy is advice on an import's options.
        raise Invalid(error.fault.cause) from None
    row_on_line: dict[int | None, int] = dict(enumerate(row_numbers, start=2))
    faults = {}
    if reading:
        for problem in reading.problems:
            # An import would keep the fish without the value. Here nothing is kept.
            cause = problem.fault.cause
            faults[str(row_on_line.get(problem.line, row_numbers[0]))] = cause
    return faults


def _cleared_sections(stored: list[Cells], rows: Mapping[int, Cells]) -> list[Cells]:
    """Build a blank row for each cleared section, since an import keeps sections that it lacks."""
    kept = {section_name(row["section"]) for row in rows.values()}
    gone = [row["section"] for row in stored if row["section"] not in kept]
    return [{"section": section, "live": "", "dead": ""} for section in gone]
