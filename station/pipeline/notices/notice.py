"""Define the notice, the one form of warning about a season, and rank notices."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from math import inf

from ingest.problems import Remedy
from station.settings.values import GoalRange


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


# A notice matters if it could move the figure by this share.
_SHARE_THAT_MATTERS = 0.02
# Until these are dealt with, the figure and every other notice may be wrong.
_RANKED_FIRST = frozenset({"influential_count", "nothing_known", "cut_at_new_year"})
# These change how the figure is to be read, however few fish they move.
_NEVER_MINOR = _RANKED_FIRST | {
    "no_passage",
    "no_interval",
    "from_messages",
    "hourly_model",
    "study",
    "rows_left_out",
    "sonar_for_comparison",
}


def rank_notices(notices: Iterable[Notice], fish: float, goal: GoalRange | None) -> list[Notice]:
    """Mark the minor notices, and put those with the most fish at stake first.

    Parameters
    ----------
    notices
        The notices to rank. One whose `fish` is None is never minor.
    fish
        The figure that they are about.
    goal
        A notice that could carry the figure over one of its bounds is not minor.
    """
    bounds = (goal.low, goal.high) if goal else ()
    to_a_bound = min((abs(fish - bound) for bound in bounds if bound is not None), default=inf)
    least_fish = min(_SHARE_THAT_MATTERS * abs(fish), to_a_bound)
    marked = [replace(notice, minor=_is_minor(notice, least_fish)) for notice in notices]
    return sorted(marked, key=_sort_key)


def _is_minor(notice: Notice, least_fish: float) -> bool:
    if notice.fish is None or notice.code in _NEVER_MINOR:
        return False
    return notice.fish == 0 or notice.fish < least_fish


def _sort_key(notice: Notice) -> tuple[bool, bool, float]:
    at_stake = inf if notice.fish is None else notice.fish
    return notice.minor, notice.code not in _RANKED_FIRST, -at_stake
