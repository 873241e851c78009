"""The route that gives the river's conditions through a season."""

from fastapi import APIRouter, Response
from pydantic import TypeAdapter

from api.http.dependencies import Db
from api.http.files import download
from api.wording import river_words
from station.csv_text import csv_text
from station.season.conditions import RiverConditions, river_conditions
from station.season.opening import open_season
from station.validation import Year

router = APIRouter(prefix="/sites/{site}", tags=["estimates"])
_RIVER = TypeAdapter(RiverConditions)


@router.get(
    "/river", response_model=RiverConditions, responses={200: {"content": {"text/csv": {}}}}
)
def get_river(db: Db, site: str, year: Year, csv: bool = False) -> Response:
    """Each day's clarity, stage, discharge and temperature, and each instrument's hours."""
    with open_season(db, site, year) as season:
        river = river_conditions(season)
    if csv:
        text = csv_text(river_words.rows(river))
        return download(f"{river.site}-{year}-river.csv", text.encode(), "text/csv")
    return Response(_RIVER.dump_json(river), media_type="application/json")
