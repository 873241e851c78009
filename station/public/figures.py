"""The fields that the public is given.

Each is listed here, and is a number, a date or one of the program's own words. So a field added to
a passage stays private, as do warnings, notes and priors, which can quote a person or a file.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from station.expansion.design import Method
from station.expansion.results import Cause, WhyMissing
from station.expansion.standing import Goal, against_goal


class _Listed(BaseModel):
    """Defaults stand for the fields that an older publication lacks."""

    model_config = ConfigDict(extra="ignore", frozen=True)


class PublicDay(_Listed):
    date: dt.date
    method: Method
    fish: float | None
    variance: float | None
    low: float | None
    high: float | None
    cumulative: float
    provisional: bool
    partial: bool = False
    raised_to_seen: bool = False
    missing_because: WhyMissing | None = None


class PublicFigure(_Listed):
    fish: float
    se: float | None
    low: float | None
    high: float | None
    minimum: bool


class PublicTotal(PublicFigure):
    #: Empty when no day has an estimate, and `fish` is then not a count of zero.
    by_method: dict[Method, float]
    to_date: bool = False
    minimum_because: tuple[Cause, ...] = ()
    could_lack: float | None = None


class PublicPassage(_Listed):
    site: str
    year: int
    species: str
    source: Literal["published", "live"]
    #: The published version's number, and its time on the site's wall clock.
    version: int | None = None
    published_at: dt.datetime | None = None
    rules: str
    days: list[PublicDay]
    total: PublicTotal
    #: The totals, in fish, under other priors or with the sonar preferred, where those differ.
    other_totals: list[float]
    #: An estimate that the office has recorded as the season's escapement, in place of `total`.
    escapement: PublicFigure | None
    #: Judged by `escapement` if there is one, and otherwise by `total`.
    goal: Goal | None


def public_passage(
    passage: Mapping[str, Any],
    recorded: Mapping[str, Any] | None,
    bounds: Mapping[str, Any] | None,
    **source: Any,
) -> PublicPassage:
    """Keep the public part of a passage, a recorded escapement and a goal, each given as JSON."""
    total = PublicTotal.model_validate(passage["total"])
    escapement = PublicFigure.model_validate(recorded) if recorded else None
    goal = passage["goal"]
    if bounds and escapement:
        goal = _judged(escapement, bounds)
    elif goal and "verdict" not in goal:
        # The first release published no verdict, and called a minimum under the goal "below".
        goal = _judged(total, goal) if total.by_method else None
    others = [each["fish"] for each in passage.get("alternatives", []) if not each["official"]]
    return PublicPassage(
        site=passage["site"],
        year=passage["year"],
        species=passage["species"],
        rules=passage["rules"],
        days=passage["days"],
        total=total,
        other_totals=sorted(others),
        escapement=escapement,
        goal=goal,
        **source,
    )


def _judged(figure: PublicFigure, bounds: Mapping[str, Any]) -> Goal:
    minimum = figure.minimum
    return against_goal(
        figure.fish, bounds["low"], bounds["high"], minimum=minimum, could_reach=minimum
    )
