"""Tell a workbook's summaries and comparisons from the sheets that hold its counts."""

from collections import defaultdict
from datetime import date
from typing import Any

from ingest.cells.headings import FishHeadings
from ingest.cells.species import UNNAMED
from ingest.options import ReadOptions
from ingest.problems import UNREAD, Fault, Problem, Reading, quoted
from ingest.records import ReportedDay, SheetPeriod, Tally
from ingest.remedies import build_remedy, option
from ingest.table import Sheet, header_key
from ingest.table.sheet import top_keys

#: A daily figure within this share of the expanded hours is the same passage.
_AGREEMENT = 0.1
#: Net fish an hour in each count, by species and day.
_Rates = dict[tuple[str, date], list[float]]


def is_beside(sheet: Sheet, read: list[Sheet], options: ReadOptions) -> bool:
    """Say whether a sheet is shorter than one that was read, and laid out like none of them."""
    if not any(len(each.rows) > len(sheet.rows) for each in read):
        return False
    headers = [each.table.keys for each in read if each.table]
    return not any(keys in headers for keys in top_keys(sheet, options))


def skip_side_sheets(readings: list[Reading[Any]], options: ReadOptions) -> list[Reading[Any]]:
    """Replace each sheet of days that is empty, or restates or holds part of another's counts."""
    if not any(reading.kind == "daily_series" for reading in readings):
        return readings
    rates = [_hourly_rates(reading, options) for reading in readings]
    kept = []
    for reading in readings:
        why = None
        is_empty = reading.kind == "daily_series" and not (reading.records or reading.problems)
        if is_empty and any(each.records for each in readings):
            empty = Fault.of("sheet_without_counts", "no count was found in it")
            reading = Reading(UNREAD, [], [Problem.of(None, empty)], reading.sheet)
        for other, its_rates in zip(readings, rates, strict=True):
            if other is not reading and not why and _states_passage(reading):
                why = _why_beside(reading, other, its_rates, options)
        if why:
            alone = build_remedy(
                "if it is passage, import it alone with ", option("sheet", reading.sheet or "")
            )
            fault = Fault.of("side_sheet", f"it seems a side sheet, since {why}", alone)
            reading = Reading(UNREAD, [], [Problem.of(None, fault)], reading.sheet)
        kept.append(reading)
    return kept


def _states_passage(reading: Reading[Any]) -> bool:
    """Say whether a sheet gives days without saying how each was arrived at."""
    if reading.kind != "daily_series" or not reading.records:
        return False
    return all(isinstance(day, ReportedDay) and day.basis == "stated" for day in reading.records)


def _why_beside(
    daily: Reading[Any], other: Reading[Any], rates: _Rates, options: ReadOptions
) -> str | None:
    counted = set(rates) or {
        (each.species, each.day) for each in other.records if isinstance(each, ReportedDay)
    }
    species = {name for name, _ in counted}
    rivers = {getattr(each, "river", None) for each in other.records}
    seasons = {options.years.of(day) for _, day in counted}
    for day in daily.records:
        is_same_fish = day.species in species or UNNAMED in (day.species, *species)
        is_same_river = day.river is None or None in rivers or day.river in rivers
        if not (is_same_fish and is_same_river and options.years.of(day.day) in seasons):
            return None
    name = quoted(other.sheet or "")
    banks = _banks_read(daily, options)
    if len(banks) == 1 and None not in banks:
        its_banks = _banks_read(other, options)
        if None in its_banks or its_banks > banks:
            return f"it has one bank, and sheet {name} has the whole river"
    hours_on = {day: each for (_, day), each in rates.items()}
    shared = [day for day in daily.records if day.day in hours_on]
    if not shared:
        return None
    if len(shared) == len(daily.records):
        return f"sheet {name} has the hourly counts of all its days"
    hours = options.counting_hours[1] - options.counting_hours[0]
    of_days = [rates.get((day.species, day.day), hours_on[day.day]) for day in shared]
    expanded = sum((hours % 24 or 24) * sum(each) / len(each) for each in of_days)
    stated = sum(day.fish for day in shared)
    if abs(stated - expanded) <= _AGREEMENT * abs(expanded):
        return None
    return (
        f"it gives {stated:,.0f} fish on days when the hours of sheet {name} give {expanded:,.0f}"
    )


def _banks_read(reading: Reading[Any], options: ReadOptions) -> set[str | None]:
    """List the banks whose columns of fish were read. None is the whole river."""
    headings = FishHeadings(options)
    read = (headings.meaning(header_key(use.used_as)) for use in reading.columns if use.used_as)
    return {meaning.side for meaning in read if meaning}


def _hourly_rates(reading: Reading[Any], options: ReadOptions) -> _Rates:
    by_hour: dict[tuple[str, date, int], dict[str | None, float]] = defaultdict(dict)
    for period in reading.records:
        if isinstance(period, SheetPeriod):
            minutes = period.minutes or options.period_minutes or 60
            for species, cell in period.cells.items():
                if isinstance(cell, Tally):
                    banks = by_hour[species, period.start.date(), period.start.hour]
                    banks[period.bank] = cell.net * 60 / minutes
    rates: _Rates = defaultdict(list)
    for (species, day, _), banks in by_hour.items():
        rates[species, day].append(sum(banks.values()))
    return dict(rates)
