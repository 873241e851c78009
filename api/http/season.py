"""Routes that read a season's estimates, its comparison with others, and river conditions."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import TypeAdapter

from api.http.caching import cacheable_response, cacheable_response_in_thread
from api.http.dependencies import Anyone, Db
from api.http.files import download
from api.wording import river_words
from station.csv_text import csv_text
from station.expansion.agreement import Agreement
from station.expansion.design import RuleName, SplitName
from station.office.comparing.comparison import Comparison, compare_seasons
from station.pipeline.covariance import DayCovariance
from station.pipeline.day_table import day_table, total_table
from station.pipeline.forecast import SeasonForecast
from station.pipeline.targets import Targets
from station.pipeline.total import Passage
from station.season.conditions import RiverConditions, river_conditions
from station.season.opening import open_season
from station.season.results import (
    season_agreement,
    season_covariance,
    season_forecast,
    season_passage,
    season_targets,
)
from station.validation import CalendarDay, Year

router = APIRouter(prefix="/sites/{site}", tags=["estimates"])
_PASSAGE = TypeAdapter(Passage)
_COVARIANCE = TypeAdapter(DayCovariance)
_TARGETS = TypeAdapter(Targets)
_FORECAST = TypeAdapter(SeasonForecast)
_COMPARISON = TypeAdapter(Comparison)
_RIVER = TypeAdapter(RiverConditions)
_UNCHANGED: dict[int | str, dict[str, Any]] = {304: {"description": "Unchanged"}}
_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


@router.get("/passage", response_model=Passage, responses=_CSV | _UNCHANGED)
async def get_passage(
    request: Request,
    db: Db,
    site: str,
    year: Year,
    species: str,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    first: Annotated[CalendarDay | None, Query(alias="from")] = None,
    last: Annotated[CalendarDay | None, Query(alias="to")] = None,
    split: SplitName | None = None,
    csv: Literal["days", "total"] | None = None,
) -> Response:
    """Daily passage and its total. Send the ETag back in `If-None-Match` to get a 304."""
    passage = partial(
        season_passage,
        db,
        site,
        year,
        species,
        rules=rules,
        gap_model=gap_model,
        first=first,
        last=last,
        split=split,
    )
    if csv is None:
        return await cacheable_response_in_thread(request, lambda: _PASSAGE.dump_json(passage()))

    def as_csv() -> bytes:
        found = passage()
        if csv == "total":
            return csv_text(*total_table(found.total, found.warnings)).encode()
        return csv_text(*day_table(found.days, found.total)).encode()

    return await cacheable_response_in_thread(request, as_csv, "text/csv")


@router.get("/covariance", response_model=DayCovariance, responses=_CSV)
def get_covariance(
    db: Db,
    site: str,
    year: Year,
    species: str,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    first: Annotated[CalendarDay | None, Query(alias="from")] = None,
    last: Annotated[CalendarDay | None, Query(alias="to")] = None,
    split: SplitName | None = None,
    csv: bool = False,
) -> Response:
    """The covariance between the days of `/passage`, which sums to the variance of its total."""
    found = season_covariance(
        db,
        site,
        year,
        species,
        rules=rules,
        gap_model=gap_model,
        first=first,
        last=last,
        split=split,
    )
    if csv:
        name = f"{found.site}-{year}-{found.species}-covariance-pairs.csv"
        return download(name, csv_text(*found.table()).encode(), "text/csv")
    return Response(_COVARIANCE.dump_json(found), media_type="application/json")


@router.get("/forecast", response_model=SeasonForecast, responses=_UNCHANGED)
async def get_forecast(
    request: Request,
    db: Db,
    site: str,
    year: Year,
    species: str,
    on: CalendarDay | None = None,
    rules: RuleName | None = None,
    run: str | None = None,
) -> Response:
    """The final escapement and the chance of the goal, from data up to `on`."""
    forecast = partial(season_forecast, db, site, year, species, on, rules=rules, run=run)
    return await cacheable_response_in_thread(request, lambda: _FORECAST.dump_json(forecast()))


@router.get("/targets", response_model=Targets, responses=_CSV)
def get_targets(
    db: Db, site: str, year: Year, split: SplitName | None = None, csv: bool = False
) -> Response:
    """The sonar's targets, each with its chance of being each species."""
    found = season_targets(db, site, year, split=split)
    if csv:
        return download(f"{site}-{year}-targets.csv", csv_text(*found.table()).encode(), "text/csv")
    return Response(_TARGETS.dump_json(found), media_type="application/json")


@router.get("/agreement")
def get_agreement(db: Db, site: str, year: Year) -> Agreement:
    """Tower against sonar, over the periods that both watched."""
    return season_agreement(db, site, year)


@router.get("/compare", response_model=Comparison, responses=_CSV | _UNCHANGED)
def get_comparison(
    request: Request,
    db: Db,
    actor: Anyone,
    site: str,
    year: Year | None = None,
    species: str | None = None,
    years: Annotated[list[Year] | None, Query(description="Repeat it for each year.")] = None,
    beside: Annotated[str | None, Query(description="Another site.")] = None,
    rules: RuleName | None = None,
    csv: Literal["seasons", "days"] | None = None,
) -> Response:
    """Every season's escapement and quarter points, and chosen ones' days over the past range."""
    if beside:
        actor.require_site(beside)
    found = compare_seasons(db, site, year, species, years=years or (), beside=beside, rules=rules)
    if csv is None:
        return cacheable_response(request, _COMPARISON.dump_json(found))
    text = csv_text(*found.table(days=csv == "days"))
    name = f"{found.site}-{found.year}-{found.species}-compared-{csv}.csv"
    return download(name, text.encode(), "text/csv")


@router.get("/river", response_model=RiverConditions, responses=_CSV)
def get_river(db: Db, site: str, year: Year, csv: bool = False) -> Response:
    """Each day's clarity, stage, discharge and temperature, and each instrument's hours."""
    with open_season(db, site, year) as season:
        river = river_conditions(season)
    if csv:
        text = csv_text(river_words.rows(river))
        return download(f"{river.site}-{year}-river.csv", text.encode(), "text/csv")
    return Response(_RIVER.dump_json(river), media_type="application/json")
