"""Render the printable report of a season, as one self-contained file."""

from importlib.metadata import version
from typing import Any

from api.charts import passage as passage_charts
from api.charts.passage import run_timing
from api.charts.results import result_charts
from api.charts.years import years_against_goals
from api.reports.estimate import analysis_parts
from api.templating import templates
from station.abundance.selectivity import length_curve
from station.office.exporting.report_tables import method_rows, objective_rows
from station.office.season_report import PERCENTS_PASSED, SeasonReport, SpeciesReport

_PAGE_WIDE = (9, 3.3)


def season_page(report: SeasonReport) -> str:
    return templates.get_template("season_report.html").render(
        report=report,
        version=version("salmon-station"),
        percents=PERCENTS_PASSED,
        parts=[_species_context(part) for part in report.species],
    )


def species_figures(part: SpeciesReport) -> dict[str, str]:
    """Draw each figure that the report has of a species, keyed by its caption."""
    context = _species_context(part)
    drawn = {"Daily passage.": context["daily_chart"], **context["charts"]}
    drawn |= context["sample_charts"]
    drawn["Escapement by year."] = context["years_chart"]
    if analysis := context["analysis"]:
        drawn |= {f"Recorded estimate: {name}": chart for name, chart in analysis["charts"].items()}
    return {caption: chart for caption, chart in drawn.items() if chart}


def _species_context(part: SpeciesReport) -> dict[str, Any]:
    recorded = part.escapement.recorded
    analysis = recorded[-1].analysis if recorded else None
    study = analysis if analysis and analysis.is_study else None
    has_days = bool(part.passage.total.by_method)
    return vars(part) | {
        "methods": {row["method"]: row for row in method_rows(part)},
        "objective": objective_rows(part),
        "daily_chart": has_days and passage_charts.daily(part.passage, size_inches=_PAGE_WIDE),
        "charts": _passage_charts(part) if has_days else {},
        "sample_charts": result_charts(_sample(part)),
        "years_chart": len(part.years) > 1 and years_against_goals(part.years, _PAGE_WIDE),
        "analysis": study and analysis_parts(study.inputs, study.result),
    }


def _passage_charts(part: SpeciesReport) -> dict[str, str]:
    to_date = passage_charts.cumulative(part.passage, official=part.assessment.in_place_of_passage)
    drawn = {"Passage to date, against any goal.": to_date}
    if part.timing:
        drawn["Run timing."] = run_timing(part)
    if any(fish is not None for fish in part.by_hour):
        drawn["Tower passage by hour of day."] = passage_charts.by_hour_of_day(part.by_hour)
    return drawn


def _sample(part: SpeciesReport) -> dict[str, Any]:
    """Give the carcass sample under the names that an estimate's result uses."""
    found = part.escapement.composition
    shown = dict[str, Any]()
    aged = [g for g in found.groups if g.age and g.fish is not None] if found else []
    shown["ages"] = list(dict.fromkeys(g.age for g in aged))
    shown["length_curves"] = {}
    for sex in ("female", "male"):
        shown[f"{sex}_by_age"] = [group.fish for group in aged if group.sex == sex]
        shown[f"{sex}_by_age_se"] = [group.se for group in aged if group.sex == sex]
        if lengths := [c.length_mm for c in part.carcasses if c.sex == sex and c.length_mm]:
            shown["length_curves"][sex] = vars(length_curve(lengths))
    return shown
