"""The route that gives a season's priors as a file."""

from fastapi import APIRouter, Response

from api.http.dependencies import Db
from api.http.files import download
from station.season.priors_file import season_priors_file
from station.validation import Year

router = APIRouter(prefix="/sites/{site}", tags=["estimates"])
_TOML = "application/toml"


@router.get("/priors", response_class=Response, responses={200: {"content": {_TOML: {}}}})
def get_priors(db: Db, site: str, year: Year) -> Response:
    """The species split's priors, learnt ones too, as a file that can be imported."""
    text = season_priors_file(db, site, year)
    return download(f"{site}-{year}-priors.toml", text.encode(), _TOML)
