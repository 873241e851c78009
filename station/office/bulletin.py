"""Gather the daily bulletin: each species' total, last week and outlook, and the river."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from station.errors import Invalid
from station.expansion.goals import Goal
from station.expansion.results import Day, Total
from station.office.assessment import (
    AssessedSeason,
    Assessment,
    RunForecast,
    assess,
    before_the_season,
)
from station.pipeline.notices.notice import texts_of
from station.season.opening import OpenSeason, latest_year, open_season
from station.store.database import Database
from station.store.escapements import Figure
from station.store.shift_logs import shift_log_rows
from station.store.sites import Site, get_site

_DAYS_LISTED = 7


@dataclass(frozen=True)
class BulletinSpecies:
    species: str
    #: The last week, oldest first.
    days: list[Day]
    total: Total
    #: An estimate recorded as the season's escapement. `goal` is then judged by it.
    recorded: Figure | None
    goal: Goal | None
    #: None once the season is over, or where there is too little history.
    outlook: RunForecast | None
    warnings: list[str]
    assessment: Assessment


@dataclass(frozen=True)
class BulletinRiver:
    """What the crew noted on the bulletin's day. Height and weather are the last shift's."""

    best_clarity: float | None
    worst_clarity: float | None
    height: float | None
    height_unit: str
    weather: str | None


@dataclass(frozen=True)
class Bulletin:
    site: str
    title: str
    year: int
    #: The last day reported. None if the season has no days yet.
    on: date | None
    #: On the site's wall clock.
    made_at: datetime
    rules: str
    species: list[BulletinSpecies]
    river: BulletinRiver | None


def site_bulletin(
    db: Database, site_name: str, year: int | None = None, on: date | None = None
) -> Bulletin:
    """Make a site's bulletin; by default for the latest season's last day, by its own rules.

    An earlier day rests on the days up to it, with any of their counts that came in late.
    """
    site = get_site(db, site_name)
    with open_season(db, site_name, _season_year(db, site, year, on)) as season:
        settings = season.site.settings
        made = [assess(season, species, on) for species in settings.species]
        lead = made[0].assessment
        if on and lead.first_day and on < lead.first_day:
            raise Invalid(before_the_season(season.year, lead.first_day, on))
        day = lead.as_of
        return Bulletin(
            site=site.name,
            title=site.title,
            year=season.year,
            on=day,
            made_at=season.now.replace(second=0, microsecond=0),
            rules=settings.rules,
            species=[_species_entry(each) for each in made],
            river=_river(season, day) if day else None,
        )


def _season_year(db: Database, site: Site, year: int | None, on: date | None) -> int:
    if on is None:
        return latest_year(db, site) if year is None else year
    return site.settings.season_of(on) if year is None else year


def _species_entry(made: AssessedSeason) -> BulletinSpecies:
    found = made.assessment
    days = made.passage.days
    return BulletinSpecies(
        species=found.species,
        days=[day for day in days if day.date > days[-1].date - timedelta(_DAYS_LISTED)],
        total=made.passage.total,
        recorded=found.figure if found.basis == "recorded" else None,
        goal=made.escapement.goal,
        outlook=found.forecast,
        warnings=texts_of(found.notices),
        assessment=found,
    )


def _river(season: OpenSeason, day: date) -> BulletinRiver:
    sampled = season.pipeline.samples.tower.days.get(day)
    samples = sampled.samples if sampled else []
    # A rating under 1 marks an hour without a count.
    ratings = [each.clarity for each in samples if each.clarity and each.clarity >= 1]
    logs = shift_log_rows(season.connection, season.site, day, day)
    heights = [log.river_height for log in logs if log.river_height is not None]
    weathers = [log.weather for log in logs if log.weather]
    return BulletinRiver(
        best_clarity=min(ratings, default=None),
        worst_clarity=max(ratings, default=None),
        height=heights[-1] if heights else None,
        height_unit=season.site.settings.river_height_unit,
        weather=weathers[-1] if weathers else None,
    )
