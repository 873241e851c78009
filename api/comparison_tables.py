"""A comparison as rows, the same on its page, in a download and from the command."""

from datetime import date
from typing import Any

from station.comparing.comparison import Comparison
from station.comparing.past_range import RangeDay, Spread
from station.comparing.runs import RunDay, same_date

Row = dict[str, Any]
#: A date of the season, each curve's day on that date, and the earlier seasons'.
AlignedDay = tuple[date, list[RunDay | None], RangeDay | None]

SEASON_COLUMNS = (
    *("site", "year", "escapement", "low", "high", "basis", "escapement_quality", "to_date"),
    *("passage", "passage_quality", "filled_share", "fish_by_date"),
    *("quarter", "half", "three_quarters"),
)


def aligned_days(comparison: Comparison) -> list[AlignedDay]:
    curves = [
        {same_date(day.date, curve.year, comparison.year): day for day in curve.days}
        for curve in comparison.curves
    ]
    past = {day.date: day for day in comparison.past.days}
    dates = sorted({*past, *(day for curve in curves for day in curve)})
    return [(day, [curve.get(day) for curve in curves], past.get(day)) for day in dates]


def day_rows(comparison: Comparison) -> list[Row]:
    rows = []
    for day, of_curves, past in aligned_days(comparison):
        row: Row = {"date": day}
        for curve, found in zip(comparison.curves, of_curves, strict=True):
            for name in ("fish", "cumulative", "quality"):
                row[f"{curve.site}_{curve.year}_{name}"] = getattr(found, name, None)
        row |= _spread("past_fish", past.daily if past else None)
        row |= _spread("past_cumulative", past.cumulative if past else None)
        rows.append(row)
    return rows


def season_rows(comparison: Comparison) -> list[Row]:
    rows = []
    for season in comparison.seasons:
        total = season.escapement
        points = vars(season.quarter_points).values() if season.quarter_points else [None] * 3
        values = (
            *(season.site, season.year),
            *(total.fish, total.low, total.high, total.basis, total.quality, total.to_date),
            *(season.fish, season.quality, season.filled_share, season.fish_by_date),
            *points,
        )
        rows.append(dict(zip(SEASON_COLUMNS, values, strict=True)))
    return rows


def _spread(prefix: str, spread: Spread | None) -> Row:
    return {f"{prefix}_{name}": getattr(spread, name, None) for name in ("low", "median", "high")}
