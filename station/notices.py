"""The one form in which a reader is warned of something about a season."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from ingest.problems import Remedy


@dataclass(frozen=True)
class Notice:
    """Something that a reader of a season's figures should know.

    Parameters
    ----------
    code
        Names the check that found it. Programs test this, and never the text.
    text
        What was found, in a sentence or two that suit any reader.
    fish
        Roughly how many fish are at stake; None if that is unknown.
    days
        The days that it is about; none if it is about the whole season.
    remedy
        What to do, if anything can be done.
    minor
        It could neither move the total by about 2% nor change the verdict, so it is shown folded.
    """

    code: str
    text: str
    fish: float | None = None
    days: tuple[date, ...] = ()
    remedy: Remedy | None = None
    minor: bool = False


def texts_of(notices: Iterable[Notice]) -> list[str]:
    """List the notices' texts, which are a result's `warnings`."""
    return [notice.text for notice in notices]


def as_notices(code: str, texts: Iterable[str]) -> list[Notice]:
    """Make notices of warnings that were kept as text alone, such as a recorded study's."""
    return [Notice(code, text) for text in texts]


def dates_of(days: Iterable[date]) -> tuple[date, ...]:
    """Put dates in order, once each, as a notice's `days`."""
    return tuple(sorted(set(days)))
