"""Routes for the annual report: one river's in full, its files, and several rivers' totals."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from api.http.dependencies import Anyone, Db
from api.http.files import download
from station.expansion.design import RuleName
from station.office.exporting.exporter import export_summary
from station.office.season_report import SeasonReport, season_report
from station.office.summary import SeasonSummary, season_summary
from station.validation import CalendarDay, Year

router = APIRouter(tags=["post-season"])
# The report carries its own styles, and has no script.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

FirstDay = Annotated[CalendarDay | None, Query(alias="from")]
LastDay = Annotated[CalendarDay | None, Query(alias="to")]


def _returns(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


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


@router.get(
    "/sites/{site}/report/files", response_class=Response, responses=_returns("application/zip")
)
def get_report_files(report: AskedReport) -> Response:
    """A zip of the report, with every table as CSV and every figure as SVG and PNG."""
    from api.reports.files import report_zip

    packed = report_zip(report)
    return download(packed.file_name, packed.content, packed.media_type)


@router.get(
    "/sites/{site}/report/files/{name}",
    response_class=Response,
    responses=_returns("text/csv", "image/svg+xml", "image/png"),
)
def get_report_file(report: AskedReport, name: str) -> Response:
    """One table or figure, such as `run-timing.csv` or `chinook-daily-passage.png`."""
    from api.reports.files import report_file

    file = report_file(report, name)
    return download(file.file_name, file.content, file.media_type)


@router.get("/summary", response_model=SeasonSummary, responses=_returns("text/csv", _XLSX))
def get_summary(
    db: Db,
    actor: Anyone,
    year: Year,
    sites: Annotated[list[str] | None, Query(alias="site", max_length=200)] = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    first: FirstDay = None,
    last: LastDay = None,
    form: Annotated[Literal["json", "csv", "xlsx"], Query(alias="format")] = "json",
) -> SeasonSummary | Response:
    """Each river's totals; by default those of every site that the caller may see."""
    for name in sites or ():
        actor.require_site(name)
    summary = season_summary(
        db,
        year,
        sites or None,
        rules=rules,
        gap_model=gap_model,
        first=first,
        last=last,
        may_see=actor.may_see,
    )
    if form == "json":
        return summary
    file = export_summary(summary, form)
    return download(file.file_name, file.content, file.media_type)
