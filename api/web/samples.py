"""The page on which a boat survey or a carcass sample is typed in."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from api.http.dependencies import Db, MayTypeSample
from api.web.rendering import page
from ingest.season_years import SeasonYears
from station.field.importing import typed_samples
from station.field.importing.typed_samples import (
    SampleKey,
    SampleKind,
    SampleWithdrawal,
    TypedSample,
)
from station.office.escapement.official import season_escapement
from station.season.opening import latest_year
from station.store.sites import get_site
from station.validation import Year, validate_input

router = APIRouter(prefix="/sites/{site}/samples")
_BLANK_ROWS = 5


@router.get("")
def sample_page(
    request: Request,
    db: Db,
    site: str,
    kind: SampleKind = "boat_survey",
    species: str | None = None,
    year: Year | None = None,
    day: date | None = None,
    place: Annotated[str, Query(max_length=100)] = "",
) -> Response:
    found = get_site(db, site)
    years = found.settings.years
    today = found.wall_clock(db.clock()).date()
    species = found.species_called(species or found.settings.species[0])
    is_chosen = day is not None
    day = day or _day_to_offer(years, year or latest_year(db, found), today)
    sample = validate_input(
        SampleKey, {"kind": kind, "species": species, "day": day, "place": place}
    )
    stored = typed_samples.stored_rows(db, site, sample)
    rows = list(stored)
    if kind == "boat_survey" and not stored:
        rows = [{"section": name} for name in found.settings.survey_sections]
    year = years.of(sample.day)
    others = typed_samples.stored_samples(db, site, year)
    return page(
        request,
        "sample.html",
        site=found,
        year=year,
        sample=sample,
        is_chosen=is_chosen,
        today=today,
        columns=typed_samples.COLUMNS[kind],
        rows=rows + [{}] * _BLANK_ROWS,
        stored=stored,
        base=sample.model_dump(mode="json") | {"replaces": stored},
        typed=typed_samples.typed_versions(db, site, sample),
        others=[(each, len(its)) for each, its in others if each.kind == kind],
        escapements=[season_escapement(db, site, year, name) for name in found.settings.species],
    )


@router.post("")
def post_sample(
    db: Db, actor: MayTypeSample, site: str, typed: TypedSample
) -> dict[str, list[str]]:
    summary = typed_samples.store_typed(db, site, typed, actor.name)
    return {"notes": [each.fault.on_a_page for each in summary.problems]}


@router.post("/withdrawal")
def post_withdrawal(
    db: Db, actor: MayTypeSample, site: str, asked: SampleWithdrawal
) -> dict[str, int]:
    """Take a typed sample back. Gives the number of imported rows that count again."""
    typed_samples.withdraw_typed(db, site, asked, actor.name)
    return {"rows": len(typed_samples.stored_rows(db, site, asked))}


def _day_to_offer(years: SeasonYears, year: int, today: date) -> date:
    """Give today, or in an earlier season the same time of year."""
    if year >= years.of(today):
        return today
    # Not every year has a 29 February.
    day_of_month = min(today.day, 28) if today.month == 2 else today.day
    return years.date_in(year, today.month, day_of_month)
