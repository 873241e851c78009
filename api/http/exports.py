"""Routes that export a season as a file, or in the JSON of ADF&G's Fish Counts site."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import RootModel

from api.http.caching import cacheable_response
from api.http.dependencies import Anyone, Db
from api.http.files import download
from api.http.problem_details import openapi_error_responses
from api.wording import assessment_words
from station.errors import Invalid
from station.expansion.design import RuleName
from station.office.day_range import DayRange
from station.office.exporting.exporter import MEDIA_TYPES, ExportForm, export_with_warnings
from station.office.exporting.fish_counts import polled_fish_counts
from station.office.exporting.year_export import YEARS_FORMS, YearsForm, years_with_warnings
from station.validation import CalendarDay, Year, validate_input

router = APIRouter(tags=["exports"])
#: Fish Counts' own path, so that its clients need change only the host.
department_router = APIRouter(include_in_schema=False)

_Years = RootModel[list[Year]]
_FILES: dict[str, Any] = {"content": {media_type: {} for media_type in MEDIA_TYPES}}


@router.get("/sites/{site}/export", response_class=Response, responses={200: _FILES})
def get_export(
    db: Db,
    site: str,
    form: Annotated[Literal[ExportForm, YearsForm], Query(alias="as")],
    year: Year | None = None,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    first: Annotated[CalendarDay | None, Query(alias="from")] = None,
    last: Annotated[CalendarDay | None, Query(alias="to")] = None,
) -> Response:
    """The season as a file. `department` and `covariance` hold one species.

    `years` and `brood-years` hold every season, and need no `year`.
    """
    days = DayRange(first, last)
    if form in YEARS_FORMS:
        export, _ = years_with_warnings(db, site, form, species or None, rules, gap_model, *days)
    elif year is None:
        raise Invalid.of_field("year", f"{form} is of one season; name it")
    else:
        export, _ = export_with_warnings(
            db, site, year, form, species or None, rules, gap_model, assessment_words.summary, days
        )
    return download(export.file_name, export.content, export.media_type)


@router.get(
    "/fish-counts", responses={304: {"description": "Unchanged"}} | openapi_error_responses(409)
)
@department_router.get("/sf/FishCounts/index.cfm")
def get_fish_counts(
    request: Request,
    db: Db,
    actor: Anyone,
    location: Annotated[int, Query(alias="countLocationID")],
    species: Annotated[int, Query(alias="speciesID")],
    year: Annotated[str, Query(pattern=r"^[0-9]{4}(,[0-9]{4}){0,99}$", examples=["2024,2023"])],
) -> Response:
    """Daily passage in the shape of ADF&G's Fish Counts, by that site's ids."""
    years = validate_input(_Years, list(dict.fromkeys(year.split(",")))).root
    text = polled_fish_counts(db, location, years, species, actor)
    return cacheable_response(request, text.encode())
