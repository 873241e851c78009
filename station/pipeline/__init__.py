"""From a season's observations to its total, with no database and no clock.

Start with `steps.py`, which runs every step in order.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from station.expansion.samples import RiverPart, Sample
    from station.pipeline.observations import Observations
    from station.pipeline.steps import Pipeline

# Loaded on first use, so that storing a count does not wait for the estimators.
_HOMES = {
    "Observations": "station.pipeline.observations",
    "Pipeline": "station.pipeline.steps",
    "RiverPart": "station.expansion.samples",
    "Sample": "station.expansion.samples",
}
__all__ = ["Observations", "Pipeline", "RiverPart", "Sample"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
