"""Lay out a season as plain tables, for the CSV and the workbook. None is always an empty cell."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from ingest.files.names import path_parts
from station.expansion.design import days_from
from station.expansion.samples import hour_of
from station.export_table import ExportTable
from station.field.tower.count_use import counts_with_use
from station.office.assessment import Assessment
from station.pipeline.day_table import DAY_COLUMNS, day_table
from station.pipeline.total import Passage
from station.season.opening import OpenSeason
from station.store import counts

_DAILY = ("date", "species", *DAY_COLUMNS[1:])


def daily_rows(passages: Sequence[Passage]) -> ExportTable:
    rows = [
        row | {"species": passage.species}
        for passage in passages
        for row in day_table(passage.days, passage.total).rows
    ]
    return ExportTable(rows, _DAILY)


def assessment_cells(found: Assessment) -> dict[str, Any]:
    """Give an assessment as the cells of a table."""
    figure = found.figure
    judgement = found.judgement
    forecast = found.forecast
    return {
        "escapement": figure and figure.fish,
        "escapement_low": figure and figure.low,
        "escapement_high": figure and figure.high,
        "escapement_basis": found.basis,
        "escapement_is_minimum": figure and figure.minimum,
        "escapement_to_date": found.to_date,
        "verdict": judgement and judgement.verdict,
        "verdict_certainty": judgement and judgement.certainty,
        "verdict_rests_on": judgement and judgement.rests_on,
        "forecast": forecast and forecast.fish,
        "forecast_low80": forecast and forecast.low80,
        "forecast_high80": forecast and forecast.high80,
        "chance_of_goal": forecast and forecast.p_goal,
        "rules": found.rules,
        "rules_are_official": found.official,
    }


def hourly_rows(season: OpenSeason, species: Sequence[str]) -> ExportTable:
    """List the current count of each hour, as a long table that can be imported."""
    rows = []
    stored = counts.listed(season.connection, season.site.id, *season.times)
    for count in counts_with_use(season.connection, season.site, stored):
        row = count.model_dump(include={"minutes", "clarity", "used", "observer", "note"})
        row |= {"date": count.start.date(), "time": count.start.time()}
        row["source"] = path_parts(count.source.file)[-1] if count.source else count.recorded_by
        for name, fish in count.fish.items():
            ways = {"up": fish.up, "down": fish.down, "net": fish.up - fish.down}
            row |= {f"{name}_{way}": number for way, number in ways.items()}
        rows.append(row)
    fish_columns = [f"{name}_{way}" for name in species for way in ("up", "down", "net")]
    first = ("date", "time", "minutes", "clarity")
    last = ("used", "observer", "note", "source")
    return ExportTable(rows, [*first, *fish_columns, *last])


def clarity_rows(season: OpenSeason) -> ExportTable:
    """Lay out clarity as the crew do: a row per shift and a cell per hour."""
    design = season.site.settings.design
    rated = {
        hour_of(each.start): each.clarity
        for each in season.pipeline.samples.tower.samples
        if each.clarity is not None
    }
    periods = [f"period_{number + 1}" for number in range(design.hours_per_shift)]
    rows = [
        {"day": day, "shift": shift + 1}
        | {
            name: rated.get(
                datetime(day.year, day.month, day.day, design.hours[shift * len(periods) + offset])
            )
            for offset, name in enumerate(periods)
        }
        for day in _span([hour.date() for hour in rated])
        for shift in range(design.shifts)
    ]
    return ExportTable(rows, ["day", "shift", *periods])


def effort_rows(season: OpenSeason) -> ExportTable:
    """List how much of each day the tower and each sonar watched."""
    effort = season.pipeline.samples.sonar
    period_minutes = season.site.settings.period_minutes
    tower = season.pipeline.samples.tower
    sums: dict[str, dict[date, float]] = {
        "tower_periods_counted": {
            **Counter(each.start.date() for each in tower.samples if each.fish)
        },
        "tower_periods_used": {
            **Counter(each.start.date() for each in tower.samples if each.usable)
        },
        "sonar_periods_used": {**Counter(period.date() for period in effort.sampled)},
    }
    for bank in season.site.settings.sonar_parts:
        minutes = sums[f"sonar_minutes_{bank}"] = {}
        for period, share in effort.coverage.get(bank, {}).items():
            minutes[period.date()] = minutes.get(period.date(), 0) + share * period_minutes
    rows = [
        {"date": day} | {name: by_day.get(day, 0) for name, by_day in sums.items()}
        for day in _span([day for by_day in sums.values() for day in by_day])
    ]
    return ExportTable(rows, ["date", *sums])


def _span(days: list[date]) -> list[date]:
    return days_from(min(days), max(days)) if days else []
