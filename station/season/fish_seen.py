"""Count the fish that were seen in a season, with no estimate, to check a recorded figure."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from ingest.records import OBSERVED_BASES
from station.store import tables
from station.store.sites import Site
from station.store.versions import is_current


class FishSeen(NamedTuple):
    fish: float
    #: Such as "counted from the tower".
    how: str


def most_fish_seen(connection: Connection, site: Site, year: int, species: str) -> FishSeen:
    """Give the highest of the tower's net count, the sheet's counted days and a boat survey.

    They may be the same fish, so they are never added.
    """
    first_day, last_day = site.settings.years.days(year)
    start, end = site.settings.years.times(year)

    c = tables.counts.c
    in_season = c.site_id == site.id, c.hour >= start, c.hour < end
    counts = select(c.fish).where(*in_season, ~c.empty, is_current(tables.counts))
    tallies = [fish[species] for fish in connection.scalars(counts) if species in fish]

    c = tables.reported_days.c
    days = select(func.sum(c.fish)).where(
        c.site_id == site.id,
        c.species == species,
        c.day.between(first_day, last_day),
        c.basis.in_(OBSERVED_BASES),
        is_current(tables.reported_days),
    )

    c = tables.survey_sections.c
    surveys = select(func.sum(c.live + func.coalesce(c.dead, 0))).where(
        c.site_id == site.id,
        c.species == species,
        c.day.between(first_day, last_day),
        c.live.is_not(None),
        is_current(tables.survey_sections),
    )
    return max(
        FishSeen(sum(up - down for up, down in tallies), "counted from the tower"),
        FishSeen(connection.scalar(days) or 0, "on the counted days of the daily sheet"),
        FishSeen(max(connection.scalars(surveys.group_by(c.day)), default=0), "in a boat survey"),
    )


def query_under_fish_seen(
    connection: Connection, site: Site, year: int, species: str, recorded_fish: float
) -> str | None:
    """Word the query of a recorded figure that is under the fish seen; None if it is not."""
    seen = most_fish_seen(connection, site, year, species)
    # An official figure is often a total with its fraction dropped.
    if seen.fish - recorded_fish < 1:
        return None
    return f"{recorded_fish:,.0f} fish is under the {seen.fish:,.0f} {seen.how}"
