"""The page that lists a site's years, on which the office types and corrects the official ones."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from station.errors import NotFound
from station.office.escapement.official_series import listed_years
from station.store.sites import get_site
from station.validation import Year

router = APIRouter()


@router.get("/sites/{site}/years")
def years_page(
    request: Request, db: Db, site: str, species: str | None = None, correct: Year | None = None
) -> Response:
    """One species' years. With `correct`, the form holds that year's figure."""
    found = get_site(db, site)
    name = found.species_called(species or found.settings.species[0])
    rows = listed_years(db, site, name)
    chosen = next((row for row in rows if row.official.year == correct), None)
    if correct and not chosen:
        raise NotFound(f"{found.name} has nothing on record of {name} in {correct}")
    return page(request, "years.html", site=found, species=name, rows=rows, chosen=chosen)
