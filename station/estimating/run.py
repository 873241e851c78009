"""Run a method by name on its inputs, or refuse them and name the cause."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ingest.files.decoding import decode
from ingest.problems import Problem, Unreadable, quoted
from station.abundance import ImpossibleInput, run_method, template
from station.abundance.catalogue import defaults
from station.errors import Invalid, NotFound
from station.estimating.tables import (
    TABLE_INPUTS,
    Folder,
    TableUsed,
    file_bytes,
    named_files,
    read_tables,
    refusal,
)

# Keys that describe a study, or a published case, and do not affect its result.
_REMARKS = {"title", "name", "note", "source", "status", "reason", "stochastic", "runnable"}
_REMARKS |= {"published", "tolerance", "computed"}


@dataclass(frozen=True)
class StudyResult:
    """`inputs` include the defaults that were used, but not the `rows` read from `tables`."""

    title: str | None
    inputs: dict[str, Any]
    tables: list[TableUsed]
    result: dict[str, Any]
    rows: dict[str, list[dict[str, Any]]]


def method_template(method: str) -> str:
    try:
        return template(method)
    except ImpossibleInput as unknown:
        raise NotFound(str(unknown)) from None


def run_study(document: Mapping[str, Any], folder: Folder | None = None) -> StudyResult:
    """Run a document's `method` on its `inputs`. Without a `folder`, no file is ever opened."""
    try:
        return _run_study(document, folder)
    except ImpossibleInput as impossible:
        raise Invalid.of_fields(str(impossible), impossible.causes) from None


def _run_study(document: Mapping[str, Any], folder: Folder | None) -> StudyResult:
    if "method" not in document:
        raise Invalid.of_field("method", 'is required, as in method = "chapman", before the inputs')
    method, given = document["method"], document.get("inputs", {})
    usual = defaults(method)
    if stray := sorted(document.keys() - _REMARKS - {"method", "inputs"}):
        raise Invalid(f"{quoted(stray[0])} is not known here; inputs belong under [inputs]")
    if not isinstance(given, Mapping):
        raise Invalid.of_field("inputs", "must be a table of named values")
    rows = {}
    tables = []
    warnings = list[str]()
    for name in TABLE_INPUTS.get(method, ()):
        if files := named_files(given.get(name)):
            if folder is None:
                raise Invalid(f"{name}: send the rows themselves; the server opens no files")
            try:
                rows[name], used = read_tables(name, files, folder, warnings)
            except Invalid as invalid:
                causes = invalid.field_faults or {name: invalid.fault}
                raise Invalid.of_fields(invalid.fault, causes) from None
            tables += used
    result = run_method(method, {**given, **rows})
    result["warnings"] = [*warnings, *result["warnings"]]
    inputs = {name: value for name, value in {**usual, **given}.items() if name not in rows}
    title = document.get("title")
    return StudyResult(title if isinstance(title, str) else None, inputs, tables, result, rows)


def estimate_file(path: Path) -> StudyResult:
    """Run a TOML file. The tables that it names are found relative to it."""
    try:
        content = file_bytes(path)
    except Unreadable as error:
        raise refusal(str(path), [error.problem]) from None
    return run_study_text(content, str(path), path.parent)


def study_document(content: str | bytes, name: str) -> dict[str, Any]:
    """Parse a study's TOML file, without checking its contents."""
    try:
        text = content if isinstance(content, str) else decode(content)
    except Unreadable as error:
        raise refusal(name, [error.problem]) from None
    try:
        return tomllib.loads(text.replace("\u00a0", " "))
    except RecursionError:
        raise Invalid(f"{name}: its lists are nested too deeply") from None
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        problem = Problem(int(line[1]) if line else None, f"this is not valid TOML: {error}")
        raise refusal(name, [problem]) from None


def run_study_text(text: str | bytes, name: str, folder: Path | None = None) -> StudyResult:
    document = study_document(text, name)
    try:
        return run_study(document, folder)
    except Invalid as invalid:
        raise Invalid(invalid.fault.at(name)) from None
