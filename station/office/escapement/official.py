"""Choose a season's official escapement, and set it against its goal.

The order is: a recorded escapement; an agency's daily sheet with its own filled days, once the
season is over; the station's total of daily passage; the highest boat survey.
"""

from dataclasses import dataclass, field, fields
from datetime import date, timedelta
from typing import TYPE_CHECKING, Literal

from station.cache.steps import Versioned
from station.expansion.goals import Goal, against_goal
from station.export_table import ExportTable
from station.office.escapement.boat_surveys import Survey, boat_surveys
from station.office.escapement.composition import AgesAndSexes, Group, season_carcasses
from station.office.escapement.live_samples import composition_of
from station.office.escapement.recorded_estimates import Recorded, recorded_versions
from station.pipeline.daily_sheet import DailySheet, daily_sheet
from station.pipeline.notices.notice import Notice, as_notices, rank_notices, texts_of
from station.pipeline.observations import Observations
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.season.revisions import StoredSeason
from station.settings.protocol import Settings
from station.settings.values import GoalRange
from station.store.carcass_repeats import AddedSamples, CarcassesInUse
from station.store.database import Database
from station.store.escapements import Figure

if TYPE_CHECKING:
    import pandas as pd

Basis = Literal["recorded", "daily_sheet", "passage", "boat_survey"]

# A station that has been quiet for longer has finished, and is not waiting out a flood.
_SEASON_OVER_AFTER = timedelta(days=30)


@dataclass(frozen=True)
class OfficialFigure:
    """The figure that stands for a season, in fish, and how it compares with that year's goal."""

    basis: Basis
    figure: Figure
    goal: Goal | None
    notices: list[Notice]
    #: Of a daily sheet, the fish on the days that the agency filled, and those days.
    filled_fish: float | None = None
    filled_days: tuple[date, ...] = ()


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
    #: Where `total` is a daily sheet's, the fish on days that the agency filled, and those days.
    filled_fish: float | None = None
    filled_days: tuple[date, ...] = ()

    def table(self) -> ExportTable:
        """Lay out a row for each sex and each of its ages, and last one for all the fish."""
        groups = self.composition.groups if self.composition else []
        rows = [vars(group) | {"age": group.age or "all"} for group in groups]
        if self.total:
            sampled = self.composition and self.composition.sampled
            whole = {"percent": 100.0, "fish": self.total.fish, "se": self.total.se}
            rows.append({"sex": "all", "age": "all", "sampled": sampled} | whole)
        return ExportTable(rows, [column.name for column in fields(Group)])

    def to_frame(self) -> "pd.DataFrame":
        """Return the fish by sex and age as a data frame, with the columns of their CSV."""
        return self.table().to_frame()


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
    """Give the recorded estimate, or else the agency's sheet, the passage total or a boat survey.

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
    species = passage.species
    records = _records_of(season, species)
    # A sheet's days are filled after the season, so they were not known on a day within it.
    sheet = None if until else sheet_in_force(season, species)
    if until:
        recorded = [each for each in records.recorded if each.recorded_at.date() <= until]
        records = _SpeciesRecords(
            recorded, [each for each in records.surveys if each.date <= until], None
        )
    settings = season.site.settings
    return season.cache(_escapement, passage, records, sheet, settings, species, sex_correction)


def figure_over_passage(season: OpenSeason, species: str) -> OfficialFigure | None:
    """Give the figure that takes the place of the station's own, if any. It needs no fit."""
    bounds = season.site.settings.goal_in(species, season.year)
    recorded = _from_recorded(_records_of(season, species).recorded, bounds)
    return recorded or _from_sheet(sheet_in_force(season, species), bounds)


def sheet_in_force(season: OpenSeason, species: str) -> DailySheet | None:
    """Give the agency's sheet, if its days take the place of the station's daily passage."""
    observations = season.pipeline.observations
    if not observations.outside.reported:
        return None
    return season.cache(_sheet_in_force, observations, species)


def _sheet_in_force(season: Observations, species: str) -> DailySheet | None:
    sheet = daily_sheet(season, species)
    if sheet is None or sheet.passage.total.to_date:
        return None
    days = sheet.passage.days
    _, season_end = season.settings.season_span(season.year)
    if season.today <= min(season_end, days[-1].date + _SEASON_OVER_AFTER):
        return None

    own_days = {*season.tower.days, *(each.day for each in season.outside.messages)}
    own_days.update(each.recording.start.date() for each in season.sonar.recordings)
    if not own_days:
        # With nothing filled and nothing to fill, the sheet is the daily passage itself.
        is_whole = not sheet.filled_days and all(day.fish is not None for day in days)
        return None if is_whole else sheet
    # Part of a season does not displace a station's count of more of it.
    on_sheet = {day.date for day in days if day.fish is not None}
    covers_own_days = own_days <= on_sheet
    is_whole_run = not sheet.passage.total.minimum and len(on_sheet) > len(own_days - on_sheet)
    return sheet if covers_own_days or is_whole_run else None


@dataclass(frozen=True)
class _SpeciesRecords:
    """What a season holds of one species, beside its daily passage."""

    recorded: list[Recorded]
    surveys: list[Survey]
    carcasses: AddedSamples | None


def _records_of(season: OpenSeason, species: str) -> _SpeciesRecords:
    rows = season.at(season.year, season.site.revision, season.revision("other"))
    return season.cache(_records, rows, species)


def _records(rows: Versioned[StoredSeason], species: str) -> _SpeciesRecords:
    season = rows.source
    return _SpeciesRecords(
        recorded_versions(season, species),
        boat_surveys(season, species),
        season_carcasses(season, species),
    )


def _from_recorded(recorded: list[Recorded], bounds: GoalRange | None) -> OfficialFigure | None:
    analysis = recorded[-1].analysis if recorded else None
    if analysis is None:
        return None
    figure = Figure(**vars(analysis))
    notices = as_notices("recorded_estimate", analysis.result.get("warnings", []))
    return OfficialFigure("recorded", figure, _judged(figure, bounds), notices)


def _from_sheet(sheet: DailySheet | None, bounds: GoalRange | None) -> OfficialFigure | None:
    if sheet is None:
        return None
    passage = sheet.passage
    figure = Figure(**vars(passage.total))
    goal = passage.goal or _judged(figure, bounds)
    return OfficialFigure(
        "daily_sheet", figure, goal, passage.notices, sheet.filled_fish, sheet.filled_days
    )


def _from_passage(passage: Passage) -> OfficialFigure | None:
    if not passage.total.by_method:
        return None
    return OfficialFigure("passage", Figure(**vars(passage.total)), passage.goal, passage.notices)


def _from_surveys(surveys: list[Survey], bounds: GoalRange | None) -> OfficialFigure | None:
    if not surveys:
        return None
    best = max(surveys, key=lambda survey: survey.fish)
    notices = []
    if missing := ", ".join(best.missing_sections):
        text = f"The survey of {best.date} is missing these sections: {missing}."
        notices.append(Notice("survey_incomplete", text, days=(best.date,)))
    figure = Figure(fish=best.fish, minimum=True)
    return OfficialFigure("boat_survey", figure, _judged(figure, bounds), notices)


def _judged(figure: Figure, bounds: GoalRange | None) -> Goal | None:
    """Judge a figure that does not say how many fish it lacks, if it is a minimum."""
    if bounds is None:
        return None
    return against_goal(
        figure.fish,
        bounds.low,
        bounds.high,
        interval=(figure.low, figure.high),
        minimum=figure.minimum,
        could_reach=figure.minimum,
    )


def _more_fish_seen(
    official: OfficialFigure, counted: Figure | None, surveys: list[Survey]
) -> list[Notice]:
    fish = official.figure.fish
    seen = {
        "The passage total": counted.fish if counted else 0,
        "A boat survey": max((survey.fish for survey in surveys), default=0),
    }
    return [
        Notice("more_fish_seen", f"{name}, {n:,.0f} fish, is more than this escapement.", n - fish)
        for name, n in seen.items()
        if round(n) > max(round(fish), 0)
    ]


def _escapement(
    passage: Passage,
    records: _SpeciesRecords,
    sheet: DailySheet | None,
    settings: Settings,
    species: str,
    sex_correction: bool,
) -> Escapement:
    bounds = settings.goal_in(species, passage.year)
    own = _from_passage(passage)
    official = (
        _from_recorded(records.recorded, bounds)
        or _from_sheet(sheet, bounds)
        or own
        or _from_surveys(records.surveys, bounds)
    )
    counted = own.figure if own else None
    total = official.figure if official else None
    notices: list[Notice] = []
    if official:
        notices = [*official.notices, *_more_fish_seen(official, counted, records.surveys)]
        notices = rank_notices(notices, official.figure.fish, bounds)

    sample = records.carcasses
    sex_ratio = settings.carcass_sex_ratios.get(species) if sex_correction else None
    composition = None
    if sample:
        is_passage = own is not None and official is own
        composition = composition_of(sample.fish, total, passage, is_passage, settings, sex_ratio)
    return Escapement(
        site=passage.site,
        year=passage.year,
        species=species,
        basis=official.basis if official else None,
        total=total,
        goal=official.goal if official else None,
        recorded=records.recorded,
        passage=counted,
        surveys=records.surveys,
        composition=composition,
        warnings=texts_of(notices),
        passage_to_date=passage.total.to_date,
        notices=notices,
        carcasses=sample.use if sample else None,
        filled_fish=official.filled_fish if official else None,
        filled_days=official.filled_days if official else (),
    )
