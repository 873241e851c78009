"""Find and run each method by name, with plain data in and out."""

import datetime
import difflib
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from importlib import import_module, resources
from typing import Any

from station.abundance.inputs import ImpossibleInput, require, validated
from station.abundance.results import Disqualifying

# A method is the function of that name in its module, and has a file in templates/.
_MODULES = {
    "composition": "composition stratified_composition length_composition carcass_sex_correction",
    "sizes": "size_expansion simulated_composition",
    "records.carcasses": "carcass_records",
    "petersen": "chapman chapman_bootstrap chapman_adjusted_marks",
    "selectivity": "selectivity_case ks_test ks_tail",
    "contingency": "consistency_tests proportion_test proportion_test_yates chi2_tail",
    "darroch": "darroch darroch_unknown_origin",
    "records.two_event": "mark_recapture_records",
    "jolly_seber": "jolly_seber jolly_seber_selection carcass_tagging",
    "release": "release_test1 release_test2 release_test3 tag_loss",
    "records.histories": "jolly_seber_statistics capture_history_records",
    "surveys": "boat_survey peak_count_expansion expansion_factor_annual expansion_factor_mean "
    "expansion_factor_lognormal",
    "auc": "auc_trapezoid auc_escapement auc_likelihood",
    "records.survey_counts": "boat_survey_records peak_count_records auc_records "
    "auc_likelihood_records",
    "wire_tags": "smolt_abundance marked_fraction",
    "harvest": "cwt_contribution cwt_harvest",
    "records.recoveries": "tag_recovery_records",
    "production": "brood_production run_harvest_rate",
    "planning": "multinomial_sample_size petersen_sample_size precision_simulation",
    "trigger": "mark_recapture_trigger",
}
_METHODS = {method: module for module, names in _MODULES.items() for method in names.split()}


@dataclass(frozen=True)
class Method:
    name: str
    summary: str


def _known(method: object) -> str:
    if not isinstance(method, str):
        raise ImpossibleInput("method: must be text, the name of a method")
    if method not in _METHODS:
        close = difflib.get_close_matches(method[:60], _METHODS, n=3)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise ImpossibleInput(f"method: there is no method called {method[:60]!a}{hint}")
    return method


def estimator(method: str) -> Callable[..., Any]:
    """The function behind a method's name."""
    return getattr(import_module(f"station.abundance.{_METHODS[_known(method)]}"), method)


def defaults(method: str) -> dict[str, Any]:
    """Each input of a method, with the value that it takes if left out; None if it has none."""
    parameters = inspect.signature(estimator(method)).parameters
    return {name: None if p.default is p.empty else p.default for name, p in parameters.items()}


def template(method: str) -> str:
    """A commented TOML file that runs the method on made-up numbers.

    Parameters
    ----------
    method : str
        A name from `list_methods`.

    Returns
    -------
    str
        The file's text.
    """
    file = resources.files("station.abundance") / "templates" / f"{_known(method)}.toml"
    return file.read_text(encoding="utf-8")


def list_methods() -> list[Method]:
    """Each method's name and a one-line summary, family by family.

    Returns
    -------
    list of Method
        Each has a ``name`` and a ``summary``.
    """
    return [Method(name, template(name).splitlines()[0].removeprefix("# ")) for name in _METHODS]


def plain(value: Any, name: str = "result") -> Any:
    """A typed result as JSON-ready data."""
    if isinstance(value, float):
        require(math.isfinite(value), f"inputs: too extreme to give a finite {name}")
        return float(value)
    if isinstance(value, list | tuple):
        return [plain(item, name) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item, str(key)) for key, item in value.items()}
    if is_dataclass(value):
        return plain(vars(value))
    return value.isoformat() if isinstance(value, datetime.date) else value


def run_method(method: str, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Run one post-season estimator.

    Parameters
    ----------
    method : str
        A name from `list_methods`.
    inputs : mapping
        The method's inputs by name. `template` lists them and says what each holds.

    Returns
    -------
    dict
        ``method``, its results and ``warnings``, ready for JSON. Where the first warning says that
        the result is no estimate at all, ``usable`` is there too, and is false.

    Raises
    ------
    ImpossibleInput
        For any input that cannot give a result.

    Examples
    --------
    >>> run_method("chapman", {"marked": 99, "inspected": 49, "recaptured": 9})["estimate"]
    499.0
    """
    import numpy as np

    function = estimator(method)
    require(isinstance(inputs, Mapping), "inputs: must be a table of named values")
    function = getattr(function, "__wrapped__", function)
    arguments = validated(function, inputs, as_study=True)
    try:
        with np.errstate(all="ignore"):  # `plain` refuses whatever comes out infinite
            result = plain(function(**arguments))
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise ImpossibleInput(f"inputs: too extreme for {method} to compute ({error})") from error
    warnings = result.pop("warnings")
    warnings.sort(key=lambda warning: not isinstance(warning, Disqualifying))
    if warnings and isinstance(warnings[0], Disqualifying):
        result["usable"] = False
    return {"method": method, **result, "warnings": list(map(str, warnings))}
