"""The pages on which a post-season study is chosen, filled in, read and kept."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData, UploadFile

from api.http.dependencies import Db, MayRecordEscapement, MayRunStudy
from api.http.estimates import run_queued
from api.http.files import download
from api.templating import link
from api.web.rendering import page
from api.web.season_context import chosen_season
from ingest.files.names import path_parts
from ingest.limits import MAX_FILE_BYTES
from station.errors import Invalid, NotFound
from station.estimating.form import form_fields, text_of, with_labels
from station.estimating.form_submission import TableUpload, form_texts, run_form, study_toml
from station.estimating.questions import QUESTIONS, question_of
from station.estimating.run import StudyResult, method_template, study_document
from station.estimating.tables import TableFile
from station.office.escapement.recorded_estimates import (
    EscapementRequest,
    Recorded,
    escapement_figure,
    last_versions,
    record_escapement,
    recorded_versions,
)
from station.season.opening import latest_year
from station.store.database import Database
from station.store.escapements import Analysis
from station.store.sites import get_site
from station.validation import Year, validate_input

router = APIRouter(prefix="/sites/{site}")

_MAX_FILES = 50


@router.get("/studies")
def studies_page(request: Request, db: Db, site: str, year: Year | None = None) -> Response:
    with chosen_season(db, site, year) as season:
        kept = {name: recorded_versions(season, name) for name in season.site.settings.species}
        found = season.site
        year = season.year
    return page(request, "studies.html", site=found, year=year, questions=QUESTIONS, kept=kept)


@router.get("/studies/{method}")
def study_page(
    request: Request,
    db: Db,
    site: str,
    method: str,
    year: Year | None = None,
    species: str | None = None,
    version: int | None = None,
    example: bool = False,
) -> Response:
    """A blank form, the template's example, or a kept study with the result that was kept."""
    found = get_site(db, site)
    fields = form_fields(method)
    year = year or latest_year(db, found)
    species = found.species_called(species or found.settings.species[0])
    texts = {}
    title = None
    kept = None
    result = None
    if version is not None:
        kept, analysis = _recorded_study(db, site, year, species, version)
        if analysis.method != method:
            raise NotFound(f"that study was made by {analysis.method}, not {method}")
        texts = form_texts(method, analysis.inputs)
        title = analysis.title
        result = _result_context(analysis.inputs, analysis.result)
    elif example:
        texts = form_texts(method, study_document(method_template(method), method)["inputs"])
    question = question_of(method)
    return page(
        request,
        "study.html",
        site=found,
        year=year,
        species=species,
        question=question,
        method=next(each for each in question.methods if each.name == method),
        fields=fields,
        texts=texts,
        usual={each.name: text_of(each, each.default) for each in fields},
        title=title,
        example=example,
        kept=kept,
        seen_versions=last_versions(db, site),
        result=result,
    )


@router.get("/study.toml")
def kept_study_file(db: Db, site: str, year: Year, species: str, version: int) -> Response:
    _, analysis = _recorded_study(db, site, year, species, version)
    text = study_toml(analysis.title, analysis.method, analysis.inputs)
    return download(f"{site}-{year}-{species}-{version}.toml", text.encode(), "application/toml")


@router.post("/study")
async def run(request: Request, _: MayRunStudy, site: str, give: str = "result") -> Response:
    """Run the form and store nothing. Gives the result, or the study as `toml` or a `report`."""
    filled = await _read_form(request)

    def answer() -> Response:
        from api.reports.estimate import estimate_page

        done = filled.run()
        name = filled.method
        if give == "toml":
            text = study_toml(done.title, name, done.inputs | done.rows)
            return download(f"{name}.toml", text.encode(), "application/toml")
        if give == "report":
            return download(f"{name}.html", estimate_page(done, "a form").encode(), "text/html")
        return page(request, "study_result.html", result=_result_context(done.inputs, done.result))

    return await run_queued(answer)


@router.post("/kept-study")
async def keep(request: Request, db: Db, office: MayRecordEscapement, site: str) -> dict[str, str]:
    """Run the form, and record it as the season's escapement."""
    filled = await _read_form(request)
    asked: dict[str, Any] = {name: filled.texts.get(name) for name in ("year", "species", "reason")}
    if "seen" in filled.texts:
        asked["seen"] = {"version": filled.texts["seen"]}
    choice = validate_input(EscapementRequest, asked)
    await run_queued(lambda: record_escapement(db, site, choice, filled.run(), office.name))
    return {"next": link(f"/sites/{site}/studies", year=choice.year)}


@router.post("/study-file")
async def open_file(request: Request, _: MayRunStudy, site: str) -> dict[str, Any]:
    """What a study's TOML file puts in the form, and the tables that it only names."""
    async with request.form(max_files=1) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise Invalid("choose a study's TOML file")
        name = file.filename or "the file"
        content = await file.read()

    def answer() -> dict[str, Any]:
        document = study_document(content, name)
        method = document.get("method")
        inputs = document.get("inputs")
        if not isinstance(method, str) or not isinstance(inputs, Mapping):
            raise Invalid(f"{name}: a study has a method, and its inputs under [inputs]")
        texts = form_texts(method, inputs)
        typed = {f"in.{name}": text for name, text in texts.items()}
        return {
            "method": method,
            "typed": typed | {"title": str(document.get("title", ""))},
            "tables": {name: str(inputs[name]) for name in inputs.keys() - texts.keys()},
        }

    return await run_queued(answer)


@dataclass(frozen=True)
class _SubmittedForm:
    """A study's form as sent. An input's field is named in.INPUT, and its tables' file.INPUT."""

    method: str
    texts: dict[str, str]
    uploads: dict[str, list[TableUpload]]

    def run(self) -> StudyResult:
        typed = {key[3:]: text for key, text in self.texts.items() if key.startswith("in.")}
        title = self.texts.get("title", "").strip()[:200] or None
        try:
            return run_form(self.method, typed, self.uploads, title)
        except Invalid as refusal:
            raise _in_the_form_s_words(refusal, self.method) from None


def _in_the_form_s_words(refusal: Invalid, method: str) -> Invalid:
    """Reword a refusal to call each input by its label, and to name the form's fields."""
    fields = form_fields(method)
    labels = {each.name: each.label for each in fields}
    causes = {
        name: with_labels(re.sub(rf"^{re.escape(name)}[:,] ", "", why.on_a_page), fields)
        for name, why in refusal.field_faults.items()
    }
    said = [f"{labels[name]}: {why}" if name in labels else why for name, why in causes.items()]
    message = "; ".join(said) or with_labels(refusal.fault.on_a_page, fields)
    return Invalid.of_fields(message, {f"in.{name}": why for name, why in causes.items()})


async def _read_form(request: Request) -> _SubmittedForm:
    async with request.form(max_files=_MAX_FILES, max_part_size=MAX_FILE_BYTES) as form:
        texts = {key: value for key, value in form.items() if isinstance(value, str)}
        if "method" not in texts:
            raise Invalid.of_field("method", "is required")
        names = [key.removeprefix("file.") for key in form if key.startswith("file.")]
        uploads = {name: await _uploads(form, name) for name in names}
    return _SubmittedForm(texts["method"], texts, uploads)


async def _uploads(form: FormData, name: str) -> list[TableUpload]:
    """Read an input's uploaded files, each with the options chosen for it."""
    keys = [key for key in TableFile.model_fields if key != "file"]
    beside = {key: form.getlist(f"{key}.{name}") for key in keys}
    uploads = []
    for place, file in enumerate(form.getlist(f"file.{name}")):
        if isinstance(file, UploadFile) and file.filename:
            options = {key: str(each[place]) for key, each in beside.items() if place < len(each)}
            uploads.append(TableUpload(path_parts(file.filename)[-1], await file.read(), options))
    return uploads


def _recorded_study(
    db: Database, site: str, year: int, species: str, version: int
) -> tuple[Recorded, Analysis]:
    with chosen_season(db, site, year) as season:
        for each in recorded_versions(season, season.site.species_called(species)):
            if each.version == version and each.analysis and each.analysis.is_study:
                return each, each.analysis
    raise NotFound(f"{site} has no study number {version} of {species} in {year}")


def _result_context(inputs: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    """Gather a result's parts, with its number of spawners or why that cannot be recorded."""
    from api.reports.estimate import analysis_parts

    figure = None
    why_not = None
    if question_of(result["method"]).gives_escapement:
        try:
            figure = escapement_figure(result)
        except Invalid as refusal:
            why_not = str(refusal)
    return analysis_parts(inputs, result) | {"figure": figure, "why_not": why_not}
