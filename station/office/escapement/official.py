"""Choose a season's official escapement, and set it against its goal."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from station.cache.steps import Versioned
from station.expansion.goals import Goal, against_goal
from station.office.escapement.boat_surveys import Survey, boat_surveys
from station.office.escapement.composition import AgesAndSexes, season_carcasses
from station.office.escapement.live_samples import composition_of
from station.office.escapement.recorded_estimates import Recorded, recorded_versions
from station.pipeline.notices.notice import Notice, as_notices, rank_notices, texts_of
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.season.revisions import StoredSeason
from station.settings.protocol import Settings
from station.store.carcass_repeats import AddedSamples, CarcassesInUse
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
    #: Whether `passage` is that of a season still in progress.
    passage_to_date: bool = False
    #: About `total`, whatever its basis. `warnings` holds their texts.
    notices: list[Notice] = field(default_factory=list)
    #: The samples behind `composition`.
    carcasses: CarcassesInUse | None = None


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
    """Give the recorded estimate, or else the passage total, or else the highest boat survey.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    species
        One of the site's species. Its escapement is in fish.
    rules, gap_model
        For the passage total, as in `season_passage`.
    sex_correction
        Turn it off for a sample that was not of carcasses, such as electrofishing's.
    """
    with open_season(db, site, year) as season:
        passage = season.pipeline.passage(species, rules=rules, gap_model=gap_model)
        return escapement_of(season, passage, sex_correction)


def escapement_of(
    season: OpenSeason, passage: Passage, sex_correction: bool = True, until: date | None = None
) -> Escapement:
    """Choose the season's figure, from nothing surveyed or recorded after `until`."""
    rows = season.at(season.year, season.site.revision, season.revision("other"))
    records = season.cache(_records, rows, passage.species)
    if until:
        recorded = [each for each in records.recorded if each.recorded_at.date() <= until]
        records = _SpeciesRecords(
            recorded, [each for each in records.surveys if each.date <= until], None
        )
    settings = season.site.settings
    return season.cache(_escapement, passage, records, settings, passage.species, sex_correction)


@dataclass(frozen=True)
class _SpeciesRecords:
    """What a season holds of one species, beside its daily passage."""

    recorded: list[Recorded]
    surveys: list[Survey]
    carcasses: AddedSamples | None


def _records(rows: Versioned[StoredSeason], species: str) -> _SpeciesRecords:
    season = rows.source
    return _SpeciesRecords(
        recorded_versions(season, species),
        boat_surveys(season, species),
        season_carcasses(season, species),
    )


def _escapement(
    passage: Passage,
    records: _SpeciesRecords,
    settings: Settings,
    species: str,
    sex_correction: bool,
) -> Escapement:
    recorded = records.recorded
    surveys = records.surveys
    counted = Figure(**vars(passage.total)) if passage.total.by_method else None
    basis: Basis | None = None
    total = None
    notices: list[Notice] = []
    if recorded and (analysis := recorded[-1].analysis):
        basis = "recorded"
        total = Figure(**vars(analysis))
        notices = as_notices("recorded_estimate", analysis.result.get("warnings", []))
    elif counted:
        basis = "passage"
        total = counted
        notices = list(passage.notices)
    elif surveys:
        best = max(surveys, key=lambda survey: survey.fish)
        basis = "boat_survey"
        total = Figure(fish=best.fish, minimum=True)
        if missing := ", ".join(best.missing_sections):
            text = f"The survey of {best.date} is missing these sections: {missing}."
            notices.append(Notice("survey_incomplete", text, days=(best.date,)))
    if total:
        seen = {"The passage total": counted.fish if counted and basis == "recorded" else 0}
        seen["A boat survey"] = max((survey.fish for survey in surveys), default=0)
        notices += [
            Notice(
                "more_fish_seen",
                f"{name}, {fish:,.0f} fish, is more than this escapement.",
                fish - total.fish,
            )
            for name, fish in seen.items()
            if fish > max(total.fish, 0)
        ]
    bounds = settings.goal_in(species, passage.year)
    if total:
        notices = rank_notices(notices, total.fish, bounds)
    goal = passage.goal if basis == "passage" else None
    if total and bounds and basis != "passage":
        # Nothing says how many fish a survey's minimum lacks.
        is_minimum = total.minimum
        goal = against_goal(
            total.fish,
            bounds.low,
            bounds.high,
            interval=(total.low, total.high),
            minimum=is_minimum,
            could_reach=is_minimum,
        )
    sample = records.carcasses
    sex_ratio = settings.carcass_sex_ratios.get(species) if sex_correction else None
    composition = None
    if sample:
        composition = composition_of(
            sample.fish, total, passage, basis == "passage", settings, sex_ratio
        )
    return Escapement(
        passage.site,
        passage.year,
        species,
        basis,
        total,
        goal,
        recorded,
        counted,
        surveys,
        composition,
        texts_of(notices),
        passage.total.to_date,
        notices,
        sample.use if sample else None,
    )
