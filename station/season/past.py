"""Gathering daily figures across a site's seasons."""

from collections.abc import Iterator, Mapping
from datetime import date

from station.season.snapshot import Season
from station.store.borrowed import Borrowed, borrowed_for

Days = dict[date, float]


def earlier_seasons(season: Season) -> Iterator[Season]:
    """The seasons before this one in which the station itself may have counted."""
    for year, row in season.stored_years.items():
        if year < season.year and (row.tower_revision or row.sonar_revision):
            yield season.in_year(year)


def borrowed(season: Season) -> Borrowed:
    return season.learnt(
        "borrowed", lambda: borrowed_for(season.connection, season.site.id, season.year)
    )


def before(season: Season, days: Mapping[date, float]) -> Days:
    return {day: days[day] for day in sorted(days) if day.year < season.year}


def during(season: Season, days: Mapping[date, float]) -> Days:
    start, end = (edge.date() for edge in season.span)
    return {day: days[day] for day in sorted(days) if start <= day < end}
