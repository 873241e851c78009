"""Refusals, each with a stable code and a message that says what to do."""

from typing import Any


class StationError(Exception):
    """Something was refused, and nothing of it was stored."""

    code = "refused"

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details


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
