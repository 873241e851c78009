"""Read the time. No other module does."""

from collections.abc import Callable
from datetime import UTC, datetime

#: Gives the present in UTC, without a zone, which is how the store keeps such times.
Clock = Callable[[], datetime]


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
