"""Read the assessment that a publication holds.

A version from a release that kept no assessment is read as one from the figures, goal and rules
that it did keep. Nothing of today enters it, so it too always reads the same.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import TypeAdapter

from station.expansion.design import RULES
from station.expansion.goals import Goal, against_goal
from station.office.assessment import Assessment
from station.office.escapement.official import Basis
from station.pipeline.notices.notice import Notice
from station.settings.values import GoalRange
from station.store.escapements import Figure

_GOAL = TypeAdapter(Goal)


def published_assessments(publication: Mapping[str, Any]) -> dict[str, Assessment]:
    """Give each species' assessment, as it was published."""
    if "assessment" in publication:
        kept = publication["assessment"].items()
        return {species: Assessment.from_json(each) for species, each in kept}
    return {species: _from_figures(publication, species) for species in publication["passage"]}


def published_goal(publication: Mapping[str, Any], species: str) -> Goal | None:
    """Give the published figure alone against its goal."""
    if "goal" in publication:
        kept = publication["goal"][species]
        return _GOAL.validate_python(kept) if kept else None
    basis, figure = _figure(publication, species)
    bounds = publication["settings"]["goals"].get(species)
    if figure is None or bounds is None:
        return None
    passage = publication["passage"][species]
    # The first release published no verdict, and called a minimum under the goal "below".
    verdict = (passage["goal"] or {}).get("verdict") if basis == "passage" else None
    return against_goal(
        figure.fish,
        bounds["low"],
        bounds["high"],
        interval=(figure.low, figure.high),
        minimum=figure.minimum,
        could_reach=verdict == "cannot_yet_say" if verdict else figure.minimum,
        to_date=basis == "passage" and passage["total"].get("to_date", False),
    )


def was_official(publication: Mapping[str, Any]) -> bool:
    """Say whether a version used the rules that were the site's own at the time."""
    rules = publication["settings"]["rules"]
    official = rules, RULES[rules].gap_model_by_default
    return (publication["rules"], publication["gap_model"]) == official


def _figure(publication: Mapping[str, Any], species: str) -> tuple[Basis | None, Figure | None]:
    recorded = publication.get("escapement", {}).get(species)
    total = publication["passage"][species]["total"]
    if not recorded and not total["by_method"]:
        return None, None
    figure = Figure(**{name: (recorded or total)[name] for name in Figure.model_fields})
    return "recorded" if recorded else "passage", figure


def _from_figures(publication: Mapping[str, Any], species: str) -> Assessment:
    passage = publication["passage"][species]
    basis, figure = _figure(publication, species)
    goal = published_goal(publication, species)
    bounds = publication["settings"]["goals"].get(species)
    fish_by_day = {date.fromisoformat(day["date"]): day["fish"] for day in passage["days"]}
    standing = publication["escapement"][species] if basis == "recorded" else passage
    return Assessment(
        site=passage["site"],
        year=passage["year"],
        species=species,
        as_of=max(fish_by_day, default=None),
        first_day=min(fish_by_day, default=None),
        basis=basis,
        figure=figure,
        to_date=basis == "passage" and passage["total"].get("to_date", False),
        through=max((day for day, fish in fish_by_day.items() if fish is not None), default=None),
        goal=GoalRange.model_validate(bounds) if bounds else None,
        judgement=goal.judgement if goal else None,
        forecast=None,
        why_no_forecast=None,
        rules=passage["rules"],
        gap_model=passage["gap_model"],
        official=was_official(publication),
        notices=tuple(Notice("published_warning", text) for text in standing["warnings"]),
    )
