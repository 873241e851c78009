"""Define the fields that the public is given, and leave out all others.

Each is listed here, and is a number, a date or one of the program's own words. So a field added to
a passage stays private, as do warnings, notes and priors, which can quote a person or a file.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, field_serializer

from station.expansion.design import Method
from station.expansion.goals import Goal
from station.expansion.results import Cause, WhyMissing
from station.office.assessment import Assessment
from station.validation import WallClock

_ASSESSMENT_FIELDS = (
    *("site", "year", "species", "as_of", "first_day", "basis", "figure", "to_date", "through"),
    *("goal", "judgement", "forecast", "why_no_forecast", "rules", "gap_model", "official"),
    *("filled_fish", "filled_days"),
)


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
    published_at: WallClock | None = None
    rules: str
    days: list[PublicDay]
    total: PublicTotal
    #: The totals, in fish, under other priors or with the sonar preferred, where those differ.
    other_totals: list[float]
    #: A recorded estimate, or the total of an agency's daily sheet, in place of `total`.
    escapement: PublicFigure | None
    #: The assessment's figure alone against the goal. The verdict to quote is the assessment's.
    goal: Goal | None
    #: The office's own, without its notices.
    assessment: Assessment
    #: Whether these are live figures that nobody may yet have checked.
    preliminary: bool = False

    @field_serializer("assessment")
    def _listed_fields(self, assessment: Assessment) -> dict[str, Any]:
        document = assessment.to_json()
        return {name: document[name] for name in _ASSESSMENT_FIELDS}


def public_passage(
    assessment: Assessment, passage: Mapping[str, Any], goal: Goal | None, **source: Any
) -> PublicPassage:
    """Keep the public part of an assessment, and of its passage, which is given as JSON."""
    others = [each["fish"] for each in passage.get("alternatives", []) if not each["official"]]
    in_place = assessment.in_place_of_passage
    return PublicPassage(
        site=assessment.site,
        year=assessment.year,
        species=assessment.species,
        rules=assessment.rules,
        days=passage["days"],
        total=PublicTotal.model_validate(passage["total"]),
        other_totals=sorted(others),
        escapement=PublicFigure.model_validate(in_place.model_dump()) if in_place else None,
        goal=goal,
        assessment=Assessment(**{name: getattr(assessment, name) for name in _ASSESSMENT_FIELDS}),
        **source,
    )
