"""The page on which a boat survey or a carcass sample is typed in."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from api.http.dependencies import Anyone, Db
from api.web.rendering import page
from station.admin.roles import Actor, Role
from station.field.importing import typed_samples
from station.field.importing.typed_samples import SampleKey, SampleKind, TypedSample
from station.store.sites import get_site
from station.validation import validate_input

router = APIRouter(prefix="/sites/{site}/samples")
_BLANK_ROWS = 5


async def _staff(actor: Anyone) -> Actor:
    if not actor.is_staff:
        actor.require(Role.OFFICE)
    return actor


@router.get("")
def sample_page(
    request: Request,
    db: Db,
    site: str,
    kind: SampleKind = "boat_survey",
    species: str | None = None,
    day: date | None = None,
    place: Annotated[str, Query(max_length=100)] = "",
) -> Response:
    found = get_site(db, site)
    today = found.wall_clock(db.clock()).date()
    species = found.species_called(species or found.settings.species[0])
    sample = validate_input(
        SampleKey, {"kind": kind, "species": species, "day": day or today, "place": place}
    )
    stored = typed_samples.stored_rows(db, site, sample)
    rows = list(stored)
    if kind == "boat_survey" and not stored:
        rows = [{"section": name} for name in found.settings.survey_sections]
    year = found.settings.years.of(sample.day)
    others = typed_samples.stored_samples(db, site, year)
    return page(
        request,
        "sample.html",
        site=found,
        year=year,
        sample=sample,
        is_chosen=day is not None,
        today=today,
        columns=typed_samples.COLUMNS[kind],
        rows=rows + [{}] * _BLANK_ROWS,
        stored=stored,
        base=sample.model_dump(mode="json") | {"replaces": stored},
        others=[(each, len(its)) for each, its in others if each.kind == kind],
    )


@router.post("")
def post_sample(
    db: Db, actor: Annotated[Actor, Depends(_staff)], site: str, typed: TypedSample
) -> dict[str, list[str]]:
    summary = typed_samples.store_typed(db, site, typed, actor.name)
    return {"notes": [each.fault.on_a_page for each in summary.problems]}
