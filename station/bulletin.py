"""The day's bulletin: each species' total, its last week, its outlook, and the river."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from station.errors import Invalid
from station.escapement.choosing import escapement_of
from station.expansion.results import Day, Total
from station.expansion.standing import Goal
from station.pipeline.forecast import SeasonForecast, forecast_of
from station.season.opening import OpenSeason, latest_year, open_season
from station.sites import Site, get_site
from station.store.database import Database
from station.store.escapements import Figure
from station.tower.shift_logs import shift_log_rows

_DAYS_LISTED = 7


@dataclass(frozen=True)
class Outlook:
    """The forecast of the final escapement, in fish, with its 80% interval."""

    fish: float
    low80: float
    high80: float
    p_goal: float | None


@dataclass(frozen=True)
class SpeciesNews:
    species: str
    #: The last week, oldest first.
    days: list[Day]
    total: Total
    #: An estimate recorded as the season's escapement. `goal` is then judged by it.
    recorded: Figure | None
    goal: Goal | None
    #: None once the season is over, or where there is too little history.
    outlook: Outlook | None
    warnings: list[str]


@dataclass(frozen=True)
class River:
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
    species: list[SpeciesNews]
    river: River | None


def site_bulletin(
    db: Database, site_name: str, year: int | None = None, on: date | None = None
) -> Bulletin:
    """By default the latest season, up to its last day, under the site's own rules.

    An earlier day is reported as it is known now, with any counts that came in late.
    """
    site = get_site(db, site_name)
    with open_season(db, site_name, _season_asked(db, site, year, on)) as season:
        settings = season.site.settings
        listed = season.pipeline.passage(settings.species[0]).days
        if on is not None and on > season.today:
            raise Invalid.of_field("on", f"{on} has not come yet at {site.name}")
        last_day = listed[-1].date if listed else None
        if on is not None and listed and on < listed[0].date:
            raise Invalid.of_field(
                "on", f"the {season.year} season at {site.name} began on {listed[0].date}"
            )
        cut_off = on if on and last_day and on < last_day else None
        day = cut_off or last_day
        return Bulletin(
            site=site.name,
            title=site.title,
            year=season.year,
            on=day,
            made_at=season.now.replace(second=0, microsecond=0),
            rules=settings.rules,
            species=[_news(season, species, cut_off) for species in settings.species],
            river=_river(season, day) if day else None,
        )


def _season_asked(db: Database, site: Site, year: int | None, on: date | None) -> int:
    if on is None:
        return latest_year(db, site) if year is None else year
    if year not in (None, site.settings.season_of(on)):
        raise Invalid.of_field("on", f"{on} is not in the {year} season")
    return site.settings.season_of(on)


def _news(season: OpenSeason, species: str, cut_off: date | None) -> SpeciesNews:
    passage = season.pipeline.passage(species, last=cut_off)
    goal = passage.goal
    warnings = list(passage.warnings) if passage.days else []

    recorded = None
    if cut_off is None:
        escapement = escapement_of(season, passage)
        if escapement.basis == "recorded":
            recorded = escapement.total
            goal = escapement.goal
            warnings = [*escapement.warnings, *warnings]

    outlook = None
    is_under_way = passage.total.to_date or cut_off is not None
    if is_under_way and passage.total.by_method and recorded is None:
        made = _forecast(season, species, cut_off)
        if made:
            outlook = Outlook(made.fish, made.low80, made.high80, made.p_goal)
            warnings += made.warnings

    week = []
    if passage.days:
        before_the_week = passage.days[-1].date - timedelta(_DAYS_LISTED)
        week = [day for day in passage.days if day.date > before_the_week]
    distinct = list(dict.fromkeys(warnings))
    return SpeciesNews(species, week, passage.total, recorded, goal, outlook, distinct)


def _forecast(season: OpenSeason, species: str, on: date | None) -> SeasonForecast | None:
    try:
        return forecast_of(season.pipeline, species, on)
    except Invalid:
        return None


def _river(season: OpenSeason, day: date) -> River:
    sampled = season.pipeline.samples.tower.days.get(day)
    samples = sampled.samples if sampled else []
    # A rating under 1 marks an hour without a count.
    ratings = [each.clarity for each in samples if each.clarity and each.clarity >= 1]
    logs = shift_log_rows(season.connection, season.site, day, day)
    heights = [log.river_height for log in logs if log.river_height is not None]
    weathers = [log.weather for log in logs if log.weather]
    return River(
        best_clarity=min(ratings, default=None),
        worst_clarity=max(ratings, default=None),
        height=heights[-1] if heights else None,
        height_unit=season.site.settings.river_height_unit,
        weather=weathers[-1] if weathers else None,
    )
