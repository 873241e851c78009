"""The office's pages: all sites, one season, one day."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.templating import link
from api.web.rendering import page
from api.web.seasons import chosen_season, season_frame
from station.errors import Invalid
from station.escapement.choosing import escapement_of
from station.expansion.design import RuleName
from station.fields import CalendarDay, Year
from station.overview import overview
from station.pipeline import patterns
from station.pipeline.forecast import SeasonForecast, forecast_of, telling_day
from station.pipeline.samples import TowerSamples
from station.pipeline.total import Passage
from station.publishing import changes_since, publications_of
from station.season.opening import OpenSeason, open_season_of
from station.season.review import review_list
from station.season.workings import workings_of
from station.tower.shift_logs import list_shift_logs
from station.tower.withdrawn import withdrawn_counts

router = APIRouter()


@dataclass(frozen=True)
class _View:
    """Links that keep the species and rules being looked at."""

    passage: Passage

    def season(self, **changes: Any) -> str:
        p = self.passage
        return link(f"/sites/{p.site}", **{"year": p.year} | self._choices() | changes)

    def day(self, day: date, **changes: Any) -> str:
        return link(f"/sites/{self.passage.site}/days/{day}", **self._choices() | changes)

    def _choices(self) -> dict[str, Any]:
        p = self.passage
        return {"species": p.species, "rules": p.rules, "gap_model": str(p.gap_model).lower()}


@router.get("/")
def overview_page(request: Request, db: Db) -> Response:
    return page(request, "overview.html", glances=overview(db))


@router.get("/sites/{site}")
def season_page(
    request: Request,
    db: Db,
    site: str,
    year: Year | None = None,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: Literal["", "true", "false"] = "",
    on: CalendarDay | None = None,
    sex_correction: bool = True,
) -> Response:
    with chosen_season(db, site, year) as season:
        passage = _passage(season, species, rules, gap_model == "true" if gap_model else None)
        published = publications_of(season)
        tower = season.pipeline.samples.tower
        return page(
            request,
            "season.html",
            **season_frame(season),
            passage=passage,
            view=_View(passage),
            charts=season.cache(_charts, passage, tower, passage.species),
            forecast=_forecast_panel(season, passage, on),
            escapement=escapement_of(season, passage, sex_correction),
            sex_correction=sex_correction,
            gap_choice=gap_model,
            clarity=patterns.clarity_grid(tower),
            findings=review_list(season),
            published=published,
            since=changes_since(season, published[-1]) if published else None,
            inputs_version=season.inputs_version,
        )


@router.get("/sites/{site}/days/{day}")
def day_page(
    request: Request,
    db: Db,
    site: str,
    day: CalendarDay,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
) -> Response:
    logs = list_shift_logs(db, site, day, day)
    withdrawn = withdrawn_counts(db, site, day, day)
    with open_season_of(db, site, day) as season:
        passage = _passage(season, species, rules, gap_model)
        return page(
            request,
            "day.html",
            **season_frame(season),
            passage=passage,
            view=_View(passage),
            workings=workings_of(season, passage.species, day, rules, gap_model),
            near=[date.fromordinal(day.toordinal() + step) for step in (-1, 1)],
            logs=logs,
            withdrawn=withdrawn,
            findings=[each for each in review_list(season) if each.day == day],
        )


def _passage(
    season: OpenSeason, species: str | None, rules: str | None, model: bool | None
) -> Passage:
    species = species or season.site.settings.species[0]
    return season.pipeline.passage(species, rules=rules, gap_model=model)


def _forecast_panel(season: OpenSeason, passage: Passage, on: date | None) -> dict[str, Any]:
    if not passage.total.by_method:
        return {}
    on = on or telling_day(season.today, passage)
    try:
        made = forecast_of(season.pipeline, passage.species, on, passage.rules)
    except Invalid as refusal:
        return {"made": None, "why_not": str(refusal)}
    return {"made": made, "chart": season.cache(_fan, made, passage, passage.species)}


def _fan(made: SeasonForecast, passage: Passage, species: str) -> str:
    from api.charts.forecast import fan

    return fan(made, passage)


def _charts(passage: Passage, tower: TowerSamples, species: str) -> dict[str, str]:
    if not passage.total.by_method:
        return {}
    from api.charts import passage as charts

    drawn = {
        "daily": charts.daily(passage, _View(passage).day),
        "cumulative": charts.cumulative(passage),
    }
    by_hour = patterns.fish_by_hour_of_day(tower, species)
    if any(fish is not None for fish in by_hour):
        drawn["by_hour"] = charts.by_hour_of_day(by_hour)
    return drawn
