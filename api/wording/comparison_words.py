"""Label the parts of a comparison, and lay it out as rows for tables and CSV."""

from datetime import date
from typing import Any

from api.wording.assessment_words import BASES
from station.office.comparing.comparison import Comparison, Curve, SeasonFigures
from station.office.comparing.past_range import RangeDay, Spread
from station.office.comparing.runs import RunDay, same_date
from station.phrases import count_text, day_text


def season_name(comparison: Comparison, curve: Curve) -> str:
    return f"{curve.site} {curve.year}" if comparison.beside else str(curve.year)


def curve_name(comparison: Comparison, curve: Curve) -> str:
    name = season_name(comparison, curve)
    return name if curve.quality == "counted" else f"{name} ({curve.quality})"


def day_figure(day: RunDay, what: str) -> str:
    if what == "cumulative":
        return f"{day.cumulative:,.0f}"
    if day.fish is None:
        return "missing"
    return f"{day.fish:,.0f}" + ("" if day.quality == "counted" else f" ({day.quality})")


def quality(season: SeasonFigures) -> str:
    return "to date" if season.escapement.to_date else season.escapement.quality


def escapement(season: SeasonFigures) -> str:
    total = season.escapement
    at_least = "at least " if total.quality == "minimum" else ""
    said = f"{season.year}: {at_least}{total.fish:,.0f} fish"
    if total.low is not None and total.high is not None:
        said += f" ({total.low:,.0f} to {total.high:,.0f})"
    return f"{said}; {quality(season)}, from {BASES[total.basis]}"


def timing(season: SeasonFigures) -> str:
    quarter, half, three_quarters = map(day_text, vars(season.quarter_points).values())
    said = f"a quarter by {quarter}, half by {half}, three quarters by {three_quarters}"
    return f"{season.year}: {said}; {season.quality}"


def other_years(past: Spread) -> str:
    if past.seasons == 1:
        return f"{'at least ' if past.minimums else ''}{past.median:,.0f} in one earlier year"
    said = f"{past.low:,.0f} to {past.high:,.0f} in {past.seasons} earlier years"
    return f"{said} ({count_text(past.minimums, 'minimum')})" if past.minimums else said


ComparisonRow = dict[str, Any]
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


def day_rows(comparison: Comparison) -> list[ComparisonRow]:
    rows = []
    for day, of_curves, past in aligned_days(comparison):
        row: ComparisonRow = {"date": day}
        for curve, found in zip(comparison.curves, of_curves, strict=True):
            for name in ("fish", "cumulative", "quality"):
                row[f"{curve.site}_{curve.year}_{name}"] = getattr(found, name, None)
        row |= _spread("past_fish", past.daily if past else None)
        row |= _spread("past_cumulative", past.cumulative if past else None)
        rows.append(row)
    return rows


def season_rows(comparison: Comparison) -> list[ComparisonRow]:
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


def _spread(prefix: str, spread: Spread | None) -> ComparisonRow:
    return {f"{prefix}_{name}": getattr(spread, name, None) for name in ("low", "median", "high")}
