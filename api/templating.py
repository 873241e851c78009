"""Set up Jinja for pages and reports. Everything is escaped, so names and notes stay text."""

from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from api.wording import (
    agreement_words,
    assessment_words,
    change_words,
    comparison_words,
    passage_words,
    role_words,
)
from ingest.files.names import path_parts
from station.expansion.design import RULES
from station.office.publishing.published_assessment import published_assessments
from station.phrases import count_text, rough_number_text


def fish(number: float | None, decimals: int = 0) -> str:
    """Format a number of fish. A missing number is a dash, never a zero."""
    return "\N{EN DASH}" if number is None else f"{round(number, decimals) + 0:,.{decimals}f}"


def day(when: date) -> str:
    return f"{when.day} {when:%b}"


def moment(when: datetime | str) -> str:
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    return f"{day(when)} {when:%Y, %H:%M}"


def ago(time: timedelta) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if time.total_seconds() >= length:
            return f"{count_text(int(time.total_seconds() // length), unit)} ago"
    return "just now"


def link(path: str, **query: Any) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


templates = Environment(
    loader=ChoiceLoader([PackageLoader("api.web"), PackageLoader("api.reports")]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.filters |= {"fish": fish, "day": day, "moment": moment, "ago": ago, "counted": count_text}
templates.filters["about"] = rough_number_text
templates.globals |= {
    "agreement_words": agreement_words,
    "assessment_words": assessment_words,
    "change_words": change_words,
    "comparison_words": comparison_words,
    "published_assessments": published_assessments,
    "role_words": role_words,
    "rule_book": RULES,
}
templates.filters["file_name"] = lambda path: path_parts(path)[-1]
templates.globals |= {"link": link, "wording": passage_words, "rule_sets": list(RULES)}
