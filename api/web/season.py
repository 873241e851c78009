"""A season's page: the verdict on its goal first, and the rest behind tabs."""

from datetime import date
from functools import partial
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.season_context import (
    GapChoice,
    View,
    chosen_season,
    gap_model_of,
    heading_context,
    selected_passage,
)
from api.wording import assessment_words, river_words
from station.csv_text import csv_text
from station.errors import Invalid
from station.expansion.design import RuleName
from station.office.assessment import AssessedSeason, assess
from station.office.comparing.past_range import PastRange
from station.office.overview import SpeciesSeason, compare_with_earlier_seasons
from station.office.publishing.publications import publications_of
from station.office.publishing.since_published import explain_changes
from station.pipeline import chart_data
from station.pipeline.forecast import SeasonForecast, forecast_of
from station.pipeline.total import Passage
from station.season.conditions import RiverConditions, river_conditions
from station.season.opening import OpenSeason
from station.season.review import review_list
from station.store.escapements import Figure
from station.validation import CalendarDay, Year

router = APIRouter()

Tab = Literal["passage", "days", "forecast", "escapement", "review", "publish"]


@router.get("/sites/{site}")
def season_page(
    request: Request,
    db: Db,
    site: str,
    year: Year | None = None,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: GapChoice = "",
    on: CalendarDay | None = None,
    sex_correction: bool = True,
    tab: Tab | None = None,
) -> Response:
    with chosen_season(db, site, year) as season:
        whole = selected_passage(season, species, rules, gap_model_of(gap_model))
        assess_on = partial(
            assess,
            season,
            whole.species,
            rules=whole.rules,
            gap_model=whole.gap_model,
            sex_correction=sex_correction,
        )
        shown = tab or ("forecast" if on else None)
        wrong_date = None
        try:
            made = assess_on(on if shown == "forecast" else None)
        except Invalid as refusal:
            wrong_date = str(refusal).removeprefix("on: ")
            made = assess_on(None)
        passage = made.passage
        assessed = compare_with_earlier_seasons(season, made)
        shown = shown or _first_tab(assessed, sex_correction)
        own: dict[str, Any] = {}
        if shown == "passage":
            own = _passage_tab(season, assessed)
        elif shown == "days":
            own = _days_tab(season, passage)
        elif shown == "forecast":
            own = _forecast_tab(season, made, on, wrong_date)
        published = publications_of(season)
        return page(
            request,
            "season.html",
            **heading_context(season),
            **own,
            shown=shown,
            chosen_tab=tab,
            passage=passage,
            assessed=assessed,
            assessment=made.assessment,
            cut_off=made.cut_off,
            escapement=made.escapement,
            view=View(passage),
            sex_correction=sex_correction,
            gap_choice=gap_model,
            findings=review_list(season),
            published=published,
            changed=explain_changes(season, published[-1]) if published else None,
        )


def _first_tab(assessed: SpeciesSeason, sex_correction: bool) -> Tab:
    """Choose the tab to open. If the address names none, its other parameters decide."""
    escapement = assessed.escapement
    has_only_carcasses = escapement.composition and not assessed.passage.days
    if escapement.basis in ("recorded", "boat_survey") or has_only_carcasses or not sex_correction:
        return "escapement"
    return "passage"


def _passage_tab(season: OpenSeason, assessed: SpeciesSeason) -> dict[str, Any]:
    passage = assessed.passage
    if not passage.days:
        return {}
    river = river_conditions(season)
    official = assessed.assessment.in_place_of_passage
    return {
        "river": river,
        "measures": river_words.measures(river),
        "charts": season.cache(
            _passage_charts, passage, assessed.past, river, official, passage.species
        ),
    }


def _passage_charts(
    passage: Passage, past: PastRange, river: RiverConditions, official: Figure | None, species: str
) -> dict[str, str]:
    from api.charts import passage as charts
    from api.charts.canvas import HALF, WIDE, at_two_widths

    daily = partial(charts.daily, passage, View(passage).day, river=river)
    drawn = {"daily": at_two_widths(daily, WIDE)}
    if passage.total.by_method:
        cumulative = partial(charts.cumulative, passage, past, official=official)
        drawn["cumulative"] = at_two_widths(cumulative, HALF)
    return drawn


def _days_tab(season: OpenSeason, passage: Passage) -> dict[str, Any]:
    tower = season.pipeline.samples.tower
    by_hour = chart_data.fish_by_hour_of_day(tower, passage.species)
    values: dict[str, Any] = {"clarity": chart_data.clarity_grid(tower), "by_hour": None}
    if any(fish is not None for fish in by_hour):
        rows = [{"hour": hour, "mean_fish": fish} for hour, fish in enumerate(by_hour)]
        chart = season.cache(_by_hour_chart, by_hour, passage.species)
        values["by_hour"] = {"fish": by_hour, "chart": chart, "csv": _csv_data_url(rows)}
    return values


def _by_hour_chart(by_hour: list[float | None], species: str) -> str:
    from api.charts.canvas import HALF, at_two_widths
    from api.charts.passage import by_hour_of_day

    return at_two_widths(partial(by_hour_of_day, by_hour), HALF)


def _forecast_tab(
    season: OpenSeason, assessed: AssessedSeason, on: date | None, wrong_date: str | None
) -> dict[str, Any]:
    passage = assessed.passage
    first, last = season.site.settings.season_span(season.year)
    forecast = {"made": None, "on": on, "first": first, "last": min(last, season.today)}
    if wrong_date:
        return {"forecast": forecast | {"why_not": wrong_date}}
    if not passage.total.by_method:
        return {"forecast": forecast | {"why_not": assessment_words.forecast(assessed.assessment)}}
    try:
        made = forecast_of(season.pipeline, passage.species, on, passage.rules)
    except Invalid as refusal:
        return {"forecast": forecast | {"why_not": refusal.fault.on_a_page}}
    chart = season.cache(_forecast_chart, made, passage, passage.species)
    csv = _csv_data_url([vars(band) for band in made.bands])
    return {"forecast": forecast | {"made": made, "on": made.on, "chart": chart, "csv": csv}}


def _forecast_chart(made: SeasonForecast, passage: Passage, species: str) -> str:
    from api.charts.canvas import HALF, at_two_widths
    from api.charts.forecast import forecast_chart

    return at_two_widths(partial(forecast_chart, made, passage), HALF)


def _csv_data_url(rows: list[dict[str, Any]]) -> str:
    """Encode a small table as a data URL, where no route gives it as CSV."""
    return f"data:text/csv;charset=utf-8,{quote(csv_text(rows), safe=',')}"
