"""A method's form: a field for each of its typed inputs, with the help from its template."""

import dataclasses
import inspect
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from station.abundance.catalogue import estimator
from station.estimating.run import method_template
from station.estimating.tables import TABLE_INPUTS

Kind = Literal["number", "text", "date", "flag", "choice", "record"]
Shape = Literal["one", "one or list", "list", "matrix", "rows"]

_KINDS: dict[Any, Kind] = {int: "number", float: "number", str: "text", date: "date", bool: "flag"}
#: A table's reader adds these to each row, to say where it came from.
ORIGIN = ("source", "line")
_ASSIGNMENT = re.compile(r"(?:# )?(\w+) = [^#]*(?:# (.*))?")
# How a TOML file names a table is of no use on a form.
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
    helps = _helps(method_template(method))
    parameters = inspect.signature(estimator(method)).parameters
    fields = []
    for name in dict.fromkeys([*helps, *parameters]):
        if name in parameters:
            field = _field(name, parameters[name].annotation, parameters[name].default)
            takes_files = name in TABLE_INPUTS.get(method, ())
            fields.append(replace(field, help=helps.get(name, ""), takes_files=takes_files))
    return sorted(fields, key=lambda field: not field.required)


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


def _helps(template: str) -> dict[str, str]:
    """Each input's comments: those above its line, and the one beside it."""
    helps, above = {}, list[str]()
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
