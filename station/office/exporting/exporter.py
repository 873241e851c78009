"""Export a season in a chosen format. To add a format, add an entry to `_FORMS`."""

from collections.abc import Callable
from datetime import date
from typing import Literal, NamedTuple

from ingest.problems import Fault, Remedy
from ingest.remedies import build_remedy
from station.csv_text import csv_text
from station.errors import Invalid
from station.field.archive.writing import archive_bytes
from station.office.day_range import WHOLE_SEASON, DayRange
from station.office.exporting.department_table import covariance_csv, department_csv, summary_totals
from station.office.exporting.fish_counts import fish_counts_json
from station.office.exporting.tables import daily_rows
from station.office.exporting.workbook import (
    Sentences,
    WorkbookOptions,
    table_workbook_bytes,
    workbook_bytes,
)
from station.office.summary import SeasonSummary
from station.phrases import spans_of
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.store.database import Database

ExportForm = Literal["xlsx", "csv", "fish-counts", "department", "covariance", "archive"]


class Export(NamedTuple):
    file_name: str
    media_type: str
    content: bytes


class _ExportWriter(NamedTuple):
    ending: str
    media_type: str
    write: Callable[[OpenSeason, list[Passage], WorkbookOptions], bytes | str]
    species: Literal["none", "one", "any"] = "any"
    #: A layout that is somebody else's has no place to mark a partial day.
    drops_partial_days: bool = False


_CSV = "text/csv; charset=utf-8"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMS: dict[str, _ExportWriter] = {
    "xlsx": _ExportWriter(".xlsx", _XLSX, workbook_bytes),
    "csv": _ExportWriter(".csv", _CSV, lambda _, passages, __: csv_text(*daily_rows(passages))),
    "fish-counts": _ExportWriter(
        "-fish-counts.json",
        "application/json",
        lambda season, passages, _: fish_counts_json(season.site, passages),
        drops_partial_days=True,
    ),
    "department": _ExportWriter(
        "-department.csv",
        _CSV,
        lambda s, p, _: department_csv(s, p[0]),
        "one",
        drops_partial_days=True,
    ),
    "covariance": _ExportWriter(
        "-covariance.csv", _CSV, lambda s, p, _: covariance_csv(s, p[0]), "one"
    ),
    "archive": _ExportWriter(
        "-archive.zip", "application/zip", lambda s, *_: archive_bytes(s), "none"
    ),
}
MEDIA_TYPES = sorted({form.media_type.partition(";")[0] for form in _FORMS.values()})


def export_season(
    db: Database,
    site: str,
    year: int,
    form: str,
    *,
    species: str | None = None,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Export:
    """Export a season as a file. An archive holds it all, whatever the species and rules.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    form
        One of xlsx, csv, fish-counts, department, covariance and archive. Passage is in fish.
    species
        By default all of them, except that the department's two tables hold one.
    rules, gap_model, first, last
        As in `season_passage`.
    """
    days = DayRange(first, last)
    return export_with_warnings(db, site, year, form, species, rules, gap_model, days=days)[0]


def export_with_warnings(
    db: Database,
    site: str,
    year: int,
    form: str,
    species: str | None,
    rules: str | None,
    gap_model: bool | None,
    sentences: Sentences | None = None,
    days: DayRange = WHOLE_SEASON,
) -> tuple[Export, list[str]]:
    """Export a season, with the warnings that should accompany its figures."""
    if form not in _FORMS:
        raise Invalid(f"export as one of {', '.join(_FORMS)}")
    chosen = _FORMS[form]
    if chosen.species == "none" and days != WHOLE_SEASON:
        raise Invalid(f"the {form} export holds whole seasons, so it takes neither from nor to")
    with open_season(db, site, year) as season:
        own = season.site.settings.species
        names = [season.site.species_called(species)] if species else own
        if chosen.species == "one" and len(names) > 1:
            raise Invalid(
                Fault.of(
                    "species_needed",
                    "this table holds one species",
                    build_remedy(f"choose {' or '.join(own)}", Remedy(" with --species", "")),
                )
            )
        names = [] if chosen.species == "none" else names
        passages = [
            season.pipeline.passage(name, rules=rules, gap_model=gap_model, **days._asdict())
            for name in names
        ]
        content = chosen.write(season, passages, WorkbookOptions(sentences, days))
    stem = "-".join([season.site.name, str(year), *(names if len(names) == 1 else ())])
    as_bytes = content.encode() if isinstance(content, str) else content
    warnings = [said for passage in passages for said in _warnings(chosen, passage)]
    return Export(stem + chosen.ending, chosen.media_type, as_bytes), warnings


def export_summary(summary: SeasonSummary, form: Literal["csv", "xlsx"]) -> Export:
    """Export several rivers' totals, under the department's column names."""
    table = summary_totals(summary.rows)
    name = f"summary-totals-{summary.year}.{form}"
    if form == "csv":
        return Export(name, _CSV, csv_text(*table).encode())
    return Export(name, _XLSX, table_workbook_bytes("Totals", table))


def _warnings(form: _ExportWriter, passage: Passage) -> list[str]:
    warnings = list(passage.warnings)
    partial = [day for day in passage.days if day.partial]
    if partial and form.drops_partial_days:
        fish = sum(day.fish or 0 for day in partial)
        warnings.insert(
            0,
            "This form cannot say that a day covers only part of the river, so it gives no figure "
            f"for {spans_of(day.date for day in partial)}, and leaves out their {fish:,.0f} fish. "
            "The CSV and the workbook have them.",
        )
    return [f"{passage.species.capitalize()}: {warning}" for warning in warnings]
