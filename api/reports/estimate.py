"""The page that records one estimate: what went in, what came out, and what to beware of."""

from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from api.reports.figures import plots
from api.reports.layout import explanation, sections
from station.abundance import list_methods
from station.estimating.run import Estimate

_TEMPLATES = Environment(
    loader=PackageLoader("api.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _as_given(value: Any) -> str:
    """Inputs are not rounded, so that the estimate can be made again from the page."""
    if isinstance(value, list):
        return ", ".join(
            f"[{_as_given(v)}]" if isinstance(v, list) else _as_given(v) for v in value
        )
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_as_given(item)}" for name, item in value.items())
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def estimate_page(estimate: Estimate, file_name: str) -> str:
    result, values, records = estimate.result, [], {}
    for name, value in estimate.inputs.items():
        if isinstance(value, list) and isinstance(value[0], dict):
            columns = dict.fromkeys(key for row in value for key in row)
            records[name] = [{key: _as_given(row.get(key)) for key in columns} for row in value]
        elif value is not None:
            values.append({"Input": name, "Value": _as_given(value)})
    files = [
        {"Input": t.input, "Table": _as_given(t.named), "Rows": f"{t.rows:,}", "SHA-256": t.sha256}
        for t in estimate.tables
    ]
    summary = next(method.summary for method in list_methods() if method.name == result["method"])
    return _TEMPLATES.get_template("estimate.html").render(
        title=estimate.title or summary.rstrip("."),
        summary=summary if estimate.title else None,
        method=result["method"],
        file_name=file_name,
        version=version("salmon-station"),
        warnings=result["warnings"],
        explanation=explanation(result),
        sections=[part for part in sections(result) if not part.plotted],
        plots=plots(result),
        values=values,
        files=files,
        records=records,
    )
