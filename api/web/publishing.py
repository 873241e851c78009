"""The pages that ask before publishing, show a published version, and list a report's files."""

from functools import partial

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from api.http.dependencies import Db, MayPublish
from api.http.reports import AskedReport, FirstDay, LastDay
from api.web.rendering import page
from api.web.season_context import GapChoice, View, chosen_season, gap_model_of, heading_context
from station.errors import NotFound
from station.expansion.design import RuleName
from station.office.day_range import assess_days
from station.office.publishing.publications import publications_of
from station.office.publishing.published_assessment import published_assessments, was_official
from station.office.publishing.since_published import explain_changes
from station.pipeline.total import Passage
from station.season.opening import open_season
from station.validation import Year

router = APIRouter()
_PASSAGE = TypeAdapter(Passage)


@router.get("/sites/{site}/publish")
def publish_page(
    request: Request,
    db: Db,
    _: MayPublish,
    site: str,
    year: Year | None = None,
    rules: RuleName | None = None,
    gap_model: GapChoice = "",
    first: FirstDay = None,
    last: LastDay = None,
) -> Response:
    with chosen_season(db, site, year) as season:
        parts = [
            assess_days(
                season,
                species,
                rules=rules,
                gap_model=gap_model_of(gap_model),
                first=first,
                last=last,
            )
            for species in season.site.settings.species
        ]
        published = publications_of(season)
        return page(
            request,
            "publish.html",
            **heading_context(season),
            parts=parts,
            days={"from": first and first.isoformat(), "to": last and last.isoformat()},
            view=View(parts[0].passage),
            published=published,
            changed=explain_changes(season, published[-1]) if published else None,
            inputs_version=season.inputs_version,
        )


@router.get("/sites/{site}/publications/{year}/{number}")
def publication_page(request: Request, db: Db, site: str, year: Year, number: int) -> Response:
    with open_season(db, site, year) as season:
        published = publications_of(season)
        if not 1 <= number <= len(published):
            raise NotFound(f"{season.site.name} has no publication {number} for {year}")
        publication = published[number - 1]
        passages = [_PASSAGE.validate_python(each) for each in publication["passage"].values()]
        return page(
            request,
            "publication.html",
            **heading_context(season),
            publication=publication,
            latest=len(published),
            passages=passages,
            assessments=published_assessments(publication),
            was_official=was_official(publication),
            charts=season.cache(_daily_charts, passages),
            changed=explain_changes(season, publication),
        )


@router.get("/sites/{site}/report-files")
def report_files_page(request: Request, db: Db, site: str, report: AskedReport) -> Response:
    from api.reports.files import by_title, figure_files, table_files

    asked = ("year", "species", "rules", "gap_model", "from", "to", "sex_correction")
    days = [day.date for part in report.species for day in part.passage.days]
    with open_season(db, site, report.year) as season:
        heading = heading_context(season)
    return page(
        request,
        "report_files.html",
        **heading,
        report=report,
        query={name: request.query_params.get(name) for name in asked},
        first=min(days, default=""),
        last=max(days, default=""),
        tables=by_title(table_files(report)),
        figures=by_title(figure_files(report)),
    )


def _daily_charts(passages: list[Passage]) -> dict[str, str]:
    from api.charts.canvas import WIDE, at_two_widths
    from api.charts.passage import daily

    return {
        passage.species: at_two_widths(partial(daily, passage, None), WIDE)
        for passage in passages
        if passage.total.by_method
    }
