"""The domain: what a counting station stores and estimates.

Start with `pipeline/steps.py`. Only the names in `__all__`, here and in the subpackages that have
one, are kept stable.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the estimators can be imported without the database.
_HOMES = {
    "Database": "station.store.database",
    "StationError": "station.errors",
    "add_site": "station.store.sites",
    "compare_seasons": "station.office.comparing.comparison",
    "export_season": "station.office.exporting.exporter",
    "import_paths": "station.field.importing.importer",
    "read_observations": "station.field.importing.without_database",
    "season_agreement": "station.season.results",
    "season_assessment": "station.office.assessment",
    "season_covariance": "station.season.results",
    "season_escapement": "station.office.escapement.official",
    "season_forecast": "station.season.results",
    "season_observations": "station.season.results",
    "season_passage": "station.season.results",
    "season_summary": "station.office.summary",
    "season_targets": "station.season.results",
    "years_table": "station.office.exporting.year_export",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'station' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
