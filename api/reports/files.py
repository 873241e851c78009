"""Give each of the report's tables and figures as a file, alone or with the rest in a zip."""

import io
import re
from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from api.charts.printing import png_file, svg_file
from api.reports.season import season_page, species_figures
from station.csv_text import csv_text
from station.errors import NotFound
from station.export_table import ExportTable
from station.office.exporting.exporter import Export
from station.office.exporting.report_tables import report_tables
from station.office.season_report import SeasonReport

_CSV = "text/csv; charset=utf-8"
_PICTURES = {"svg": ("image/svg+xml", svg_file), "png": ("image/png", png_file)}


class ReportFile(NamedTuple):
    name: str
    #: The table's or the figure's. A figure's two files have the same one.
    title: str
    media_type: str
    write: Callable[[], bytes]


def table_files(report: SeasonReport) -> list[ReportFile]:
    return [
        ReportFile(f"{_file_stem(title)}.csv", title, _CSV, partial(_csv_bytes, table))
        for title, table in report_tables(report.species)
    ]


def figure_files(report: SeasonReport) -> list[ReportFile]:
    files = []
    for part in report.species:
        for caption, chart in species_figures(part).items():
            title = f"{part.passage.species.title()}: {caption}"
            files += [
                ReportFile(f"{_file_stem(title)}.{ending}", title, kind, partial(write, chart))
                for ending, (kind, write) in _PICTURES.items()
            ]
    return files


def by_title(files: list[ReportFile]) -> dict[str, list[ReportFile]]:
    return {title: list(own) for title, own in groupby(files, lambda file: file.title)}


def report_file(report: SeasonReport, name: str) -> Export:
    """Write one table or figure, by the name that it has in the zip."""
    tables = table_files(report)
    is_table = any(each.name == name for each in tables)
    files = tables if is_table else tables + figure_files(report)
    for each in files:
        if each.name == name:
            return Export(f"{report.site.name}-{report.year}-{name}", each.media_type, each.write())
    raise NotFound(f"this report has no {name}; it has {', '.join(each.name for each in files)}")


def report_zip(report: SeasonReport) -> Export:
    """Pack the report with every table and figure. Only the report holds the warnings."""
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        archive.writestr("report.html", season_page(report))
        for folder, files in (("tables", table_files(report)), ("figures", figure_files(report))):
            for each in files:
                archive.writestr(f"{folder}/{each.name}", each.write())
    name = f"{report.site.name}-{report.year}-report.zip"
    return Export(name, "application/zip", packed.getvalue())


def _csv_bytes(table: ExportTable) -> bytes:
    return csv_text(*table).encode()


def _file_stem(title: str) -> str:
    """Name a file after its title's first clause."""
    clause = re.split(r"[,.]", title)[0]
    return "-".join(re.findall(r"\w+", clause.lower()))
