"""Routes for the public page and figures, which need no token and are the same for everyone."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse

from api.http.caching import PUBLIC_HEADERS, public_response
from api.http.dependencies import Db
from api.http.problem_details import openapi_error_responses
from api.templating import templates
from api.wording import assessment_words
from station.csv_text import csv_text
from station.errors import NotFound
from station.office.exporting.tables import assessment_cells
from station.office.public.figures import PublicDay, PublicPassage
from station.office.public.seasons import public_season
from station.pipeline.day_table import total_cells
from station.validation import Year


async def limit_concurrency(request: Request) -> AsyncIterator[None]:
    """Queue the public's uncached requests, so that a crowd cannot take the crews' threads."""
    async with request.app.state.public_semaphore:
        yield


router = APIRouter(
    prefix="/public/{site}",
    tags=["public"],
    dependencies=[Depends(limit_concurrency, scope="function")],
    responses={304: {"description": "Unchanged"}} | openapi_error_responses(404, 422, 503),
)

SpeciesQuery = Annotated[str | None, Query(max_length=100)]
_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


class PublicAnswer(PublicPassage):
    #: The assessment in sentences, as the page has them.
    summary: list[str]


@router.get("", include_in_schema=False)
def public_page(
    request: Request,
    db: Db,
    site: str,
    year: Year | None = None,
    species: SpeciesQuery = None,
    embed: bool = False,
) -> Response:
    season = public_season(db, site, year, species)
    passage = season.passage
    charts = {}
    if passage and passage.total.by_method:
        charts = db.cache.about(season.site.id, passage.year)(_charts, passage, passage.species)
    html = templates.get_template("public.html").render(
        season=season, passage=passage, charts=charts, embed=embed
    )
    if passage is None and (season.years or year or species):
        return HTMLResponse(html, 404, PUBLIC_HEADERS)
    return public_response(request, html, "text/html; charset=utf-8")


@router.get("/passage", response_model=PublicAnswer, responses=_CSV)
def get_public_passage(
    request: Request,
    db: Db,
    site: str,
    year: Year | None = None,
    species: SpeciesQuery = None,
    form: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Response:
    """Daily passage as the site's `public` setting allows; by default its latest season."""
    season = public_season(db, site, year, species)
    passage = season.passage
    if passage is None:
        raise NotFound(season.why_not)
    answer = PublicAnswer(**vars(passage), summary=assessment_words.summary(passage.assessment))
    if form == "json":
        return public_response(request, answer.model_dump_json(), "application/json")
    file_name = f"{passage.site}-{passage.year}-{passage.species}.csv"
    return public_response(request, _table(answer), "text/csv; charset=utf-8", file_name)


@router.get("/passage.csv", response_class=Response, responses=_CSV)
def get_public_table(
    request: Request, db: Db, site: str, year: Year | None = None, species: SpeciesQuery = None
) -> Response:
    """The same days as CSV. A day without an estimate has an empty `fish`."""
    return get_public_passage(request, db, site, year, species, "csv")


def _table(passage: PublicAnswer) -> str:
    """Write a CSV row for each day. Each row also says whether the season's total is a minimum."""
    shared = passage.model_dump(include={"site", "species", "source", "version"})
    shared |= total_cells(passage.total) | assessment_cells(passage.assessment)
    shared["preliminary"] = passage.preliminary
    shared["summary"] = " ".join(passage.summary)
    rows = [day.model_dump() | shared for day in passage.days]
    if not passage.total.by_method:
        rows = [row | {"cumulative": None} for row in rows]
    if not rows and passage.assessment.figure:
        rows = [shared]
    return csv_text(rows, [*PublicDay.model_fields, *shared])


def _charts(passage: PublicPassage, species: str) -> dict[str, str]:
    """Draw the page's charts. `species` is used only as part of the cache key."""
    from api.charts import public

    return {"daily": public.daily(passage), "cumulative": public.cumulative(passage)}
