"""A season laid out by day, hour and length, for the pages to draw."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from station.expansion.design import days_from
from station.expansion.sonar import Array
from station.season.snapshot import Season
from station.season.sonar import SONAR_MODELS, sonar_effort, species_split
from station.season.tower import tower_fish, tower_hours
from station.tower.entries import hour_of

#: For each day, a value or None for each of its 24 hours.
HourGrid = dict[date, list[float | None]]


@dataclass(frozen=True)
class Lengths:
    """The counted targets' lengths, and each species' fitted targets per millimetre."""

    measured_mm: Array
    grid_mm: Array
    curves: dict[str, Array]


def clarity_grid(season: Season) -> HourGrid:
    """An hour counted without a rating is 0."""
    return _grid({hour.hour: hour.clarity or 0 for hour in tower_hours(season)})


def coverage_grids(season: Season) -> dict[str, HourGrid]:
    """Minutes watched in each hour on each of the site's banks, over the same days."""
    effort, grids = sonar_effort(season), {}
    for bank in season.site.settings.bank_names if effort.days else ():
        minutes: dict[datetime, float] = defaultdict(float)
        for period, share in effort.coverage.get(bank, {}).items():
            minutes[hour_of(period)] += share * effort.design.period_minutes
        grids[bank] = _grid(minutes, (min(effort.days), max(effort.days)))
    return grids


def fish_by_hour_of_day(season: Season, species: str) -> list[float | None]:
    """Mean net fish an hour, from the tower's usable counts."""
    by_hour: list[list[float]] = [[] for _ in range(24)]
    for hour, fish in tower_fish(season, species).items():
        by_hour[hour.hour].append(fish * 60 / season.site.settings.period_minutes)
    return [sum(counts) / len(counts) if counts else None for counts in by_hour]


def target_lengths(season: Season) -> Lengths | None:
    marks, split = sonar_effort(season).marks, species_split(season)
    used = np.array([bool(mark.sign and mark.target.length_mm) for mark in marks], dtype=bool)
    if not used.any():
        return None
    measured = np.array([mark.target.length_mm or 0.0 for mark in marks])[used]
    grid, curves = np.linspace(measured.min(), measured.max(), 200), {}
    if split.mixture:
        models = range(len(SONAR_MODELS))
        densities = [split.mixture.length_density(grid, model) for model in models]
        on_model = [used & (split.design_matrix[:, 2] == model) for model in models]
        for column, (species, chance) in enumerate(split.probability.items()):
            parts = [densities[m][:, column] * chance[on_model[m]].sum() for m in models]
            curves[species] = np.sum(parts, axis=0)
    return Lengths(measured, grid, curves)


def _grid(values: Mapping[datetime, float], span: tuple[date, date] | None = None) -> HourGrid:
    if not values and not span:
        return {}
    days = days_from(*(span or (min(values).date(), max(values).date())))
    return {
        day: [values.get(datetime(day.year, day.month, day.day, hour)) for hour in range(24)]
        for day in days
    }
