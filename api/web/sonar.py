"""The sonar technician's pages."""

from typing import get_args
from uuid import UUID

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.season_context import chosen_season, heading_context
from ingest.cells.heading_meanings import column_meanings
from ingest.options import Repeated, TableKind, YearFrom
from ingest.remedies import DATE_ORDERS, OPTION_LABELS
from station.expansion.effort import SonarSamples
from station.field.sonar.backlog import backlog_of
from station.field.sonar.exclusions import exclusions_of_nothing, list_exclusions
from station.field.sonar.pictures import PAGE_FRAMES
from station.field.sonar.review import under_review
from station.field.sonar.uploads import list_uploads
from station.office.day_details import recordings_on
from station.pipeline import chart_data
from station.pipeline.agreement_details import agreement_in_detail
from station.pipeline.excluded_time import excluded_hours, exclusion_effects
from station.pipeline.notices.sonar import sonar_notices
from station.pipeline.paired_counts import PairedDay
from station.pipeline.passage_query import chosen_split
from station.pipeline.split import SpeciesSplit
from station.season.observers import season_observers
from station.season.opening import open_season_of
from station.store.sites import get_site
from station.validation import CalendarDay, Year

router = APIRouter()

_CHOICES = {
    "date_order": list(DATE_ORDERS.items()),
    "repeated": list(get_args(Repeated)),
    "year_from": list(get_args(YearFrom)),
    "kind": [(kind, kind.replace("_", " ")) for kind in get_args(TableKind)],
}


@router.get("/sites/{site}/sonar")
def sonar_page(
    request: Request, db: Db, site: str, year: Year | None = None, day: CalendarDay | None = None
) -> Response:
    """Show a season's sonar: that of `year`, or the one that `day` lies in, or the latest."""
    if day and not year:
        year = get_site(db, site).settings.years.of(day)
    with chosen_season(db, site, year) as season:
        pipeline = season.pipeline
        sonar = pipeline.samples.sonar
        settings = season.site.settings
        split = pipeline.split_by(chosen_split(settings, settings.rules))
        of_nothing = {each.id: each for each in exclusions_of_nothing(db, site)}
        of_season = {each.id: each for each in list_exclusions(db, site, season.year)}
        return page(
            request,
            "sonar.html",
            **heading_context(season),
            coverage=chart_data.coverage_grids(sonar, settings.bank_names),
            blind=chart_data.blind_hours(sonar),
            charts=season.cache(_charts, sonar, split, pipeline.pairs),
            agreement=agreement_in_detail(pipeline, season_observers(season)),
            priors=season.pipeline.split.priors_source,
            notices=sonar_notices(pipeline.observations, sonar, pipeline.split),
            fields=OPTION_LABELS,
            meanings=column_meanings(settings.species),
            choices=_CHOICES,
            backlog=backlog_of(season),
            uploads=list_uploads(db, site, for_a_page=True),
            exclusions=list((of_season | of_nothing).values()),
            exclude_nothing=of_nothing.keys(),
            excluded_hours=season.cache(excluded_hours, pipeline.observations.sonar),
            exclusion_effects=exclusion_effects(pipeline),
        )


@router.get("/sites/{site}/sonar/{day}")
def recordings_page(request: Request, db: Db, site: str, day: CalendarDay) -> Response:
    with open_season_of(db, site, day) as season:
        found = recordings_on(season, day)
        return page(
            request, "recordings.html", **heading_context(season), day=day, recordings=found
        )


@router.get("/sites/{site}/review/{recording_id}")
def review_page(request: Request, db: Db, site: str, recording_id: UUID) -> Response:
    recording = under_review(db, site, recording_id)
    with open_season_of(db, site, recording.start.date()) as season:
        backlog = backlog_of(season)
        frame = heading_context(season)
    home = f"/sites/{season.site.name}"
    others = [e for e in backlog.waiting if e.id != recording_id]
    following = next(iter(others), None)
    setup = {
        "api": f"/api/v1{home}/recordings/{recording_id}",
        "recording": recording.model_dump(mode="json"),
        "next": f"{home}/review/{following.id}"
        if following
        else f"{home}/sonar?year={season.year}",
        "pageFrames": PAGE_FRAMES,
    }
    return page(
        request, "review.html", **frame, recording=recording, setup=setup, score=backlog.detector
    )


def _charts(sonar: SonarSamples, split: SpeciesSplit, paired: list[PairedDay]) -> dict[str, str]:
    if not sonar.marks and not paired:
        return {}
    from api.charts import sonar as charts
    from api.charts.lengths import season_lengths
    from station.pipeline.length_fit import length_fit

    fit = length_fit(sonar, split)
    pairs = [pair for day in paired for pair in day.pairs]
    drawn = {"lengths": season_lengths(fit), "verdict": fit.verdict} if sonar.marks else {}
    return drawn | ({"pairs": charts.paired(pairs)} if pairs else {})
