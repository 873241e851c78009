"""Routes that read a season's estimates."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import TypeAdapter

from api.http.caching import cacheable_response_in_thread
from api.http.dependencies import Db
from station.expansion.agreement import Agreement
from station.expansion.design import RuleName
from station.pipeline.forecast import SeasonForecast
from station.pipeline.targets import Targets
from station.pipeline.total import Passage
from station.season.results import season_agreement, season_forecast, season_passage, season_targets
from station.validation import CalendarDay, Year

router = APIRouter(prefix="/sites/{site}", tags=["estimates"])
_PASSAGE, _FORECAST = TypeAdapter(Passage), TypeAdapter(SeasonForecast)
_UNCHANGED: dict[int | str, dict[str, Any]] = {304: {"description": "Unchanged"}}


@router.get("/passage", response_model=Passage, responses=_UNCHANGED)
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
    )
    return await cacheable_response_in_thread(request, lambda: _PASSAGE.dump_json(passage()))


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


@router.get("/targets")
def get_targets(db: Db, site: str, year: Year) -> Targets:
    """The sonar's targets, each with its chance of being each species."""
    return season_targets(db, site, year)


@router.get("/agreement")
def get_agreement(db: Db, site: str, year: Year) -> Agreement:
    """Tower against sonar, over the periods that both watched."""
    return season_agreement(db, site, year)
