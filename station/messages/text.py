"""A message's text: capitals, digits, / and - alone, which any messenger and any radio carry.

    SALCHA/20240720/24/CHINOOK/552/480/631/C/CHUM/31/12/58/C/NNNNN

That is the site, the day and the number of samples that the day rests on; then each species with
its net fish, its 95% interval and a mark; and last a checksum. Spaces and case mean nothing.
"""

import re
from binascii import crc_hqx
from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal, NamedTuple

from station.errors import Invalid

MAX_CHARACTERS = 160
_CHECKSUM_DIGITS = 5
_NO_FIGURE = "X"
# A name is cut to no fewer letters than this.
_SHORTEST_NAME = 2

#: C was counted, F was filled from other days, P is part of the river, and U is unfinished.
Mark = Literal["C", "F", "P", "U"]
_MARKS: tuple[Mark, ...] = ("C", "F", "P", "U")


class SpeciesDay(NamedTuple):
    #: A species' name, or as much of it as there was room for.
    name: str
    fish: int
    low: int | None
    high: int | None
    mark: Mark


class Message(NamedTuple):
    site: str
    day: date
    samples: int
    species: Sequence[SpeciesDay]


def spelt(name: str) -> str:
    """A site's or species' name as a message has it."""
    return name.upper().replace("_", "-")


def text_of(message: Message, all_species: Sequence[str]) -> str:
    """Where it would not fit, the species' names are shortened, and then the intervals go."""
    longest = max(len(name) for name in all_species)
    for with_intervals in (True, False):
        for letters in range(longest, min(_SHORTEST_NAME, longest) - 1, -1):
            if len({spelt(name)[:letters] for name in all_species}) < len(all_species):
                break
            text = _written(message, letters, with_intervals)
            if len(text) <= MAX_CHARACTERS:
                return text
    raise Invalid(f"the site's name and species do not fit in {MAX_CHARACTERS} characters")


def message_in(text: str) -> Message:
    plain = re.sub(r"\s+", "", text)
    if not plain.isascii():
        raise _garbled()
    body, _, checksum = plain.upper().rpartition("/")
    if checksum != _checksum(body):
        raise _garbled()
    try:
        site, day, samples, *rest = body.split("/")
        groups = [rest[start : start + 5] for start in range(0, len(rest), 5)]
        species = [_species_day(*group) for group in groups]
        message = Message(site, datetime.strptime(day, "%Y%m%d").date(), int(samples), species)
    except (ValueError, TypeError):
        raise Invalid("this is not a station's message; nothing was stored") from None
    if not species or message.samples < 0:
        raise Invalid("this is not a station's message; nothing was stored")
    return message


def _written(message: Message, letters: int, with_intervals: bool) -> str:
    fields = [spelt(message.site), f"{message.day:%Y%m%d}", str(message.samples)]
    for each in message.species:
        interval = (each.low, each.high) if with_intervals else (None, None)
        figures = [_NO_FIGURE if limit is None else str(limit) for limit in interval]
        fields += [spelt(each.name)[:letters], str(each.fish), *figures, each.mark]
    body = "/".join(fields)
    return f"{body}/{_checksum(body)}"


def _species_day(name: str, fish: str, low: str, high: str, mark: str) -> SpeciesDay:
    [known] = [each for each in _MARKS if each == mark]
    if _NO_FIGURE in (low, high):
        return SpeciesDay(name, int(fish), None, None, known)
    if int(low) > int(high):
        raise ValueError("the interval is upside down")
    return SpeciesDay(name, int(fish), int(low), int(high), known)


def _checksum(body: str) -> str:
    """CRC-16, which notices any one wrong character and any two neighbours swapped."""
    return f"{crc_hqx(body.encode(), 0xFFFF):0{_CHECKSUM_DIGITS}}"


def _garbled() -> Invalid:
    return Invalid(
        "the message does not match its checksum, so a character is wrong or missing; nothing was "
        "stored. Ask for it again"
    )
