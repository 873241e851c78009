"""Assess a season over the days that a report, an export or a publication was asked to cover."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from station.expansion.goals import against_goal
from station.export_table import ExportTable
from station.office.assessment import AssessedSeason, assess
from station.office.escapement.official import escapement_of
from station.phrases import day_text
from station.pipeline.notices.notice import Notice
from station.pipeline.total import Passage
from station.season.opening import OpenSeason

#: Less than this rounds to no fish.
_LEAST_FISH = 0.5


class DayRange(NamedTuple):
    """The first and last day to report. None is the season's own."""

    first: date | None = None
    last: date | None = None

    def holds(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)

    def rows_of(self, table: ExportTable, column: str = "date") -> ExportTable:
        """Keep a table's rows of these days."""
        return ExportTable([row for row in table.rows if self.holds(row[column])], table.columns)


WHOLE_SEASON = DayRange()


def assess_days(
    season: OpenSeason,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    sex_correction: bool = True,
) -> AssessedSeason:
    """Assess a season by the passage from `first` to `last`.

    A goal is for the whole run. So a total that leaves out estimated fish is a minimum, and is
    below the goal only if the whole season is. A figure that is not from passage stays whole.
    """
    whole = assess(season, species, rules=rules, gap_model=gap_model, sex_correction=sex_correction)
    if first is None and last is None:
        return whole
    passage = season.pipeline.passage(
        species, rules=rules, gap_model=gap_model, first=first, last=last
    )
    if whole.assessment.basis != "passage":
        return replace(whole, passage=passage)

    escapement = escapement_of(season, passage, sex_correction)
    left_out = _on_days_left_out(whole.passage, DayRange(first, last))
    figure = escapement.total
    if figure and left_out and escapement.basis == "passage":
        figure = figure.model_copy(update={"minimum": True})
    goal = None
    bounds = whole.assessment.goal
    if figure and bounds:
        whole_goal = whole.escapement.goal
        goal = against_goal(
            figure.fish,
            bounds.low,
            bounds.high,
            interval=(figure.low, figure.high),
            minimum=figure.minimum,
            could_reach=figure.minimum and not (whole_goal and whole_goal.verdict == "below"),
            to_date=whole.assessment.to_date,
        )
    notices = [*left_out, *escapement.notices]
    escapement = replace(
        escapement,
        total=figure,
        goal=goal,
        notices=notices,
        warnings=[notice.text for notice in notices],
    )
    judgement = goal.judgement if goal else None
    if figure and whole.assessment.forecast:
        judgement = whole.assessment.judgement
    assessment = replace(
        whole.assessment,
        basis=escapement.basis,
        figure=figure,
        through=max((day.date for day in passage.days if day.fish is not None), default=None),
        judgement=judgement,
        notices=tuple(notices),
    )
    return replace(whole, assessment=assessment, passage=passage, escapement=escapement)


def _on_days_left_out(whole: Passage, days: DayRange) -> list[Notice]:
    outside = [day for day in whole.days if day.fish and not days.holds(day.date)]
    fish = sum(day.fish or 0 for day in outside)
    if fish < _LEAST_FISH:
        return []
    since = f" from {day_text(days.first)}" if days.first else ""
    until = f" to {day_text(days.last)}" if days.last else ""
    text = (
        f"This covers only the days{since}{until}, and leaves out {fish:,.0f} fish on the "
        f"season's other days. The whole season's total is {whole.total.fish:,.0f}."
    )
    return [Notice("days_not_asked_for", text, fish, tuple(day.date for day in outside))]
