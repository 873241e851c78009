"""The figure that stands as a season's escapement, against its goal."""

from dataclasses import dataclass
from typing import Literal

from station.escapement.boat_counts import Survey, boat_surveys
from station.escapement.composition import AgesAndSexes, ages_and_sexes, season_carcasses
from station.escapement.recording import Recorded, recorded_versions
from station.expansion.standing import Goal, against_goal
from station.season.passage import Passage, passage_of
from station.season.snapshot import Season, open_season
from station.store.database import Database
from station.store.escapements import Figure

Basis = Literal["recorded", "passage", "boat_survey"]


@dataclass(frozen=True)
class Escapement:
    site: str
    year: int
    species: str
    #: Which of the parts below gave `total`. Both are None in a season that has no estimate.
    basis: Basis | None
    total: Figure | None
    goal: Goal | None
    #: Oldest first. The last one stands, unless it is a withdrawal.
    recorded: list[Recorded]
    passage: Figure | None
    surveys: list[Survey]
    composition: AgesAndSexes | None
    warnings: list[str]


def season_escapement(
    db: Database,
    site: str,
    year: int,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    sex_correction: bool = True,
) -> Escapement:
    """A recorded estimate, or else the passage total, or else the highest boat survey.

    Turn `sex_correction` off for a sample that was not of carcasses, such as electrofishing's.
    """
    with open_season(db, site, year) as season:
        passage = passage_of(season, species, rules=rules, gap_model=gap_model)
        return escapement_of(season, passage, sex_correction)


def escapement_of(season: Season, passage: Passage, sex_correction: bool = True) -> Escapement:
    key = "escapement", passage.species, passage.rules, passage.gap_model, sex_correction
    return season.cached(key, season.version, lambda: _escapement(season, passage, sex_correction))


def _escapement(season: Season, passage: Passage, sex_correction: bool) -> Escapement:
    settings, species = season.site.settings, passage.species
    recorded, surveys = recorded_versions(season, species), boat_surveys(season, species)
    counted = Figure(**vars(passage.total)) if passage.total.by_method else None
    basis: Basis | None = None
    total, warnings = None, list[str]()
    if recorded and (analysis := recorded[-1].analysis):
        basis, total = "recorded", Figure(**vars(analysis))
        warnings = list(analysis.result.get("warnings", []))
    elif counted:
        basis, total, warnings = "passage", counted, list(passage.warnings)
    elif surveys:
        best = max(surveys, key=lambda survey: survey.fish)
        basis, total = "boat_survey", Figure(fish=best.fish, minimum=True)
        if missing := ", ".join(best.missing_sections):
            warnings.append(f"The survey of {best.date} is missing these sections: {missing}.")
    if total:
        seen = {"The passage total": counted.fish if counted and basis == "recorded" else 0}
        seen["A boat survey"] = max((survey.fish for survey in surveys), default=0)
        warnings += [
            f"{name}, {fish:,.0f} fish, is more than this escapement."
            for name, fish in seen.items()
            if fish > max(total.fish, 0)
        ]
    bounds, sample = settings.goals.get(species), season_carcasses(season, species)
    sex_ratio = settings.carcass_sex_ratios.get(species) if sex_correction else None
    return Escapement(
        season.site.name,
        season.year,
        species,
        basis,
        total,
        against_goal(total.fish, bounds.low, bounds.high) if total and bounds else None,
        recorded,
        counted,
        surveys,
        ages_and_sexes(sample, total, sex_ratio) if sample else None,
        warnings,
    )
