"""The route that sets a season beside other years and another river."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import TypeAdapter

from api.http.caching import cacheable_response
from api.http.dependencies import Anyone, Db
from api.http.files import download
from api.wording.comparison_words import SEASON_COLUMNS, day_rows, season_rows
from station.csv_text import csv_text
from station.expansion.design import RuleName
from station.office.comparing.comparison import Comparison, compare_seasons
from station.validation import Year

router = APIRouter(prefix="/sites/{site}", tags=["estimates"])
_COMPARISON = TypeAdapter(Comparison)
_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {}}},
    304: {"description": "Unchanged"},
}


@router.get("/compare", response_model=Comparison, responses=_ANSWERS)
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
    if csv == "seasons":
        text = csv_text(season_rows(found), SEASON_COLUMNS)
    else:
        text = csv_text(day_rows(found))
    name = f"{found.site}-{found.year}-{found.species}-compared-{csv}.csv"
    return download(name, text.encode(), "text/csv")
