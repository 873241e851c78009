"""A site's protocol as data, with its presets and help text. Start with `protocol.py`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from station.settings.protocol import Settings
    from station.settings.values import Bank, GoalRange, SexRatio

__all__ = ["Bank", "GoalRange", "Settings", "SexRatio"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing `presets` or `help` does not build the models.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "protocol" if name == "Settings" else "values"
    return getattr(import_module(f"{__name__}.{module}"), name)
