"""Encode a message in capitals, digits, / and - alone, which any messenger or radio carries.

    SALCHA/20240720/24/CHINOOK/552/480/631/C/CHUM/31/12/58/C/V812-26-24-3FA91C/NNNNN

That is the site, the day and the number of samples that the day rests on; then each species with
its net fish, its 95% interval and a mark; then the camp's `CampVersion`, which the short form
lacks; and last a checksum. Spaces and case mean nothing.
"""

import re
import unicodedata
from binascii import crc_hqx
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from station.errors import Invalid
from station.phrases import spans_of

MAX_CHARACTERS = 160
#: Some messengers take the recipient's address out of the 160.
AIM_CHARACTERS = 129
_CHECKSUM_DIGITS = 5
_NO_FIGURE = "X"
# A name is cut to no fewer letters than this.
_SHORTEST_NAME = 2
_LONGEST_NAME = 60

#: C was counted, F was filled from other days, P is part of the river, and U is unfinished.
MessageMark = Literal["C", "F", "P", "U"]

_NAME = rf"[A-Z0-9-]{{1,{_LONGEST_NAME}}}"
_FISH = r"-?\d{1,18}"
_COUNT = r"\d{1,9}"
_SPECIES = re.compile(rf"/({_NAME})/({_FISH})(?:/({_FISH}|X)/({_FISH}|X)/)?([CFPU])")
_DAY_AND_SAMPLES = rf"/(?P<day>\d{{8}})/(?P<samples>{_COUNT})"
_VERSION = rf"/V(?P<numbers>{_COUNT}-{_COUNT}-{_COUNT})(?P<hashes>(?:-[0-9A-Z]{{1,8}}){{1,2}})"
_AFTER_THE_SITE = re.compile(
    rf"{_DAY_AND_SAMPLES}(?P<species>(?:{_SPECIES.pattern})+)(?:{_VERSION})?"
    rf"/(?P<checksum>\d{{{_CHECKSUM_DIGITS}}})"
)
# Enough of a message to tell it from a link or a date in the words around it.
_OPENING = re.compile(rf"{_DAY_AND_SAMPLES}/{_NAME}/{_FISH}[/CFPU]")
_QUOTE_MARKS = re.compile(r"^[> \t]+", re.MULTILINE)


class SpeciesDay(NamedTuple):
    #: A species' name, or as much of it as there was room for.
    name: str
    fish: int
    low: int | None
    high: int | None
    mark: MessageMark


class CampVersion(NamedTuple):
    """What the camp held when it wrote a message. `MessageDay` explains each field."""

    site_events: int
    day_events: int
    tower_samples: int
    last_event: str | None
    corrected_count: str | None = None


class DayMessage(NamedTuple):
    site: str
    day: date
    samples: int
    species: Sequence[SpeciesDay]
    version: CampVersion | None = None


def message_spelling(name: str) -> str:
    """Spell a site's or species' name as a message has it."""
    return name.upper().replace("_", "-")


def encode_message(message: DayMessage, all_species: Sequence[str]) -> str:
    """Write a message. To keep it short the species' names are cut, and then the intervals go."""
    names = [message_spelling(name) for name in all_species]
    longest = max(*map(len, names), _SHORTEST_NAME)
    for with_intervals in (True, False):
        for letters in range(longest, _SHORTEST_NAME - 1, -1):
            text = _written(message, names, letters, with_intervals)
            if len(text) <= AIM_CHARACTERS:
                return text
    if len(text) > MAX_CHARACTERS:
        raise Invalid(f"the site's name and species do not fit in {MAX_CHARACTERS} characters")
    return text


def decode_message(text: str) -> DayMessage:
    """Find the one message in a paste, among any greeting, footer or link."""
    plain, after_space = _without_spaces(text)
    found = []
    for opening in _OPENING.finditer(plain):
        rest = _AFTER_THE_SITE.match(plain, opening.start())
        if rest is None or (plain[rest.end() :][:1].isdigit() and rest.end() not in after_space):
            raise _garbled()
        checked = plain[rest.start() : rest.start("checksum") - 1]
        sites = _words_before(plain, rest.start(), after_space)
        site = next((each for each in sites if _checksum(each + checked) == rest["checksum"]), None)
        if site is None:
            raise _garbled()
        message = _message(site, rest)
        if message not in found:
            found.append(message)
    if not found:
        raise Invalid(
            "no station's message with its checksum is in this text; nothing was stored. Paste all "
            "of it, from the site's name to the last five digits, or ask for it again"
        )
    if len(found) > 1:
        days = spans_of(message.day for message in found)
        raise Invalid(
            f"this text holds {len(found)} messages ({days}); nothing was stored. Paste one at a "
            "time, in any order"
        )
    return found[0]


def _written(message: DayMessage, names: Sequence[str], letters: int, with_intervals: bool) -> str:
    fields = [message_spelling(message.site), f"{message.day:%Y%m%d}", str(message.samples)]
    for each in message.species:
        fields.append(_shortened(message_spelling(each.name), names, letters))
        if with_intervals and each.low is not None and each.high is not None:
            fields += [str(each.fish), str(each.low), str(each.high), each.mark]
        else:
            fields.append(f"{each.fish}{each.mark}")
    if version := message.version:
        parts = [*version[:3], version.last_event or _NO_FIGURE]
        if version.corrected_count:
            parts.append(version.corrected_count)
        fields.append("V" + "-".join(map(str, parts)).upper())
    body = "/".join(fields)
    return f"{body}/{_checksum(body)}"


def _shortened(name: str, names: Sequence[str], letters: int) -> str:
    """Cut a name to these letters, or as many more as tell it from the others."""
    others = [other for other in names if other != name]
    while letters < len(name) and any(other.startswith(name[:letters]) for other in others):
        letters += 1
    return name[:letters]


def _without_spaces(text: str) -> tuple[str, set[int]]:
    """Put text in capitals without its spaces, and note the places that followed one."""
    kept: list[str] = []
    after_space = {0}
    for character in _QUOTE_MARKS.sub("", text):
        category = unicodedata.category(character)
        if character.isspace() or category == "Cf":
            after_space.add(len(kept))
        elif category == "Pd" or character == "\N{MINUS SIGN}":
            kept.append("-")
        else:
            # Some other letters would become A to Z in capitals.
            kept.append(character.upper() if character.isascii() else "?")
    return "".join(kept), after_space


def _words_before(plain: str, end: int, after_space: set[int]) -> Iterator[str]:
    """List what could be the site's name, shortest first. Only the checksum can tell."""
    for start in reversed(range(max(0, end - _LONGEST_NAME), end)):
        if not re.fullmatch(_NAME, plain[start]):
            return
        if start in after_space or not plain[start - 1].isalnum():
            yield plain[start:end]


def _message(site: str, rest: re.Match[str]) -> DayMessage:
    try:
        day = datetime.strptime(rest["day"], "%Y%m%d").date()
        species = [_species_day(*group) for group in _SPECIES.findall(rest["species"])]
    except ValueError:
        raise Invalid("this is not a station's message; nothing was stored") from None
    version = None
    if rest["numbers"]:
        site_events, day_events, tower_samples = map(int, rest["numbers"].split("-"))
        hashes = [
            None if each == _NO_FIGURE else each.lower() for each in rest["hashes"].split("-")
        ]
        version = CampVersion(site_events, day_events, tower_samples, *hashes[1:])
    return DayMessage(site, day, int(rest["samples"]), species, version)


def _species_day(name: str, fish: str, low: str, high: str, mark: Any) -> SpeciesDay:
    if not low or _NO_FIGURE in (low, high):
        return SpeciesDay(name, int(fish), None, None, mark)
    if int(low) > int(high):
        raise ValueError("the interval is upside down")
    return SpeciesDay(name, int(fish), int(low), int(high), mark)


def _checksum(body: str) -> str:
    """Work out the CRC-16, which notices any one wrong character and any two neighbours swapped."""
    return f"{crc_hqx(body.encode(), 0xFFFF):0{_CHECKSUM_DIGITS}}"


def _garbled() -> Invalid:
    return Invalid(
        "the message does not match its checksum, so a character is wrong or missing; nothing was "
        "stored. Ask for it again"
    )
