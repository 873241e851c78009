"""Which notices matter to a figure, and their order."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from station.notices import Notice
from station.setting_values import GoalRange

# A notice matters if it could move the figure by this share.
_SHARE_THAT_MATTERS = 0.02
# Until these are dealt with, the figure and every other notice may be wrong.
_FIRST = frozenset({"influential_count", "nothing_known", "cut_at_new_year"})
# These change how the figure is to be read, however few fish they move.
_NEVER_MINOR = _FIRST | {"no_passage", "no_interval", "from_messages", "hourly_model", "study"}


def ranked(notices: Iterable[Notice], fish: float, goal: GoalRange | None) -> list[Notice]:
    """Mark the minor notices, and put those with the most fish at stake first.

    Parameters
    ----------
    notices
        One whose fish are unknown is never minor.
    fish
        The figure that they are about.
    goal
        A notice that could carry the figure over one of its bounds is not minor.
    """
    bounds = (goal.low, goal.high) if goal else ()
    to_a_bound = min((abs(fish - bound) for bound in bounds if bound is not None), default=inf)
    least_fish = min(_SHARE_THAT_MATTERS * abs(fish), to_a_bound)
    marked = [replace(notice, minor=_is_minor(notice, least_fish)) for notice in notices]
    return sorted(marked, key=_place)


def _is_minor(notice: Notice, least_fish: float) -> bool:
    if notice.fish is None or notice.code in _NEVER_MINOR:
        return False
    return notice.fish == 0 or notice.fish < least_fish


def _place(notice: Notice) -> tuple[bool, bool, float]:
    at_stake = inf if notice.fish is None else notice.fish
    return notice.minor, notice.code not in _FIRST, -at_stake
