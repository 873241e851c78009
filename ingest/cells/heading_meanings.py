"""List and parse the meanings that a user can give to a heading."""

from collections.abc import Iterable

#: Settles a heading as not mattering.
IGNORE = "ignore"

_OF_ANY_SITE = (
    *("date", "year", "hour", "am/pm", "minutes", "clarity", "observer", "river", "bank"),
    *("species", "count", "up", "down", "expanded count", "direction", "method", "interpolated"),
    *("time", "minute of the hour", "end time", "hour ending", "share watched"),
    *("section", "live", "dead", "sex", "age", "freshwater age", "saltwater age"),
    *("length mm", "length cm", "place", "stratum", "shift 1", "shift 2", "shift 3"),
    *("escapement", "se", "source", "minimum"),
)


def column_meanings(species: Iterable[str] = ()) -> list[str]:
    """List the meanings to offer for a heading, at a site that counts these species.

    >>> column_meanings(["chum"])[:4]
    ['ignore', 'chum', 'chum up', 'chum down']
    """
    of_species = [name + way for name in species for way in ("", " up", " down")]
    return [IGNORE, *of_species, *_OF_ANY_SITE]


def heading_and_meaning(said: str) -> tuple[str, str]:
    """Split "HEADING=meaning". Raises `ValueError` where either is missing.

    >>> heading_and_meaning("King DS = chinook down")
    ('King DS', 'chinook down')
    """
    heading, _, meaning = (part.strip() for part in said.rpartition("="))
    if not heading or not meaning:
        raise ValueError('write it as "HEADING=meaning", such as "Mins=minutes" or "Temp=ignore"')
    return heading, meaning
