"""Routes for a season's escapement."""

from dataclasses import dataclass
from typing import Any, Self

from fastapi import APIRouter, Request
from pydantic import Field, model_validator

from api.http.dependencies import Db, MayRecordEscapement
from api.http.estimates import run_queued
from api.http.files import upload_reply
from station.estimating.run import run_study, run_study_text
from station.expansion.design import RuleName
from station.field.importing.folded_problems import folded_problems
from station.field.importing.summary import FileSummary
from station.office.assessment import (
    AssessedEscapement,
    Assessment,
    assessed_escapement,
    season_assessment,
)
from station.office.escapement.official_series import PastedSeries, import_pasted_series
from station.office.escapement.recorded_estimates import (
    EscapementRequest,
    FigureToRecord,
    record_escapement,
    record_figure,
    withdraw_escapement,
)
from station.validation import CalendarDay, Label, Note, Year

router = APIRouter(prefix="/sites/{site}", tags=["post-season"])


class EstimateToRecord(EscapementRequest):
    """Give `method` and `inputs` as for /estimates, or the text of an estimate's file as `toml`."""

    method: Label | None = None
    inputs: dict[str, Any] | None = None
    title: Note | None = None
    toml: str | None = Field(default=None, max_length=500_000)

    @model_validator(mode="after")
    def _require_inputs_or_toml(self) -> Self:
        if (self.toml is None) == (self.method is None) or (self.toml and self.inputs):
            raise ValueError("give either method and inputs, or toml")
        return self


@dataclass(frozen=True)
class ImportedSeries:
    summary: FileSummary
    #: What was done, and each problem, in words.
    said: str


@router.get("/assessment")
def get_assessment(
    db: Db,
    site: str,
    year: Year,
    species: str,
    on: CalendarDay | None = None,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
) -> Assessment:
    """The season's figure, the verdict on its goal and its forecast, from data up to `on`."""
    return season_assessment(db, site, year, species, on, rules=rules, gap_model=gap_model)


@router.get("/escapement")
def get_escapement(
    db: Db,
    site: str,
    year: Year,
    species: str,
    rules: RuleName | None = None,
    gap_model: bool | None = None,
    sex_correction: bool = True,
) -> AssessedEscapement:
    """A recorded estimate, else the passage total, else a boat survey; by age and sex too."""
    return assessed_escapement(
        db, site, year, species, rules=rules, gap_model=gap_model, sex_correction=sex_correction
    )


@router.post("/escapement")
async def post_escapement(
    db: Db, office: MayRecordEscapement, site: str, asked: EstimateToRecord
) -> AssessedEscapement:
    """Run an estimate and record it, with its inputs, as the season's escapement."""

    def record() -> AssessedEscapement:
        document = asked.model_dump(include={"method", "inputs", "title"}, exclude_none=True)
        made = run_study(document) if asked.toml is None else run_study_text(asked.toml, "toml")
        record_escapement(db, site, asked, made, office.name)
        return assessed_escapement(db, site, asked.year, asked.species)

    return await run_queued(record)


@router.post("/escapement/figure")
def post_figure(
    db: Db, office: MayRecordEscapement, site: str, given: FigureToRecord
) -> AssessedEscapement:
    """Record an official figure, which needs no study, as the season's escapement."""
    record_figure(db, site, given, office.name)
    return assessed_escapement(db, site, given.year, given.species)


@router.post("/escapement/table")
def post_table(
    request: Request, db: Db, office: MayRecordEscapement, site: str, pasted: PastedSeries
) -> ImportedSeries:
    """Import an official series from its text. A bad row is listed, and the rest is stored."""
    [summary] = upload_reply(request, import_pasted_series(db, site, pasted, office.name)).files
    done = f"{summary.added:,} added, {len(summary.changes):,} changed"
    return ImportedSeries(summary, ". ".join([done, *folded_problems([summary])]) + ".")


@router.post("/escapement/withdrawal")
def post_withdrawal(
    db: Db, office: MayRecordEscapement, site: str, asked: EscapementRequest
) -> AssessedEscapement:
    """Go back to the season's own count. The recorded estimate stays in the history."""
    withdraw_escapement(db, site, asked, office.name)
    return assessed_escapement(db, site, asked.year, asked.species)
