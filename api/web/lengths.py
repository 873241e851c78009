"""The page that shows how well the species mixture fits the sonar's lengths."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.season_context import chosen_season, heading_context
from station.pipeline.passage_query import chosen_split
from station.validation import Year

router = APIRouter()


@router.get("/sites/{site}/lengths")
def lengths_page(request: Request, db: Db, site: str, year: Year | None = None) -> Response:
    # Matplotlib and SciPy are slow to load, and most requests need neither.
    from api.charts import lengths as charts
    from station.pipeline.length_fit import length_fit

    with chosen_season(db, site, year) as season:
        pipeline = season.pipeline
        sonar = pipeline.samples.sonar
        settings = season.site.settings
        split = pipeline.split_by(chosen_split(settings, settings.rules))
        fit = season.cache(length_fit, sonar, split)
        return page(
            request,
            "lengths.html",
            **heading_context(season),
            fit=fit,
            is_corrected=split is not pipeline.split,
            season_chart=season.cache(charts.season_lengths, fit),
            week_charts=season.cache(charts.weekly_lengths, fit),
            priors=pipeline.priors,
            min_length_mm=sonar.min_length_mm,
            too_short=sum(mark.left_out == "too_short" for mark in sonar.marks),
            unmeasured=sum(bool(mark.sign and not mark.target.length_mm) for mark in sonar.marks),
        )
