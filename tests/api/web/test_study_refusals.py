"""What a study refuses to run or to keep, and in what words."""

import tomllib

import pytest
import tomli_w

from station.abundance.petersen import chapman
from station.errors import Invalid
from station.estimating.form_submission import form_texts, run_form
from station.estimating.run import method_template, run_study_text

COUNTS = {
    "chapman": "marked inspected recaptured",
    "chapman_bootstrap": "marked inspected recaptured",
    "chapman_adjusted_marks": "marked radio_tagged radio_valid inspected recaptured",
    "darroch": "marked inspected",
    "darroch_unknown_origin": "marked inspected recaptures_unknown",
    "consistency_tests": "marked inspected",
    "proportion_test": "totals",
    "proportion_test_yates": "totals",
    "boat_survey": "section_counts",
    "peak_count_expansion": "peak_counts",
    "size_expansion": "peak_count sampled_small",
    "simulated_composition": "peak_count",
    "expansion_factor_annual": "count",
    "expansion_factor_mean": "count",
    "expansion_factor_lognormal": "count new_count",
    "auc_trapezoid": "counts",
    "auc_likelihood": "counts",
}
NO_RECAPTURES = {"in.marked": "99", "in.inspected": "49", "in.recaptured": "0"}


@pytest.mark.parametrize(
    ("method", "name"), [(method, name) for method in COUNTS for name in COUNTS[method].split()]
)
def test_half_a_fish_is_refused_from_form_and_file(method, name):
    document = tomllib.loads(method_template(method))
    inputs = document["inputs"]
    inputs[name] = [636.5, *inputs[name][1:]] if isinstance(inputs.get(name), list) else 636.5
    with pytest.raises(Invalid, match=f"{name}.*must be a whole number"):
        run_study_text(tomli_w.dumps(document), "study.toml")
    with pytest.raises(Invalid, match="must be a whole number") as refused:
        run_form(method, form_texts(method, inputs), {})
    assert list(refused.value.field_faults) == [name]


def test_a_program_may_still_give_chapman_an_estimate_of_the_valid_marks():
    assert chapman(99.5, 49, 9).estimate == 100.5 * 50 / 10 - 1


@pytest.mark.parametrize("method", ["chapman", "chapman_bootstrap"])
def test_a_meaningless_result_is_neither_offered_nor_kept(client, method):
    office = client("office")
    form = NO_RECAPTURES | {"method": method}
    result = office.post("/sites/salcha/study", data=form).text
    assert "meaningless" in result
    assert "data-may-keep" not in result
    whose = {"year": "2024", "species": "chinook", "reason": "Why not"}
    refused = office.post("/sites/salcha/kept-study", data=form | whose)
    assert refused.status_code == 422
    assert "No recaptures" in refused.json()["detail"]


def test_a_refusal_uses_the_form_s_labels(client):
    form = {"method": "peak_count_expansion", "in.peak_counts": "5, 636.5", "in.factor": "2"}
    refused = client("office").post("/sites/salcha/study", data=form | {"in.factor_se": "1"}).json()
    assert refused["fields"] == {"in.peak_counts": "item 2: must be a whole number (got 636.5)"}
    assert refused["detail"].startswith("Peak counts: item 2")
