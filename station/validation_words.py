"""Word pydantic's faults for someone who is filling in a form."""

from collections.abc import Mapping
from typing import Any

from ingest.problems import quoted

SLUG_PATTERN = r"^[a-z0-9][a-z0-9_-]*$"

_NEEDED = "fill this in"
# By pydantic's type of fault. The braces hold names from the fault's context.
_BY_TYPE = {
    "missing": _NEEDED,
    "extra_forbidden": "this is not something that can be set here",
    "greater_than": "give a number above {gt}",
    "greater_than_equal": "give {ge} or more",
    "less_than": "give a number below {lt}",
    "less_than_equal": "give {le} or less",
    "multiple_of": "give a multiple of {multiple_of}",
    "string_too_short": "use {min_length} characters or more",
    "string_too_long": "use {max_length} characters or fewer",
    "too_short": "give at least {min_length}",
    "too_long": "give at most {max_length}",
    "literal_error": "choose {expected}",
    "enum": "choose {expected}",
}
_BY_PATTERN = {
    SLUG_PATTERN: "a short name; use only a to z, digits, - and _",
    r"^\d\d-\d\d$": "a month and day; write 20 July as 07-20",
}
# The other types begin with the kind of value that was wanted, as int_parsing does.
_BY_KIND = {
    "int": "give a whole number",
    "float": "give a number",
    "finite": "give a number",
    "decimal": "give a number",
    "bool": "choose yes or no",
    "string": "give text",
    "date": "give a date, as 2024-07-20",
    "datetime": "give a date and time, as 2024-07-20 08:05",
    "time": "give a time, as 08:05",
    "list": "give a list",
}


def in_plain_words(fault: Mapping[str, Any]) -> str:
    """Say what to type instead. A check of the station's own already has its words."""
    kind = fault["type"]
    typed = fault.get("input")
    context = fault.get("ctx", {})
    if kind == "value_error":
        return str(fault["msg"]).removeprefix("Value error, ")
    if kind != "extra_forbidden" and (typed is None or (isinstance(typed, str) and not typed)):
        return _NEEDED
    if kind == "string_too_short" and context["min_length"] == 1:
        return _NEEDED
    if kind == "string_pattern_mismatch":
        shape = _BY_PATTERN.get(context["pattern"], "written as this field needs")
        return f"{quoted(str(typed))} is not {shape}"
    if kind in _BY_TYPE:
        return _BY_TYPE[kind].format_map({name: _written(v) for name, v in context.items()})
    return _BY_KIND.get(kind.partition("_")[0], "this is not written as this field needs")


def _written(limit: Any) -> str:
    if isinstance(limit, int | float):
        # Years stay without a comma.
        return f"{limit:,.12g}" if abs(limit) >= 10_000 else f"{limit:.12g}"
    return str(limit).replace("'", "")
