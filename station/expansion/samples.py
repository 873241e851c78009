"""Define a sample: time that was watched, and the fish that were seen in it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from ingest.records import Tally

Instrument = Literal["tower", "sonar"]

#: What a sonar's fish are listed under, since it cannot tell species apart.
ANY_SALMON = "any salmon"


class RiverPart(NamedTuple):
    """The whole river, a bank, or one range stratum of a bank.

    Parameters
    ----------
    bank
        The bank's name; None for the whole width of the river.
    stratum
        The range stratum's name; None for the whole of the bank.
    """

    bank: str | None = None
    stratum: str | None = None

    @property
    def name(self) -> str:
        """No two of a site's banks and strata have the same name."""
        return self.stratum or self.bank or ""


WHOLE_WIDTH = RiverPart()


class Sample(NamedTuple):
    """One stretch of time in which one instrument watched one part of the river.

    Parameters
    ----------
    start
        When it began, on the site's wall clock.
    minutes
        How long was watched, in minutes.
    instrument
        ``"tower"`` or ``"sonar"``.
    part
        The part of the river that was watched.
    clarity
        The crew's rating, from 1 to 5, or -1 for no count; None if the water was not rated.
    fish
        Fish seen going up and down, by species. A species that is absent was not counted.
    usable
        Whether it goes into the estimate: the water was clear, and it ran long enough.
    """

    start: datetime
    minutes: float
    instrument: Instrument
    part: RiverPart
    clarity: float | None
    fish: Mapping[str, Tally]
    usable: bool


def hour_of(when: datetime) -> datetime:
    if when.minute or when.second or when.microsecond:
        return datetime(when.year, when.month, when.day, when.hour)
    return when
