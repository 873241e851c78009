"""The domain: what a counting station stores and estimates.

Only the names in `__all__`, here and in the subpackages that have one, are kept stable.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the estimators can be imported without the database.
_HOMES = {
    "Database": "station.store.database",
    "StationError": "station.errors",
    "add_site": "station.sites",
    "compare_seasons": "station.comparing.comparison",
    "export_season": "station.exporting.run",
    "import_paths": "station.importing.run",
    "read_observations": "station.importing.unstored",
    "season_agreement": "station.season.answers",
    "season_assessment": "station.assessment",
    "season_escapement": "station.escapement.choosing",
    "season_forecast": "station.season.answers",
    "season_observations": "station.season.answers",
    "season_passage": "station.season.answers",
    "season_targets": "station.season.answers",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'station' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
