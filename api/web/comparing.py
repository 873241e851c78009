"""The page of years and rivers side by side."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from api.wording import comparison_words
from station.expansion.design import RuleName
from station.office.comparing.comparison import (
    MAX_CHOSEN_YEARS,
    Comparison,
    SeasonFigures,
    aligned_days,
    compare_seasons,
)
from station.settings.values import GoalRange
from station.store.sites import get_site, list_sites
from station.validation import Year

router = APIRouter()


@router.get("/sites/{site}/compare")
def compare_page(
    request: Request,
    db: Db,
    actor: Anyone,
    site: str,
    year: Year | None = None,
    species: str | None = None,
    years: Annotated[list[Year] | None, Query()] = None,
    beside: str = "",
    rules: RuleName | None = None,
) -> Response:
    chosen = list(dict.fromkeys(years or ()))
    found = compare_seasons(
        db, site, year, species, years=chosen[:MAX_CHOSEN_YEARS], beside=beside, rules=rules
    )
    own = get_site(db, site)
    titles = {
        each.name: each.title
        for each in list_sites(db)
        if actor.may_see(each.name)
        and (found.species in each.settings.species or each.name == found.beside)
    }
    stored_years = {each.year for each in found.seasons if each.site == own.name}
    cache = db.cache.about(own.id)
    return page(
        request,
        "compare.html",
        site=own,
        year=found.year,
        years=sorted({*stored_years, *found.years_without_estimate, found.year}, reverse=True),
        found=found,
        chosen=chosen,
        most_years=MAX_CHOSEN_YEARS,
        titles=titles,
        days=aligned_days(found),
        words=comparison_words,
        curves=cache(_curve_charts, found, found.species),
        by_year=cache(_year_charts, *_by_year(found), found.species),
    )


def _curve_charts(found: Comparison, species: str) -> dict[str, str]:
    if not found.curves and not found.past.days:
        return {}
    from api.charts import comparing as charts
    from api.charts.canvas import HALF, at_two_widths

    return {
        "cumulative": at_two_widths(partial(charts.curves, found, "cumulative"), HALF),
        "fish": at_two_widths(partial(charts.curves, found, "fish"), HALF),
    }


def _by_year(found: Comparison) -> tuple[list[SeasonFigures], dict[str, GoalRange | None], int]:
    """Give the cache key of the charts by year, which ticking another year does not change."""
    goals = {found.site: found.goal}
    if found.beside:
        goals[found.beside] = found.beside_goal
    return found.seasons, goals, found.year


def _year_charts(
    seasons: list[SeasonFigures], goals: dict[str, GoalRange | None], year: int, species: str
) -> dict[str, dict[str, str]]:
    """Draw the charts by year, for each river that has any season."""
    from api.charts import comparing as charts
    from api.charts.canvas import HALF, at_two_widths

    drawn: dict[str, dict[str, str]] = {}
    for site, goal in goals.items():
        own = [each for each in seasons if each.site == site]
        timed = [each for each in own if each.quarter_points]
        if own:
            drawn[site] = {
                "escapement": at_two_widths(partial(charts.escapements, own, goal), HALF)
            }
        if timed:
            drawn[site]["timing"] = at_two_widths(partial(charts.timing, timed, year), HALF)
    return drawn
