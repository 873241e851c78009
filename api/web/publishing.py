"""The page that asks before publishing, and the page of a published version."""

from functools import partial

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from api.http.dependencies import Db, MayPublish
from api.web.rendering import page
from api.web.season_context import GapChoice, View, chosen_season, gap_model_of, heading_context
from station.errors import NotFound
from station.expansion.design import RuleName
from station.office.assessment import assess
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
) -> Response:
    with chosen_season(db, site, year) as season:
        parts = [
            assess(season, species, rules=rules, gap_model=gap_model_of(gap_model))
            for species in season.site.settings.species
        ]
        published = publications_of(season)
        return page(
            request,
            "publish.html",
            **heading_context(season),
            parts=parts,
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


def _daily_charts(passages: list[Passage]) -> dict[str, str]:
    from api.charts.canvas import WIDE, at_two_widths
    from api.charts.passage import daily

    return {
        passage.species: at_two_widths(partial(daily, passage, None), WIDE)
        for passage in passages
        if passage.total.by_method
    }
