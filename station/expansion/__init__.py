"""Expanding sampled counts to daily passage, with no database, HTTP or clock.

Start with `equations.py`, then `daily.py`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from station.expansion.design import RULES, Design
from station.expansion.equations import (
    between_shift_variance,
    day_passage,
    day_variance,
    mean_cv,
    moving_average,
    season_total,
    season_variance,
    shift_passage,
    successive_difference_variance,
    variance_from_cv,
)
from station.expansion.results import Day, Estimate, Total

if TYPE_CHECKING:
    from station.expansion.daily import DailyPassage, daily_passage

__all__ = [
    "RULES",
    "DailyPassage",
    "Day",
    "Design",
    "Estimate",
    "Total",
    "between_shift_variance",
    "daily_passage",
    "day_passage",
    "day_variance",
    "mean_cv",
    "moving_average",
    "season_total",
    "season_variance",
    "shift_passage",
    "successive_difference_variance",
    "variance_from_cv",
]


def __getattr__(name: str) -> Any:
    # These need numpy, which a command that only reads a site's settings should not wait for.
    if name in ("DailyPassage", "daily_passage"):
        return getattr(import_module("station.expansion.daily"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
