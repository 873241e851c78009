"""Define the report's tables once, for its page, its CSV files and the workbook."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from station.estimating.result_tables import long_rows, result_tables
from station.export_table import ExportTable
from station.office.escapement.composition_objective import judge_composition
from station.office.exporting.department_table import summary_totals
from station.office.exporting.tables import assessment_cells, daily_rows
from station.office.season_report import PERCENTS_PASSED, SpeciesReport

Rows = list[dict[str, Any]]


class ReportTable(NamedTuple):
    #: The name of its sheet. In lower case with hyphens, it is the name of its file.
    title: str
    table: ExportTable


def report_tables(parts: Sequence[SpeciesReport]) -> list[ReportTable]:
    """List the tables that have any rows. Each holds all the species, in long form."""
    counted = [part.passage for part in parts if part.passage.total.by_method]
    tables = [
        ReportTable("Totals", summary_totals([part.summary for part in parts])),
        ReportTable(DAILY_PASSAGE, daily_rows(counted)),
    ]
    for title, rows_of in _ROWS_OF_A_SPECIES.items():
        rows = [{"species": part.passage.species} | row for part in parts for row in rows_of(part)]
        tables.append(ReportTable(title, ExportTable(rows, list(rows[0]) if rows else [])))
    return [each for each in tables if each.table.rows]


def escapement_rows(part: SpeciesReport) -> Rows:
    found = part.assessment
    goal = found.goal
    more = {
        "escapement_se": found.figure and found.figure.se,
        "goal_low": goal and goal.low,
        "goal_high": goal and goal.high,
    }
    return [assessment_cells(found) | more]


def year_rows(part: SpeciesReport) -> Rows:
    rows = []
    for each in part.years:
        figure = each.figure
        judgement = each.judgement
        rows.append(
            {
                "year": each.year,
                "escapement": figure and figure.fish,
                "se": figure and figure.se,
                "low": figure and figure.low,
                "high": figure and figure.high,
                "basis": each.basis,
                "minimum": figure and figure.minimum,
                "to_date": each.to_date,
                "filled_fish": each.filled_fish,
                "goal_low": each.goal and each.goal.low,
                "goal_high": each.goal and each.goal.high,
                "verdict": judgement and judgement.verdict,
                "verdict_certainty": judgement and judgement.certainty,
                "verdict_or_above": judgement and judgement.or_above,
            }
        )
    return rows


def method_rows(part: SpeciesReport) -> Rows:
    total = part.passage.total
    if not total.by_method:
        return []
    days = Counter(day.method for day in part.passage.days)
    percents = {method: 100 * share for method, share in total.share_by_method.items()}
    return [
        {
            "method": method,
            "days": number,
            "fish": total.by_method.get(method),
            "percent": percents.get(method),
        }
        for method, number in days.items()
    ]


def timing_rows(part: SpeciesReport) -> Rows:
    usual = dict(zip(PERCENTS_PASSED, part.usual_timing, strict=False))
    return [
        {"percent_passed": percent, "date": day, "median_date_of_past_seasons": usual.get(percent)}
        for percent, day in zip(PERCENTS_PASSED, part.timing, strict=False)
    ]


def hour_rows(part: SpeciesReport) -> Rows:
    if all(fish is None for fish in part.by_hour):
        return []
    return [{"hour": hour, "fish_an_hour": fish} for hour, fish in enumerate(part.by_hour)]


def composition_rows(part: SpeciesReport) -> Rows:
    found = part.escapement.composition
    total = part.escapement.total
    return [
        {
            "sex": group.sex,
            "age": group.age or "all",
            "sampled": group.sampled,
            "percent": group.percent,
            "percent_se": group.percent_se,
            "fish": group.fish,
            "se": group.se,
            "minimum": total and total.minimum,
            "measured": group.measured,
            "mean_length_mm": group.mean_length_mm,
            "mean_length_se_mm": group.mean_length_se_mm,
        }
        for group in (found.groups if found else [])
    ]


def objective_rows(part: SpeciesReport) -> Rows:
    found = part.escapement.composition
    return [vars(verdict) for verdict in judge_composition(found)] if found else []


def survey_rows(part: SpeciesReport) -> Rows:
    return [
        {"date": survey.date, "section": section.name, "live": section.live, "dead": section.dead}
        for survey in part.escapement.surveys
        for section in survey.sections
    ]


def recorded_rows(part: SpeciesReport) -> Rows:
    """List the recorded estimate's method and source, as text, and then each of its results."""
    recorded = part.escapement.recorded
    analysis = recorded[-1].analysis if recorded else None
    if analysis is None:
        return []
    described = analysis.model_dump(exclude={"inputs", "result"}, exclude_none=True)
    described |= {"source": analysis.source, "reason": recorded[-1].reason}
    rows = [
        {"section": "recorded", "item": None, "name": name, "value": value}
        for name, value in described.items()
    ]
    return rows + long_rows(result_tables(analysis.result))


DAILY_PASSAGE = "Daily passage"
_ROWS_OF_A_SPECIES: dict[str, Callable[[SpeciesReport], Rows]] = {
    "Escapement": escapement_rows,
    "Escapement by year": year_rows,
    "Methods used": method_rows,
    "Run timing": timing_rows,
    "Passage by hour of day": hour_rows,
    "Age sex and length": composition_rows,
    "Composition objective": objective_rows,
    "Boat surveys": survey_rows,
    "Recorded estimate": recorded_rows,
}
