import copy
import inspect
import json
import math
import random
import re
import subprocess
import sys
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from station.abundance import ImpossibleInput, list_methods, run_method, template
from station.abundance.catalogue import estimator
from station.abundance.petersen import chapman

METHODS = [method.name for method in list_methods()]
ODD_VALUES = [
    *(None, True, "", "3", "\ud800", [], {}, [[]], [None], {"a": 1}),
    *(0, 1, 2, -1, 0.5, 1e-300, 1e-6, 10**9, 1e308, 10**5000, math.nan, math.inf),
]


def example(method, **changes):
    return tomllib.loads(template(method))["inputs"] | changes


@pytest.mark.parametrize("method", METHODS)
def test_template_runs_and_mentions_every_input(method):
    text = template(method)
    assert tomllib.loads(text)["method"] == method
    result = run_method(method, example(method))
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert result["method"] == method
    assert isinstance(result["warnings"], list)
    for name in inspect.signature(estimator(method)).parameters:
        assert re.search(rf"^(# )?{name} = ", text, re.MULTILINE), name


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged(inputs, chance):
    inputs = copy.deepcopy(inputs)
    for _ in range(chance.choice([1, 1, 2])):
        if inputs:
            holder, key = chance.choice(list(places(inputs)))
            if chance.random() < 0.2:
                del holder[key]
            else:
                holder[key] = copy.deepcopy(chance.choice(ODD_VALUES))
    return inputs


@pytest.mark.parametrize("method", METHODS)
def test_damaged_input_gives_a_finite_result_or_a_message(method):
    chance, inputs, refused = random.Random(1), example(method), 0
    if "replicates" in inputs:
        inputs["replicates"] = 100
    for _ in range(24):
        try:
            json.dumps(run_method(method, damaged(inputs, chance)), allow_nan=False)
        except ImpossibleInput as refusal:
            assert str(refusal).encode("utf-8")
            refused += 1
    assert refused >= 6


def group(**changes):
    return [example("jolly_seber")["groups"][0] | changes]


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("chapman", {"recaptured": 401}, r"recaptured \(401\) cannot be more than marked \(400\)"),
        ("chapman", {"inspected": 40}, "more than inspected"),
        ("chapman", {"marked": True}, "marked: must be a number"),
        ("chapman", {"marked": math.nan}, "marked: must be from"),
        ("chapman", {"markd": 1}, "markd: is not an input"),
        ("chapman_bootstrap", {"replicates": 10**12}, "replicates: must be from"),
        ("chapman_bootstrap", {"marked": 400.5}, "marked: must be a whole number"),
        ("chapman_adjusted_marks", {"radio_valid": [26, 16, 11]}, "radio_valid in period 1"),
        ("simulated_composition", {"replicates": 5_000_000, "sampled": [9] * 3}, "equally long"),
        ("precision_simulation", {"replicates": 1_000_000}, "replicates: at most"),
        ("darroch", {"recaptures": [[1, 2, 3], [2, 4, 6]]}, "singular"),
        ("darroch", {"recaptures": [[1, 2, 0], [2, 1, 0]]}, "singular, as column 3"),
        ("darroch", {"recaptures": [[1, 2, 3], [2, 4]]}, "recaptures must have 2 rows of 3"),
        ("darroch", {"recaptures": [[100, 20, 3], [2, 4, 9]]}, "recaptures in row 1"),
        ("darroch", {"pool_columns": [[1, 2, 3]]}, "2 marking strata cannot be estimated"),
        ("darroch", {"pool_rows": [[1]]}, "pool_rows must name each"),
        ("jolly_seber", {"groups": group(z=[0, 7, 8, 6, 0])}, "inconsistent.* at sample 2"),
        ("jolly_seber", {"groups": group(R=[81, 130, 150, 100, 0])}, r"R \(81\) cannot be more"),
        ("jolly_seber", {"week": [1, 2, 2, 4, 5]}, "week must increase"),
        ("jolly_seber_selection", {"candidates": ["t t"]}, "candidates: 't t'"),
        ("carcass_tagging", {"groups": group(R=[80, 150, 150, 100, 0])}, "untagged carcasses"),
        ("release_test2", {"histories": [{"history": "1x", "line": 7}]}, "line 7"),
        ("composition", {"classes": [1.2, 1.3, 1.4]}, "classes, item 1: must be text"),
        ("stratified_composition", {"counts": [[0, 0, 0], [1, 2, 3]]}, "medium has fish"),
        ("carcass_sex_correction", {"ratio": 3}, "more than all fish"),
        ("peak_count_expansion", {"peak_counts": [1, None]}, "tributary 2 is missing"),
        ("auc_trapezoid", {"counts": [5, 180, 640, 520, 110, 0]}, "start and end at zero"),
        ("auc_escapement", {"fish_days": [1, "2"]}, "fish_days, item 2: must be a number"),
        ("auc_escapement", {"fish_days": -1}, "fish_days: must be from 0"),
        ("smolt_abundance", {"fall_recoveries": 0}, "fall_recoveries"),
        ("cwt_contribution", {"n": 13_000}, r"n \(13,000\) cannot be more than H"),
        ("tag_loss", {"tags_present": [121, 80]}, "more than twice"),
        ("mark_recapture_trigger", {"days_lost_5_to_25_july": 22}, "from 0 to 21"),
    ],
)
def test_impossible_input_is_named(method, changes, message):
    with pytest.raises(ImpossibleInput, match=message):
        run_method(method, example(method, **changes))


@pytest.mark.parametrize(
    ("method", "inputs", "message"),
    [
        ("chapmen", {}, "did you mean chapman"),
        (["chapman"], {}, "method: must be text"),
        ("chapman", [1, 2, 3], "inputs: must be a table"),
        ("chapman", {"marked": 5, "inspected": 5}, "recaptured: is required"),
    ],
)
def test_a_malformed_request_is_named(method, inputs, message):
    with pytest.raises(ImpossibleInput, match=message):
        run_method(method, inputs)


def test_a_direct_call_is_checked_and_takes_numpy_numbers():
    assert chapman(np.int64(99), np.float64(49), 9).estimate == 499
    with pytest.raises(ImpossibleInput, match="inspected: must be from"):
        chapman(99, -49, 9)


def test_the_trigger_and_the_list_load_no_heavy_library():
    script = (
        "import sys, station.abundance, station.abundance.trigger as t;"
        "t.mark_recapture_trigger(10, None, [True, True], None);"
        "station.abundance.list_methods();"
        "print([name for name in ('numpy', 'scipy', 'pydantic') if name in sys.modules])"
    )
    root = Path(__file__).parents[3]
    run = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr


def test_an_unknown_escapement_can_be_left_out_of_the_trigger():
    inputs = example("mark_recapture_trigger")
    del inputs["projected_escapement"]
    result = run_method("mark_recapture_trigger", inputs)
    assert not result["triggered"]
    assert "projected escapement is unknown" in result["warnings"][0]


def test_a_long_list_of_bad_items_is_refused_at_the_first():
    run_method("ks_test", {"first_mm": [1], "second_mm": [1]})
    inputs = {"first_mm": [""] * 200_000, "second_mm": [1]}
    tracemalloc.start()
    with pytest.raises(ImpossibleInput, match="first_mm, item 1: must be a number"):
        run_method("ks_test", inputs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
