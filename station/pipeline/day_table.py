"""Lay out daily passage as a table, with a row for each day, and its total as one row."""

from collections.abc import Sequence
from typing import Any, Protocol

from station.expansion.results import Day, Total
from station.export_table import ExportTable

# Programs read these by position, so a new column goes at the end.
DAY_COLUMNS = (
    *("date", "method", "fish", "variance", "low", "high", "cumulative"),
    *("provisional", "tower_fish", "tower_variance", "sonar_fish", "sonar_variance"),
    *("seen", "raised_to_seen", "partial", "missing_because", "could_hold"),
    *("total_is_minimum", "total_minimum_because", "total_to_date"),
)


class TotalCaveats(Protocol):
    """What the station's total and the public's both say of the fish that they leave out."""

    @property
    def minimum(self) -> bool: ...
    @property
    def minimum_because(self) -> Sequence[str]: ...
    @property
    def to_date(self) -> bool: ...


def day_table(days: Sequence[Day], total: TotalCaveats) -> ExportTable:
    # No day's own cells can show that the run outlasted the season, so each row says so.
    of_season = total_cells(total)
    return ExportTable([flat_day(day) | of_season for day in days], DAY_COLUMNS)


def flat_day(day: Day) -> dict[str, object]:
    """Flatten a day to one table row, with the released columns first and in their order."""
    released = ("date", "method", "fish", "variance", "low", "high", "cumulative", "provisional")
    flat = {name: getattr(day, name) for name in released}
    for name, estimate in (("tower", day.tower), ("sonar", day.sonar)):
        flat[f"{name}_fish"] = estimate.fish if estimate else None
        flat[f"{name}_variance"] = estimate.variance if estimate else None
    return flat | {
        name: value for name, value in vars(day).items() if name not in ("tower", "sonar")
    }


def total_table(total: Total, warnings: Sequence[str]) -> ExportTable:
    """Lay out a total as one row. Where no day has an estimate, its fish are missing, not 0."""
    figures = {name: getattr(total, name) for name in ("fish", "se", "low", "high")}
    row = figures if total.by_method else dict.fromkeys(figures)
    row |= total_cells(total) | {"warnings": " ".join(warnings) or None}
    return ExportTable([row], list(row))


def total_cells(total: TotalCaveats) -> dict[str, Any]:
    """Give the caveats on a total of daily passage, for each row of its table."""
    return {
        "total_is_minimum": total.minimum,
        "total_minimum_because": " ".join(total.minimum_because) or None,
        "total_to_date": total.to_date,
    }
