"""The page of one day."""

from datetime import date
from functools import partial

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from api.web.season_context import View, heading_context, selected_passage
from station.expansion.design import RuleName
from station.field.tower.shift_logs import list_shift_logs
from station.field.tower.withdrawals import what_withdrawing_does, withdrawn_counts
from station.office.day_details import DayDetails, day_details
from station.season.opening import open_season_of
from station.season.review import review_list
from station.validation import CalendarDay

router = APIRouter()


@router.get("/sites/{site}/days/{day}")
def day_page(
    request: Request,
    db: Db,
    site: str,
    day: CalendarDay,
    species: str | None = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
) -> Response:
    logs = list_shift_logs(db, site, day, day)
    withdrawn = withdrawn_counts(db, site, day, day)
    with open_season_of(db, site, day) as season:
        passage = selected_passage(season, species, rules, gap_model)
        workings = day_details(season, passage.species, day, rules, gap_model)
        return page(
            request,
            "day.html",
            **heading_context(season),
            passage=passage,
            view=View(passage),
            workings=workings,
            hours_chart=_hours_chart(workings),
            near=[date.fromordinal(day.toordinal() + step) for step in (-1, 1)],
            logs=logs,
            withdrawn=withdrawn,
            # Called for each count with a past, and only for someone who may withdraw it.
            what_withdrawing_does=partial(what_withdrawing_does, db, site),
            findings=[each for each in review_list(season) if day in each.days],
        )


def _hours_chart(workings: DayDetails) -> str | None:
    if not workings.hours:
        return None
    # Matplotlib is slow to import, so only a page with a chart imports it.
    from api.charts.canvas import WIDE, at_two_widths
    from api.charts.passage import seen_and_predicted

    return at_two_widths(partial(seen_and_predicted, workings.hours), WIDE)
