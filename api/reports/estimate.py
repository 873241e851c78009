"""Render the report of one estimate: its inputs, its results and its warnings."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from api.charts.results import result_charts
from api.templating import templates
from station.abundance import list_methods
from station.estimating.result_tables import explanation, result_tables
from station.estimating.run import StudyResult

_ROWS_PRINTED = 60


def estimate_page(estimate: StudyResult, file_name: str) -> str:
    result = estimate.result
    files = [
        {"Input": t.input, "Table": _as_given(t.named), "Rows": f"{t.rows:,}", "SHA-256": t.sha256}
        for t in estimate.tables
    ]
    summary = next(method.summary for method in list_methods() if method.name == result["method"])
    return templates.get_template("estimate.html").render(
        title=estimate.title or summary.rstrip("."),
        summary=summary if estimate.title else None,
        file_name=file_name,
        version=version("salmon-station"),
        analysis=analysis_parts(estimate.inputs, result, every_row=True) | {"files": files},
    )


def analysis_parts(
    inputs: Mapping[str, Any], result: Mapping[str, Any], every_row: bool = False
) -> dict[str, Any]:
    """Gather what a template shows of an estimate."""
    given = []
    records = {}
    for name, value in inputs.items():
        if not (isinstance(value, list) and value and isinstance(value[0], dict)):
            if value is not None:
                given.append({"Input": name, "Value": _as_given(value)})
        elif every_row or len(value) <= _ROWS_PRINTED:
            columns = dict.fromkeys(key for row in value for key in row)
            records[name] = [{key: _as_given(row.get(key)) for key in columns} for row in value]
        else:
            given.append({"Input": name, "Value": f"{len(value):,} rows, kept with the season"})
    return {
        "method": result["method"],
        "warnings": result["warnings"],
        "explanation": explanation(result),
        "sections": [part for part in result_tables(result) if not part.plotted],
        "charts": result_charts(result),
        "given": given,
        "files": [],
        "records": records,
    }


def _as_given(value: Any) -> str:
    """Format an input unrounded, so that the estimate can be made again from the page."""
    if isinstance(value, list):
        return ", ".join(
            f"[{_as_given(v)}]" if isinstance(v, list) else _as_given(v) for v in value
        )
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_as_given(item)}" for name, item in value.items())
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
