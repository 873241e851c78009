"""Summarise each day's river conditions, and how long each instrument watched."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from statistics import fmean

from sqlalchemy import select

from station.expansion.design import days_from
from station.expansion.samples import Sample
from station.season.opening import OpenSeason
from station.store.shift_logs import shift_log_rows
from station.store.tables import gauge_days
from station.store.versions import is_current

TOWER = "tower"


@dataclass(frozen=True)
class RiverDay:
    """Each figure is the day's mean, and None where nothing was noted."""

    date: date
    #: The crew's ratings, from 1 (excellent) to 5 (unobservable).
    clarity: float | None
    #: From the shift logs, in the site's `river_height_unit`.
    river_height: float | None
    water_temperature_c: float | None
    #: From an imported gauge file. Its stage has a datum of its own.
    gauge_stage_ft: float | None
    gauge_discharge_cfs: float | None
    gauge_temperature_c: float | None
    #: For each instrument, the hours of the day in which it has a usable sample.
    hours_watched: dict[str, int]


@dataclass(frozen=True)
class RiverConditions:
    site: str
    year: int
    river_height_unit: str
    #: "tower", and "NAME sonar" for each bank, if they worked in this season.
    instruments: list[str]
    days: list[RiverDay]


def river_conditions(season: OpenSeason) -> RiverConditions:
    """List the conditions from the first day of the season's passage to the last."""
    settings = season.site.settings
    about = season.site.name, season.year, settings.river_height_unit
    pipeline = season.pipeline
    spans = [pipeline.days(species, settings.rules).season for species in settings.species]
    ends = [day for span in spans if span for day in (span[0], span[-1])]
    if not ends:
        return RiverConditions(*about, [], [])
    first = min(ends)
    last = max(ends)

    tower = pipeline.samples.tower.samples
    hours = {TOWER: _hours_by_day(tower)} if tower else {}
    for bank in settings.bank_names:
        samples = [each for each in pipeline.samples.sonar.samples if each.part.bank == bank]
        if samples:
            hours[f"{bank} sonar"] = _hours_by_day(samples)
    rated = [each for each in tower if each.clarity is not None and each.clarity >= 1]
    clarity = _means((each.start.date(), each.clarity) for each in rated)
    logs = shift_log_rows(season.connection, season.site, first, last)
    height = _means((log.day, log.river_height) for log in logs)
    temperature = _means((log.day, log.water_temperature_c) for log in logs)
    gauge = _gauge_means(season, first, last)

    days = [
        RiverDay(
            day,
            clarity.get(day),
            height.get(day),
            temperature.get(day),
            gauge.get(("stage_ft", day)),
            gauge.get(("discharge_cfs", day)),
            gauge.get(("temperature_c", day)),
            {instrument: len(by_day.get(day, ())) for instrument, by_day in hours.items()},
        )
        for day in days_from(first, last)
    ]
    return RiverConditions(*about, list(hours), days)


def _gauge_means(season: OpenSeason, first: date, last: date) -> dict[tuple[str, date], float]:
    c = gauge_days.c
    query = select(c.measure, c.day, c.value).where(
        c.site_id == season.site.id, c.day.between(first, last), is_current(gauge_days)
    )
    return {(measure, day): value for measure, day, value in season.connection.execute(query)}


def _hours_by_day(samples: Iterable[Sample]) -> dict[date, set[int]]:
    hours: dict[date, set[int]] = defaultdict(set)
    for sample in samples:
        if sample.usable:
            hours[sample.start.date()].add(sample.start.hour)
    return hours


def _means(values: Iterable[tuple[date, float | None]]) -> dict[date, float]:
    by_day: dict[date, list[float]] = defaultdict(list)
    for day, value in values:
        if value is not None:
            by_day[day].append(value)
    return {day: fmean(each) for day, each in by_day.items()}
