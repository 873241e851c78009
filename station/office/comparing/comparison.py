"""Compare a season with chosen years, the range of earlier ones, and another river."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from station.errors import Invalid
from station.export_table import ExportTable
from station.office.assessment import Assessment, assess
from station.office.comparing.past_range import PastRange, RangeDay, Spread, past_range
from station.office.comparing.runs import (
    ComparedRun,
    Quality,
    QuarterPoints,
    RunDay,
    RunTotal,
    same_date,
)
from station.office.comparing.stored_runs import SeasonRuns, of_species, runs_of_site
from station.pipeline.passage_query import checked_query
from station.season.opening import latest_year, open_season, season_in
from station.settings.values import GoalRange
from station.store.database import Database
from station.store.sites import get_site

if TYPE_CHECKING:
    import pandas as pd

#: More lines than this cannot be told apart.
MAX_CHOSEN_YEARS = 5

#: A date of the season, each curve's day on that date, and the earlier seasons'.
AlignedDay = tuple[date, list[RunDay | None], RangeDay | None]

_SEASON_COLUMNS = (
    *("site", "year", "escapement", "low", "high", "basis", "escapement_quality", "to_date"),
    *("passage", "passage_quality", "filled_share", "fish_by_date"),
    *("quarter", "half", "three_quarters", "filled_by_agency"),
)


@dataclass(frozen=True)
class SeasonFigures:
    site: str
    year: int
    escapement: RunTotal
    #: The rest is of the agency's sheet or else of daily passage, and None without either.
    fish: float | None
    quality: Quality | None
    filled_share: float | None
    #: Cumulative fish on the comparison's date `on`, in this season.
    fish_by_date: float | None
    quarter_points: QuarterPoints | None
    #: That year's own.
    goal: GoalRange | None = None


@dataclass(frozen=True)
class Curve:
    site: str
    year: int
    quality: Quality | None
    days: list[RunDay]


@dataclass(frozen=True)
class Comparison:
    site: str
    year: int
    species: str
    rules: str
    goal: GoalRange | None
    #: The season's last day with an estimate, and the earlier seasons' fish by that date.
    on: date | None
    past_by_date: Spread | None
    #: The season itself, then the chosen years, then the other river's same season.
    curves: list[Curve]
    past: PastRange
    #: Every season with an estimate, oldest first; then the other river's.
    seasons: list[SeasonFigures]
    beside: str | None
    beside_goal: GoalRange | None
    notes: list[str]
    #: Where the season itself stands.
    assessment: Assessment
    #: The site's seasons that have days on record, and no estimate.
    years_without_estimate: list[int] = field(default_factory=list)

    def table(self, *, days: bool = False) -> ExportTable:
        """Lay out a row for each season, or with `days` for each date."""
        if days:
            columns = _day_row(self.curves, (date.min, [None] * len(self.curves), None))
            rows = [_day_row(self.curves, day) for day in aligned_days(self)]
            return ExportTable(rows, list(columns))
        return ExportTable([_season_row(season) for season in self.seasons], _SEASON_COLUMNS)

    def to_frame(self, *, days: bool = False) -> "pd.DataFrame":
        """Return the seasons, or with `days` the dates, with the columns of their CSV."""
        return self.table(days=days).to_frame()


def aligned_days(comparison: Comparison) -> list[AlignedDay]:
    curves = [
        {same_date(day.date, curve.year, comparison.year): day for day in curve.days}
        for curve in comparison.curves
    ]
    past = {day.date: day for day in comparison.past.days}
    dates = sorted({*past, *(day for curve in curves for day in curve)})
    return [(day, [curve.get(day) for curve in curves], past.get(day)) for day in dates]


def _day_row(curves: Sequence[Curve], aligned: AlignedDay) -> dict[str, Any]:
    day, of_curves, past = aligned
    row: dict[str, Any] = {"date": day}
    for curve, found in zip(curves, of_curves, strict=True):
        for name in ("fish", "cumulative", "quality"):
            row[f"{curve.site}_{curve.year}_{name}"] = getattr(found, name, None)
    row |= _spread_cells("past_fish", past.daily if past else None)
    return row | _spread_cells("past_cumulative", past.cumulative if past else None)


def _spread_cells(prefix: str, spread: Spread | None) -> dict[str, Any]:
    return {f"{prefix}_{name}": getattr(spread, name, None) for name in ("low", "median", "high")}


def _season_row(season: SeasonFigures) -> dict[str, Any]:
    total = season.escapement
    points = vars(season.quarter_points).values() if season.quarter_points else [None] * 3
    values = (
        *(season.site, season.year),
        *(total.fish, total.low, total.high, total.basis, total.quality, total.to_date),
        *(season.fish, season.quality, season.filled_share, season.fish_by_date),
        *points,
        total.filled_fish,
    )
    return dict(zip(_SEASON_COLUMNS, values, strict=True))


class _ComparisonQuery(NamedTuple):
    site: str
    year: int
    species: str
    rules: str


@dataclass(frozen=True)
class _OtherRiver:
    site: str
    goal: GoalRange | None
    seasons: list[SeasonRuns]


def compare_seasons(
    db: Database,
    site: str,
    year: int | None = None,
    species: str | None = None,
    *,
    years: Sequence[int] = (),
    beside: str | None = None,
    rules: str | None = None,
) -> Comparison:
    """Compare a season's passage, in fish, with other years and another river.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season; by default the site's latest.
    species
        One of the site's species; by default its first.
    years
        Other seasons to give day by day, five at most.
    beside
        Another site, whose figures are under its own official rules.
    rules
        The rule set; by default the site's.
    """
    year = year or latest_year(db, get_site(db, site))
    chosen = sorted(set(years) - {year}, reverse=True)
    if len(chosen) > MAX_CHOSEN_YEARS:
        raise Invalid.of_field("years", f"choose {MAX_CHOSEN_YEARS} at most")
    with open_season(db, site, year) as season:
        settings = season.site.settings
        species = species or settings.species[0]
        question = checked_query(season.pipeline.observations, species, rules)
        asked = _ComparisonQuery(season.site.name, year, question.species, question.rules)
        other = None
        if beside:
            theirs = season_in(db, season.connection, beside, year)
            if theirs.site.id == season.site.id:
                raise Invalid.of_field("beside", "name another site")
            their_settings = theirs.site.settings
            other = _OtherRiver(
                theirs.site.name,
                their_settings.goal_in(asked.species, year),
                runs_of_site(theirs, their_settings.rules),
            )
        assessment = assess(season, asked.species, rules=asked.rules).assessment
        own = runs_of_site(season, asked.rules)
        return season.cache(_compare, asked, own, chosen, assessment, other)


def _compare(
    asked: _ComparisonQuery,
    seasons: list[SeasonRuns],
    chosen: list[int],
    assessment: Assessment,
    other: _OtherRiver | None,
) -> Comparison:
    runs = of_species(seasons, asked.species)
    their_runs = of_species(other.seasons, asked.species) if other else []
    with_days = {(run.site, run.year): run for run in (*runs, *their_runs) if run.days}

    wanted = [(asked.site, year) for year in (asked.year, *chosen)]
    if other:
        wanted.append((other.site, asked.year))
    drawn = [with_days[key] for key in wanted if key in with_days]
    notes = [
        f"{site} has no daily passage of {asked.species} in {year}."
        for site, year in wanted
        if (site, year) not in with_days
    ]

    own = with_days.get((asked.site, asked.year))
    on = max(day.date for day in own.days if day.fish is not None) if own else None
    past = past_range(runs, asked.year)
    without_estimate = [each.year for each in seasons if asked.species in each.without_estimate]
    if without_estimate:
        notes.append(f"There is no estimate for {_listed(without_estimate)}.")
    return Comparison(
        *asked,
        goal=assessment.goal,
        on=on,
        past_by_date=past.by(on) if on else None,
        curves=[Curve(run.site, run.year, run.quality, run.days) for run in drawn],
        past=past,
        seasons=[_figures(run, on, asked.year) for run in (*runs, *their_runs)],
        beside=other.site if other else None,
        beside_goal=other.goal if other else None,
        notes=notes + _notes_on(past, asked),
        assessment=assessment,
        years_without_estimate=without_estimate,
    )


def _figures(run: ComparedRun, on: date | None, year: int) -> SeasonFigures:
    fish_by_date = None
    if on and run.days:
        own_date = same_date(on, year, run.year)
        # Before counting began, or on a date yet to come, there is no figure rather than a zero.
        has_come = not run.to_date or own_date <= run.days[-1].date
        if run.days[0].date <= own_date and has_come:
            fish_by_date = run.fish_by(own_date)
    return SeasonFigures(
        run.site,
        run.year,
        run.escapement,
        run.fish,
        run.quality,
        run.filled_share,
        fish_by_date,
        run.quarter_points,
        run.goal,
    )


def _notes_on(past: PastRange, asked: _ComparisonQuery) -> list[str]:
    notes = []
    if past.left_out:
        notes.append(
            f"The range of past years leaves out {_listed(past.left_out)}, whose days could lack "
            "most of their fish."
        )
    elif not past.years:
        notes.append(
            f"{asked.site} has no daily passage of {asked.species} before {asked.year}, so there "
            "is no range of past years. Import earlier seasons to have one."
        )
    if past.scaled:
        notes.append(
            f"In the range, the days of {_listed(past.scaled)} are scaled to add up to the "
            "recorded escapement."
        )
    return notes


def _listed(years: list[int]) -> str:
    return ", ".join(map(str, years))
