"""Run a study from its filled form, fill the form again, and write it as TOML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from station.errors import Invalid
from station.estimating.form import ORIGIN, FormField, form_fields, has_rows, text_of, value_of
from station.estimating.run import StudyResult, run_study
from station.estimating.tables import named_files


@dataclass(frozen=True)
class TableUpload:
    """A table file. `options` are the keys of `TableFile` as typed; a blank one is not given."""

    name: str
    content: bytes
    options: Mapping[str, str] = field(default_factory=dict)


def run_form(
    method: str,
    texts: Mapping[str, str],
    uploads: Mapping[str, Sequence[TableUpload]],
    title: str | None = None,
) -> StudyResult:
    """Run a method on its fields' texts and tables, each by the input's name.

    A refusal's `fields` gives the cause for each field that is at fault.
    """
    fields = form_fields(method)
    inputs: dict[str, Any] = {}
    files: dict[str, bytes] = {}
    faults = {}
    for each in fields:
        try:
            value = _input(each, texts.get(each.name, ""), uploads.get(each.name, ()), files)
        except ValueError as fault:
            faults[each.name] = str(fault)
            continue
        if value is not None:
            inputs[each.name] = value
    if faults:
        raise Invalid.of_fields("; ".join(f"{name}: {why}" for name, why in faults.items()), faults)
    return run_study({"title": title, "method": method, "inputs": inputs}, files)


def form_texts(method: str, inputs: Mapping[str, Any]) -> dict[str, str]:
    """The text of each field, for inputs that were kept or read from a file.

    A table that is only named is left blank, since its rows are in another file.
    """
    fields = {each.name: each for each in form_fields(method)}
    if stray := sorted(inputs.keys() - fields.keys()):
        raise Invalid(f"{stray[0][:60]!a} is not an input of {method}")
    return {
        name: text_of(fields[name], value)
        for name, value in inputs.items()
        if not (fields[name].takes_files and named_files(value))
    }


def study_toml(title: str | None, method: str, inputs: Mapping[str, Any]) -> str:
    """A file for `station estimate`. It holds the rows of any table, so it needs no other."""
    document = _for_toml({"title": title, "method": method, "inputs": inputs})
    try:
        return tomli_w.dumps(document)
    except TypeError:
        raise Invalid("a list in this study has a blank item, which TOML cannot hold") from None


def _for_toml(value: Any) -> Any:
    """Drop None values, which TOML cannot hold, and each row's former file and line."""
    if isinstance(value, Mapping):
        kept = [key for key in value if value[key] is not None and key not in ORIGIN]
        return {key: _for_toml(value[key]) for key in kept}
    return [_for_toml(item) for item in value] if isinstance(value, list | tuple) else value


def _input(
    each: FormField, text: str, uploads: Sequence[TableUpload], files: dict[str, bytes]
) -> Any:
    """Read one input; None if it is blank. Tables are put in `files`, and the input names them."""
    is_typed = has_rows(text) if each.shape == "rows" else bool(text.strip())
    if is_typed and uploads:
        raise ValueError("there are typed rows and a file; clear one, so that no row counts twice")
    if not is_typed and not uploads:
        if each.required and each.shape == "rows":
            raise ValueError("needs a line of headings, and a line for each row under it")
        if each.required:
            raise ValueError("is required")
        return None
    if not each.takes_files:
        return value_of(each, text)
    # Typed rows are read as a file is, with the same spellings and checks.
    named = []
    for upload in uploads or [TableUpload(f"typed {each.name}", text.encode(errors="replace"))]:
        name = upload.name
        while files.setdefault(name, upload.content) != upload.content:
            name = f"another {name}"
        named.append({"file": name} | _options(upload.options))
    return named


def _options(typed: Mapping[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {key: text.strip() for key, text in typed.items() if text.strip()}
    if "where" in options:
        where: dict[str, list[str]] = {}
        for condition in filter(str.strip, options["where"].split(";")):
            column, _, values = condition.partition("=")
            if not (column.strip() and values.strip()):
                raise ValueError("write the rows to keep as: year = 2024; river = Chena, Salcha")
            where.setdefault(column.strip(), []).extend(map(str.strip, values.split(",")))
        options["where"] = where
    return options
