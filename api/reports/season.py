"""Render the printable report of a season, as one self-contained file."""

from collections import Counter
from importlib.metadata import version
from typing import Any

from api.charts import passage as passage_charts
from api.charts.passage import run_timing
from api.charts.results import result_charts
from api.reports.estimate import analysis_parts
from api.templating import templates
from station.abundance.selectivity import length_curve
from station.office.season_report import PERCENTS_PASSED, SeasonReport, SpeciesReport


def season_page(report: SeasonReport) -> str:
    return templates.get_template("season_report.html").render(
        report=report,
        version=version("salmon-station"),
        percents=PERCENTS_PASSED,
        parts=[_species_context(part) for part in report.species],
    )


def _species_context(part: SpeciesReport) -> dict[str, Any]:
    recorded = part.escapement.recorded
    analysis = recorded[-1].analysis if recorded else None
    return vars(part) | {
        "days_by_method": Counter(day.method for day in part.passage.days),
        "charts": _passage_charts(part) if part.passage.total.by_method else {},
        "sample_charts": result_charts(_sample(part)),
        "analysis": analysis
        and analysis.is_study
        and analysis_parts(analysis.inputs, analysis.result),
    }


def _passage_charts(part: SpeciesReport) -> dict[str, str]:
    drawn = {
        "daily": passage_charts.daily(part.passage, size_inches=(9, 3.3)),
        "Passage to date, against any goal.": passage_charts.cumulative(part.passage),
    }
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
