"""Build a method's form from its typed inputs, and convert between field text and values."""

import csv
import dataclasses
import inspect
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from ingest.problems import quoted
from station.abundance.catalogue import estimator
from station.estimating.run import method_template
from station.estimating.tables import TABLE_INPUTS

Kind = Literal["number", "text", "date", "flag", "choice", "record"]
Shape = Literal["one", "one or list", "list", "matrix", "rows"]

_KINDS: dict[Any, Kind] = {int: "number", float: "number", str: "text", date: "date", bool: "flag"}
#: A table's reader adds these to each row, to say where it came from.
ORIGIN = ("source", "line")
_ASSIGNMENT = re.compile(r"(?:# )?(\w+) = [^#]*(?:# (.*))?")
# Leave out help about naming a table in TOML: a form uploads it.
_ABOUT_FILES = re.compile(r"# Or name |#   ")


@dataclass(frozen=True)
class FormField:
    """An input of a method, or a column of an input that holds rows."""

    name: str
    kind: Kind
    shape: Shape = "one"
    choices: tuple[str, ...] = ()
    columns: tuple["FormField", ...] = ()
    required: bool = False
    default: Any = None
    help: str = ""
    #: Whether its rows may come from a table file.
    takes_files: bool = False

    @property
    def label(self) -> str:
        """
        >>> [FormField(name, "number").label for name in ("escapement_se", "n", "first_mm")]
        ['Escapement SE', 'n', 'First (mm)']
        """
        spelt = {"se": "SE", "mm": "(mm)", "july": "July", "aeq": "AEQ"}
        words = [spelt.get(word, word) for word in self.name.split("_")]
        # A symbol keeps its case: R and r are different numbers.
        if len(words[0]) > 3:
            words[0] = words[0].capitalize()
        return " ".join(words)


def form_fields(method: str) -> list[FormField]:
    """A field for each input, the required ones first, in the order of the method's template."""
    helps = _help_texts(method_template(method))
    parameters = inspect.signature(estimator(method)).parameters
    fields = []
    for name in dict.fromkeys([*helps, *parameters]):
        if name in parameters:
            field = _field(name, parameters[name].annotation, parameters[name].default)
            takes_files = name in TABLE_INPUTS.get(method, ())
            fields.append(replace(field, help=helps.get(name, ""), takes_files=takes_files))
    return sorted(fields, key=lambda field: not field.required)


def with_labels(message: str, fields: Iterable[FormField]) -> str:
    """Replace the inputs' names in a message with their labels, where a name is no plain word.

    >>> with_labels("join some with pool_rows", form_fields("darroch"))
    'join some with “Pool rows”'
    """
    labels = {each.name: f"“{each.label}”" for each in fields if "_" in each.name}
    # A name inside quotes, or before a file's extension, is the user's own text.
    return re.sub(r"(?<![\w'\"/])\w+\b(?!\.\w)", lambda word: labels.get(word[0], word[0]), message)


def _field(name: str, annotation: Any, default: Any) -> FormField:
    field = _of_type(name, annotation)
    if default is inspect.Parameter.empty or default is dataclasses.MISSING:
        return replace(field, required=NoneType not in get_args(annotation))
    return replace(field, default=default)


def _of_type(name: str, annotation: Any) -> FormField:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _of_type(name, arguments[0])
    if origin in (Union, UnionType):
        first, *others = (_of_type(name, each) for each in arguments if each is not NoneType)
        return replace(first, shape="one or list") if others else first
    if origin is Literal:
        return FormField(name, "choice", choices=arguments)
    if origin is Sequence:
        item = _of_type(name, arguments[0])
        if item.kind == "record":
            return replace(item, shape="rows")
        return replace(item, shape="list" if item.shape == "one" else "matrix")
    if dataclasses.is_dataclass(annotation):
        members = [each for each in dataclasses.fields(annotation) if each.name not in ORIGIN]
        columns = [_field(each.name, each.type, each.default) for each in members]
        columns.sort(key=lambda column: not column.required)
        return FormField(name, "record", columns=tuple(columns))
    return FormField(name, _KINDS[annotation])


def _help_texts(template: str) -> dict[str, str]:
    """Each input's comments: those above its line, and the one beside it."""
    helps = {}
    above = list[str]()
    for line in template.partition("[inputs]\n")[2].splitlines():
        if assignment := _ASSIGNMENT.fullmatch(line):
            # A form lists the other choices itself.
            is_help = assignment[2] and not re.fullmatch(r'or "[\w-]+"', assignment[2])
            beside = [assignment[2]] if is_help else []
            helps[assignment[1]] = " ".join([*above, *beside])
            above = []
        elif line.startswith("#") and not _ABOUT_FILES.match(line):
            above.append(line.removeprefix("# "))
    return helps


# Converting between the text of a field and the input that it stands for.
#
# Only spelling is judged here. The method's own checks judge the values.

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?")
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


def value_of(field: FormField, text: str) -> Any:
    """The input that a field's text stands for. Raises ValueError with the cause.

    >>> value_of(FormField("recaptures", "number", "matrix"), "22, 12\\n5 1.5")
    [[22, 12], [5, 1.5]]
    """
    if field.shape == "rows":
        return _rows(field, text)
    if field.shape == "matrix":
        return [_list(field, line) for line in text.splitlines() if line.strip()]
    if field.shape == "one":
        return _one(field, text.strip())
    values = _list(field, text)
    return values[0] if field.shape == "one or list" and len(values) == 1 else values


def text_of(field: FormField, value: Any) -> str:
    """What a person would type for an input. A value of the wrong type is shown as it is."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, list | tuple):
        return str(value)
    if field.shape == "rows" and all(isinstance(row, Mapping) for row in value):
        names = [name for name in _keys(value) if name not in ORIGIN]
        # A table's reader has no defaults for blanks, so a value that was left out is written.
        usual = {column.name: column.default for column in field.columns}
        rows = [[_cell(field, row.get(name, usual.get(name))) for name in names] for row in value]
        return _csv([names, *rows])
    if any(isinstance(item, list | tuple) for item in value):
        return "\n".join(text_of(field, item) for item in value)
    return ", ".join(_csv([[text_of(field, item)]]) for item in value)


def has_rows(text: str) -> bool:
    """Whether a table has anything under its headings."""
    return sum(bool(line.strip()) for line in text.splitlines()) > 1


def _one(field: FormField, text: str) -> Any:
    if field.kind == "number":
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{quoted(text)} is not a number; write it as 1200 or 0.8")
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if field.kind == "flag":
        if text.lower() not in _FLAGS:
            raise ValueError(f"{quoted(text)} is not yes or no")
        return _FLAGS[text.lower()]
    return text


def _list(field: FormField, text: str) -> list[Any]:
    # 1,200 could be one number or two, and so could 0,8.
    if field.kind == "number" and (joined := re.search(r"[0-9.]{1,20},[0-9.]{1,20}", text)):
        raise ValueError(
            f"{quoted(joined[0])} could be one number or two; "
            "put a space after each comma, and write numbers as 1200 or 0.8"
        )
    # A list may be a row or a column, pasted from a spreadsheet.
    one_line = re.sub(r",? *\r?\n|\t", ",", text.strip().removesuffix(","))
    items = [item.strip() for line in _split(one_line, ",") for item in line]
    if "" in items:
        raise ValueError(f"item {items.index('') + 1} is blank")
    if field.kind != "text":
        items = [word for item in items for word in item.split()]
    return [_one(field, item) for item in items]


def _rows(field: FormField, text: str) -> list[dict[str, Any]]:
    delimiter = max(",\t;", key=text.lstrip().partition("\n")[0].count)
    lines = enumerate(_split(text, delimiter), start=1)
    (_, headings), *body = [(n, cells) for n, cells in lines if "".join(cells).strip()] or [(1, [])]
    known = {column.name: column for column in field.columns}
    names = [heading.strip().replace(" ", "_") for heading in headings]
    # Case is ignored unless it tells two columns apart, as it does R and r.
    lowered = {name.lower(): name for name in known}
    if len(lowered) == len(known):
        names = [lowered.get(name.lower(), name) for name in names]
    for name in names:
        if name not in known or names.count(name) > 1:
            fault = "is there twice" if name in known else f"is not one of {', '.join(known)}"
            raise ValueError(f"the heading {quoted(name)} {fault}")
    rows = []
    for number, cells in body:
        if len(cells) != len(names):
            raise ValueError(f"line {number} has {len(cells)} cells under {len(names)} headings")
        row = {}
        for name, cell in zip(names, cells, strict=True):
            try:
                if cell.strip():
                    row[name] = value_of(known[name], cell)
            except ValueError as fault:
                raise ValueError(f"line {number}, {name}: {fault}") from None
        rows.append(row)
    return rows


def _split(text: str, delimiter: str) -> list[list[str]]:
    try:
        lines = io.StringIO(text, newline=None)
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"this cannot be split into cells ({error})") from None


def _keys(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _cell(field: FormField, value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(text_of(field, item) for item in value)
    return text_of(field, value)


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().removesuffix("\n")
