"""Routes for the annual report."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query
from fastapi.responses import HTMLResponse

from api.http.dependencies import Db
from station.expansion.design import RuleName
from station.office.season_report import SeasonReport, season_report
from station.validation import CalendarDay, Year

router = APIRouter(tags=["post-season"])
# The report carries its own styles, and has no script.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

FirstDay = Annotated[CalendarDay | None, Query(alias="from")]
LastDay = Annotated[CalendarDay | None, Query(alias="to")]


def _asked_report(
    db: Db,
    site: str,
    year: Year,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    first: FirstDay = None,
    last: LastDay = None,
    sex_correction: bool = True,
) -> SeasonReport:
    return season_report(
        db,
        site,
        year,
        species,
        rules=rules,
        gap_model=gap_model,
        first=first,
        last=last,
        sex_correction=sex_correction,
    )


AskedReport = Annotated[SeasonReport, Depends(_asked_report)]


@router.get("/sites/{site}/report", response_class=HTMLResponse)
def get_report(report: AskedReport) -> HTMLResponse:
    """The season's printable report, in one file that needs nothing else."""
    from api.reports.season import season_page

    return HTMLResponse(season_page(report), headers={"Content-Security-Policy": _REPORT_POLICY})
