"""Define the errors shown to users, each with a stable code and a message saying what to do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from ingest.problems import Fault, fault_of


def fault_in_field(name: str, fault: Fault) -> Fault:
    """Begin a message with its field: `sites.0` for a program, "sites, entry 1" on a page."""
    if not name:
        return fault
    steps = [
        f"entry {int(step) + 1}" if step.isdecimal() and len(step) < 4 else step.replace("_", " ")
        for step in name.split(".")
        if step != "[key]"
    ]
    return replace(fault.at(name), on_a_page=f"{', '.join(steps)}: {fault.on_a_page}")


class StationError(Exception):
    """Something was refused, and nothing of it was stored.

    `code` is the kind of refusal. `fault` has the code of the check that made it, the remedy,
    and the message for each kind of user. `field_faults` has the same for each field at fault.
    """

    code = "refused"

    def __init__(self, message: str | Fault, **details: Any) -> None:
        self.fault = fault_of(message, self.code)
        self.remedy = self.fault.remedy
        self.field_faults: dict[str, Fault] = {}
        self.details = details
        super().__init__(self.fault.by_command)

    @classmethod
    def of_field(cls, name: str, message: str | Fault) -> Self:
        """Refuse one field, whose name begins the message."""
        return cls.of_each_field({name: fault_of(message, cls.code)})

    @classmethod
    def of_each_field(cls, faults: Mapping[str, Fault]) -> Self:
        """Refuse several fields, with a message that names each and gives its cause."""
        message = Fault.joined(fault_in_field(name, each) for name, each in faults.items())
        return cls.of_fields(message, faults)

    @classmethod
    def of_fields(cls, message: str | Fault, faults: Mapping[str, str | Fault]) -> Self:
        """Refuse with a message, and with the cause for each field that is at fault."""
        by_field = {name: fault_of(each, cls.code) for name, each in faults.items()}
        refusal = cls(message, fields={name: each.by_command for name, each in by_field.items()})
        refusal.field_faults = by_field
        return refusal


class Invalid(StationError):
    code = "invalid"


class NotFound(StationError):
    code = "not_found"


class Conflict(StationError):
    code = "conflict"


class NotSignedIn(StationError):
    code = "not_signed_in"


class Forbidden(StationError):
    code = "forbidden"


class TooLarge(StationError):
    code = "too_large"


class Unavailable(StationError):
    """The database cannot be used just now. Sending the same thing again later is safe."""

    code = "unavailable"


class Busy(StationError):
    """Too much is already waiting. Sending the same thing again later is safe."""

    code = "busy"


class TooManyAttempts(StationError):
    code = "too_many_attempts"
