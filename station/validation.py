"""Validate what people type, alike for routes, pages and commands."""

import re
from datetime import date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.problems import Fault
from station.errors import Invalid, fault_in_field
from station.validation_words import SLUG_PATTERN, in_plain_words

Model = TypeVar("Model", bound=BaseModel)
When = TypeVar("When", date, datetime)


def _storable(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", text):
        raise ValueError("control characters are not allowed")
    return text


def _only_numbers(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def _only_written(value: Any) -> Any:
    if isinstance(value, date) or (isinstance(value, str) and re.match(r"\d{4}-", value)):
        return value
    raise ValueError("write it in ISO 8601, as 2024-07-20 or 2024-07-20T08:05")


def _with_clock(value: Any) -> Any:
    if isinstance(value, str) and len(value) <= len("2024-07-20"):
        raise ValueError("give the time as well, as 2024-07-20T08:05")
    return value


def _plausible(when: When) -> When:
    if not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return when


NotBool = BeforeValidator(_only_numbers)
Label = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=100), AfterValidator(_storable)
]
Note = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_storable)
]
Reason = Annotated[Note, Field(min_length=1)]
Slug = Annotated[str, StringConstraints(pattern=SLUG_PATTERN, max_length=60)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
CalendarDay = Annotated[date, BeforeValidator(_only_written), AfterValidator(_plausible)]
# JSON Schema's date-time format demands a zone, which wall-clock times lack.
WallClock = Annotated[
    datetime, WithJsonSchema({"type": "string", "examples": ["2024-07-20T08:05:00"]})
]
TypedTime = Annotated[
    WallClock,
    BeforeValidator(_only_written),
    BeforeValidator(_with_clock),
    AfterValidator(_plausible),
]


class FieldError(ValueError):
    """A check of several fields together has found one of them at fault."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(cause)
        self.name = name


class InputModel(BaseModel):
    """Something typed in. An unknown field is refused, since it may be a misspelt one."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def validate_input(model: type[Model], values: Any) -> Model:
    """Validate, turning every fault into one refusal that names its fields."""
    try:
        return model.model_validate(values)
    except ValidationError as invalid:
        raise refusal_of(invalid.errors()) from None


def refusal_of(faults: Any) -> Invalid:
    """Turn pydantic's faults into one refusal, worded for programs and for pages."""
    found = _fields_and_faults(faults)
    message = Fault.joined(fault_in_field(place, fault) for place, fault in found)
    return Invalid.of_fields(message, {place: fault for place, fault in found if place})


def describe_faults(faults: Any) -> str:
    return str(refusal_of(faults))


def _fields_and_faults(faults: Any) -> list[tuple[str, Fault]]:
    found = []
    for fault in list(faults)[:10]:
        steps = [str(step) for step in fault["loc"] if step not in ("body", "query")]
        error = fault.get("ctx", {}).get("error")
        if isinstance(error, FieldError):
            steps.append(error.name)
        place = ".".join(steps)[:100].encode(errors="replace").decode()
        cause = fault["msg"].removeprefix("Value error, ")
        worded = Fault(Invalid.code, cause, None, cause, in_plain_words(fault))
        found.append((place, worded))
    return found
