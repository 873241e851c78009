"""Write the department's tables, under its own column names, and the days' covariance."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from station.csv_text import csv_text
from station.expansion.design import RULES, SplitName
from station.expansion.results import Day
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar_days import SonarPassage, sonar_passage
from station.export_table import ExportTable
from station.office.summary import SummaryRow
from station.pipeline.covariance import day_covariance
from station.pipeline.total import Passage
from station.season.opening import OpenSeason

_NA = "NA"
_THRESHOLD_MM = 650
_METHODS = {
    "tower": "Visual",
    "tower_one_shift": "Visual",
    "sonar": "Sonar",
    "moving_average": "Running Avg Interpolation",
    "run_timing": "Hier Run-timing Mod",
    "reported": "Reported",
    "message": "Message",
    "hourly": "Hourly Mod",
    "hourly_gap": "Hourly Mod Interpolation",
}
_SUMMARY_METHODS = ("Visual", "Sonar", "Running Avg Interpolation", "Hier Run-timing Mod")
_FILLED = {
    "moving_average": ("interp_count", "interp_var"),
    "run_timing": ("hierinterp", "hierinterp_var"),
}


def summary_totals(summary: Sequence[SummaryRow]) -> ExportTable:
    """Lay out totals as the department's SummaryTotals, with each method's share in percent.

    Its columns come first. Then come what they cannot say, and any method that it does not use.
    """
    used = {_METHODS[method] for row in summary for method in row.by_method}
    others = [name for name in _METHODS.values() if name in used - set(_SUMMARY_METHODS)]
    rows = []
    for row in summary:
        percents = dict.fromkeys([*_SUMMARY_METHODS, *others], 0.0) if row.share_by_method else {}
        for method, share in row.share_by_method.items():
            percents[_METHODS[method]] += 100 * share
        cells = {
            "River": row.site.title(),
            "Species": row.species.title(),
            "Estimate": row.fish,
            "SE": row.se,
            "StartDate": row.first_day,
            "EndDate": row.last_day,
            "Minimum": row.minimum,
            "ToDate": row.to_date,
            "Basis": row.basis,
            "Rules": row.rules if row.basis == "passage" else None,
        }
        rows.append(cells | percents)
    first = ("River", "Species", "Estimate", "SE", "StartDate", "EndDate", *_SUMMARY_METHODS)
    return ExportTable(rows, [*first, "Minimum", "ToDate", "Basis", "Rules", *others])


def department_csv(season: OpenSeason, passage: Passage) -> str:
    """Write a row per day, with the date as R's row name and NA for what is unavailable.

    The table cannot say that a day covers only part of the river, so such a day is NA.
    """
    daily = season.pipeline.days(passage.species, passage.rules)
    sonar = season.pipeline.sonar_passage(passage.species, passage.rules)
    by_threshold = _by_threshold(season, passage)
    raw_variance = _raw_split_variance(season, passage.split, sonar)
    rows = []
    for day in passage.days:
        row = _estimate(day) | _expansion_columns("vis", daily.tower_workings.get(day.date))
        if day.tower:
            row |= {"vis_count_expanded": day.tower.fish, "vis_var_expansion": day.tower.variance}
        # One bank's workings would pass for the whole river's.
        shows_sonar = not day.partial and day.date not in sonar.banks_missing
        if shows_sonar:
            row |= _expansion_columns("sonar", sonar.workings.get(day.date))
            row |= _expansion_columns("650thresh", by_threshold.workings.get(day.date))
            row["sonar_var_assign_raw"] = raw_variance.get(day.date)
        if shows_sonar and day.sonar and day.sonar.variance is not None:
            row["sonar_var_total"] = day.sonar.variance
            row["sonar_var_assign_expanded"] = day.sonar.variance - row["sonar_var_expansion"]
        rows.append(row)
    columns = _columns(season.site.settings.shifts)
    for row in rows:
        row.update({name: 0 for name in columns if name.startswith("vis_n") and name not in row})
    return csv_text([_with_na(row, columns) for row in rows], columns)


def covariance_csv(season: OpenSeason, passage: Passage) -> str:
    """Write a row and a column per day. Their sum is the variance of the season's total."""
    found = day_covariance(season.pipeline, passage)
    columns = ["", *(day.isoformat() for day in found.dates)]
    rows = [
        _with_na(dict(zip(columns, (day, *values), strict=True)), columns)
        for day, values in zip(found.dates, found.matrix, strict=True)
    ]
    return csv_text(rows, columns)


def _columns(shifts: int) -> list[str]:
    def expansion(prefix: str) -> list[str]:
        return [f"{prefix}_{name}" for name in ("count_raw", "count_expanded", "var_expansion")]

    numbers = range(1, shifts + 1)
    return [
        *("", "DailyEst", "DailyVar", "DailyMethod"),
        *expansion("vis"),
        *(f"vis_nperiods{number}" for number in numbers),
        *expansion("sonar"),
        *(f"sonar_nperiods{number}" for number in numbers),
        *("sonar_var_assign_raw", "sonar_var_assign_expanded", "sonar_var_total"),
        *expansion("650thresh"),
        *(name for pair in _FILLED.values() for name in pair),
    ]


def _with_na(row: Mapping[str, Any], columns: list[str]) -> dict[str, Any]:
    return {name: _NA if row.get(name) is None else row[name] for name in columns}


def _estimate(day: Day) -> dict[str, Any]:
    if day.partial:
        return {"": day.date}
    row = {"": day.date, "DailyEst": day.fish, "DailyVar": day.variance}
    filled = dict(zip(_FILLED.get(day.method, ()), (day.fish, day.variance), strict=False))
    return row | {"DailyMethod": _METHODS.get(day.method)} | filled


def _expansion_columns(prefix: str, expanded: ExpandedDay | None) -> dict[str, Any]:
    """Give a day's expansion columns. The department shows no periods of an incomplete shift."""
    if expanded is None:
        return {}
    return {
        f"{prefix}_count_raw": sum(shift.net_fish for shift in expanded.shifts),
        f"{prefix}_count_expanded": None if expanded.variance is None else expanded.fish,
        f"{prefix}_var_expansion": expanded.variance,
    } | {f"{prefix}_nperiods{shift.number}": shift.periods for shift in expanded.complete_shifts}


def _raw_split_variance(
    season: OpenSeason, split: SplitName, sonar: SonarPassage
) -> dict[date, float]:
    """Compute the species split's variance in each day's fish, before any expansion."""
    effort = season.pipeline.samples.sonar
    row = defaultdict(lambda: -1, {day: index for index, day in enumerate(sonar.workings)})
    rows = np.array([row[mark.period.date()] for mark in effort.marks], dtype=np.intp)
    used = {period for expanded in sonar.workings.values() for period in expanded.weights}
    signs = np.array([mark.sign * (mark.period in used) for mark in effort.marks], dtype=float)
    variances = np.diag(season.pipeline.split_by(split).covariance(rows, signs)).tolist()
    by_day = dict(zip(sonar.workings, variances, strict=False))
    return {period.date(): by_day.get(period.date(), 0.0) for period in used}


def _by_threshold(season: OpenSeason, passage: Passage) -> SonarPassage:
    """Apply the older split, in which every fish of 650 mm or more is of the longer species."""
    effort = season.pipeline.samples.sonar
    chances = season.pipeline.split.probability
    lengths = np.array([mark.target.length_mm or 0 for mark in effort.marks], dtype=float)
    if len(chances) != 2 or passage.species not in chances or not lengths.any():
        return SonarPassage()
    mean_mm = {name: p @ lengths / max(p @ (lengths > 0), 1e-300) for name, p in chances.items()}
    is_longer = mean_mm[passage.species] == max(mean_mm.values())
    of_species = (lengths > 0) & ((lengths >= _THRESHOLD_MM) == is_longer)
    return sonar_passage(effort, of_species.astype(float), RULES[passage.rules])
