"""Explain how a season differs from a published version, species by species."""

from dataclasses import dataclass
from typing import Any

from station.cache.steps import Versioned
from station.expansion.design import FILLED
from station.office.publishing.change_causes import ChangeCauses, causes_of_change
from station.office.publishing.publications import (
    AssessmentChange,
    EscapementChange,
    FigureChange,
    changes_since,
    compared_rules,
    day_changes,
    total_change,
)
from station.season.opening import OpenSeason


@dataclass(frozen=True)
class SpeciesChange:
    """What has changed in one species. A part that has not is None or empty."""

    species: str
    assessment: AssessmentChange | None
    recorded: EscapementChange | None
    #: The total of daily passage, which is not the figure where an estimate is recorded.
    total: FigureChange | None
    #: Each changed day, with why its figure moved.
    days: list[tuple[FigureChange, str]]
    causes: ChangeCauses


@dataclass(frozen=True)
class ExplainedChanges:
    number: int
    #: The publication's own rules, if they were unofficial. It is then compared under them.
    unofficial_rules: str | None
    inputs_changed: bool
    #: Only those in which something has changed.
    species: dict[str, SpeciesChange]


def explain_changes(season: OpenSeason, publication: dict[str, Any]) -> ExplainedChanges:
    """Compare a publication with today's assessments, and name what moved each species."""
    published = publication["number"], publication["published_at"], publication["inputs_version"]
    version = str(season.site.id), season.year, season.inputs_version, season.today, *published
    return season.cache(_explained, Versioned((season, publication), version))


def _explained(compared: Versioned[tuple[OpenSeason, dict[str, Any]]]) -> ExplainedChanges:
    season, publication = compared.source
    since = changes_since(season, publication)
    assessments = {each.species: each for each in since.assessment_changes}
    escapements = {each.species: each for each in since.escapement_changes}
    rules = compared_rules(publication)
    changed = {}
    for species, then in publication["passage"].items():
        assessment = assessments.get(species)
        recorded = escapements.get(species)
        if species not in season.site.settings.species:
            causes = ChangeCauses([], ["The site no longer counts this species."])
            changed[species] = SpeciesChange(species, assessment, recorded, None, [], causes)
            continue
        now = season.pipeline.passage(species, **rules)
        same_rules = (then["rules"], then["gap_model"]) == (now.rules, now.gap_model)
        days = [
            (
                change,
                _day_change_reason(change)
                if same_rules
                else "It is now worked out under other rules",
            )
            for change in day_changes(then, now)
        ]
        if assessment or recorded or days:
            causes = causes_of_change(season, publication, now, assessment)
            total = total_change(then, now)
            changed[species] = SpeciesChange(species, assessment, recorded, total, days, causes)
    return ExplainedChanges(publication["number"], rules["rules"], since.inputs_changed, changed)


def _day_change_reason(change: FigureChange) -> str:
    if change.published_method is None:
        return "A new day"
    if change.method is None:
        return "No longer in the season"
    if change.fish is None:
        return "It no longer has enough data for an estimate"
    if change.published_fish is None:
        return "The gap can now be filled" if change.method in FILLED else "Its data have come in"
    if change.method != change.published_method:
        return "It is now estimated by another method"
    if change.method in FILLED:
        return "The days that it is filled from have changed"
    if change.method == "hourly":
        return "Its samples, or the model that all the season's samples fit, have changed"
    if change.method == "sonar":
        return "Its recordings, or the split among species, have changed"
    if change.method in ("reported", "message"):
        return "Its source gave a new figure"
    return "Its counts, or the settings that expand them, have changed"
