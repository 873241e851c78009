"""Arrange a season by day and hour, for the pages' charts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime

from station.expansion.design import days_from
from station.expansion.effort import BlindPeriod, SonarSamples
from station.expansion.samples import hour_of
from station.pipeline.notices.undercounts import blind_causes
from station.pipeline.samples import TowerSamples

#: For each day, a value or None for each of its 24 hours.
HourGrid = dict[date, list[float | None]]


def clarity_grid(tower: TowerSamples) -> HourGrid:
    """Tabulate clarity by day and hour. An hour counted without a rating is 0."""
    ratings = {hour_of(sample.start): sample.clarity or 0 for sample in tower.samples}
    if not ratings:
        return {}
    return _grid(ratings, min(ratings).date(), max(ratings).date())


def coverage_grids(sonar: SonarSamples, banks: Iterable[str]) -> dict[str, HourGrid]:
    """Tabulate the minutes watched in each hour on each bank, over the same days."""
    days = sonar.days | sonar.days_excluded | {each.start.date() for each in sonar.blind}
    if not days:
        return {}
    grids = {}
    for bank in banks:
        minutes: dict[datetime, float] = defaultdict(float)
        for sample in sonar.samples:
            if sample.part.bank == bank:
                minutes[hour_of(sample.start)] += sample.minutes
        grids[bank] = _grid(minutes, min(days), max(days))
    return grids


def blind_hours(sonar: SonarSamples) -> dict[tuple[str, date, int], str]:
    """Describe each bank, day and hour in which a sonar was blind."""
    by_hour: dict[tuple[str, date, int], list[BlindPeriod]] = defaultdict(list)
    for each in sonar.blind:
        by_hour[each.bank, each.start.date(), each.start.hour].append(each)
    return {
        hour: f"Blind for {sum(each.minutes for each in periods):.1f} min: {blind_causes(periods)}"
        for hour, periods in by_hour.items()
    }


def fish_by_hour_of_day(tower: TowerSamples, species: str) -> list[float | None]:
    """Average net fish an hour, from the tower's usable counts."""
    by_hour: list[list[float]] = [[] for _ in range(24)]
    for day in tower.days.values():
        for hour, fish in day.net_fish(species).items():
            by_hour[hour.hour].append(fish * 60 / day.period_minutes)
    return [sum(counts) / len(counts) if counts else None for counts in by_hour]


def _grid(values: Mapping[datetime, float], first: date, last: date) -> HourGrid:
    return {
        day: [values.get(datetime(day.year, day.month, day.day, hour)) for hour in range(24)]
        for day in days_from(first, last)
    }
