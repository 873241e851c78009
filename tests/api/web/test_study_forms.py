"""Studies from forms: every method's form, its faults, its tables, and typed samples."""

import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.abundance import list_methods
from station.errors import Conflict, Invalid
from station.estimating.form import FormField, form_fields, text_of, value_of
from station.estimating.form_submission import TableUpload, form_texts, run_form, study_toml
from station.estimating.questions import QUESTIONS
from station.estimating.run import method_template, run_study, run_study_text
from station.field.importing.typed_samples import SampleKey, TypedSample, store_typed, stored_rows
from station.office.escapement.official import season_escapement
from tests.builders import take_in

METHODS = [method.name for method in list_methods()]
CHAPMAN = {"marked": "99", "inspected": "49", "recaptured": "9"}
DAY = date(2023, 8, 3)


def figures(done):
    """A warning may name the table's file, which differs."""
    return {name: value for name, value in done.result.items() if name != "warnings"}


def faults(method, texts, uploads=None):
    with pytest.raises(Invalid) as refused:
        run_form(method, texts, uploads or {})
    return refused.value.details["fields"]


@pytest.mark.long
def test_each_method_answers_one_question_and_has_a_page(client):
    assert sorted(each.name for q in QUESTIONS for each in q.methods) == sorted(METHODS)
    office = client("office")
    for method in METHODS:
        page = office.get(f"/sites/salcha/studies/{method}?example=true").text
        assert all(f'name="in.{field.name}"' in page for field in form_fields(method))


@pytest.mark.parametrize("method", METHODS)
def test_a_template_gives_the_same_from_its_form_and_from_the_forms_toml(method):
    document = tomllib.loads(method_template(method))
    if "replicates" in document["inputs"]:
        document["inputs"]["replicates"] = 100
    typed = run_form(method, form_texts(method, document["inputs"]), {})
    assert figures(typed) == figures(run_study(document))
    toml = study_toml("A title", method, typed.inputs | typed.rows)
    assert figures(run_study_text(toml, "study.toml")) == figures(typed)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.floats(1e-9, 1e18) | st.integers(-(10**9), 10**9), min_size=1),
    st.lists(st.text('a1,." ').map(str.strip).filter(bool), min_size=1),
)
def test_lists_come_back_as_they_were(numbers, names):
    for kind, values in (("number", numbers), ("text", names)):
        field = FormField("values", kind, "list")
        assert value_of(field, text_of(field, values)) == values


@pytest.mark.parametrize("text", ["410, 1,250", "0,8 0,9", "1, , 3", "1\t\t3", "1\n\n3", "1, nan"])
def test_a_list_that_could_be_misread_is_refused(text):
    assert list(faults("boat_survey", {"section_counts": text})) == ["section_counts"]


@pytest.mark.parametrize("text", ["1 20 300", "1, 20, 300,", "1\t20\t300", "1\r\n20\r\n300\r\n"])
def test_a_list_may_be_pasted_as_a_row_or_a_column(text):
    assert run_form("boat_survey", {"section_counts": text}, {}).result["minimum_escapement"] == 321


def test_typed_rows_take_a_spreadsheets_headings():
    rows = value_of(form_fields("marked_fraction")[0], "EXAMINED;Valid Tags\n400;18\n")
    assert rows == [{"examined": 400, "valid_tags": 18}]


def test_a_refusal_names_the_fields_at_fault():
    assert list(faults("chapman", {"marked": "1,200", "inspected": "49"})) == [
        "marked",
        "recaptured",
    ]
    assert list(faults("chapman", CHAPMAN | {"marked": "-1", "inspected": "-2"})) == [
        "marked",
        "inspected",
    ]
    assert list(faults("chapman", CHAPMAN | {"recaptured": "70"})) == ["recaptured"]
    assert set(faults("proportion_test", {"successes": "1 2", "totals": "5 6 7"})) == {
        "successes",
        "totals",
    }
    samples = {"samples": "examined,clipped\n400,22,20"}
    assert "line 2 has 3 cells" in faults("marked_fraction", samples)["samples"]


def test_tables_are_read_with_their_options_and_never_twice():
    table = b"date,mile,live,species\n10/11/2023,1,120,coho\n10/11/2023,2,30,chum\n"
    upload = TableUpload(
        "a.csv", table, {"where": "species = coho", "date_order": "dmy", "year": ""}
    )
    done = run_form("boat_survey_records", {}, {"counts": [upload]})
    assert done.result["minimum_escapement"] == 120
    assert done.rows["counts"][0]["date"] == date(2023, 11, 10)
    method, typed = "boat_survey_records", {"counts": "date,live\n2023-10-24,5"}
    assert "count twice" in faults(method, {}, {"counts": [upload, upload]})["counts"]
    assert "clear one" in faults(method, typed, {"counts": [upload]})["counts"]
    bad = TableUpload("a.csv", b"date,live\n2023-10-24,many\n")
    assert "a.csv, line 2" in faults(method, {}, {"counts": [bad]})["counts"]


def test_a_file_that_is_no_study_is_refused_and_a_named_table_is_asked_for(client):
    def opened(text):
        return office.post("/sites/salcha/study-file", files={"file": ("s.toml", text)})

    office = client("office")
    for text in (b"\x00\xff", b"method = ", b"a = 1", b'method = "x"\n[inputs]'):
        assert opened(text).status_code in (404, 422)
    assert "marks" in opened('method = "chapman"\n[inputs]\nmarks = 4').json()["detail"]
    named = opened('method = "boat_survey_records"\n[inputs]\ncounts = "c.csv"').json()
    assert named["tables"] == {"counts": "c.csv"}


def type_in(db, kind, *rows, place="", replaces=None):
    columns = ("section", "live", "dead") if kind == "boat_survey" else ("sex", "length_mm", "age")
    sample = SampleKey(kind=kind, species="chinook", day=DAY, place=place)
    typed = TypedSample(
        **sample.model_dump(),
        rows=[dict(zip(columns, row.split(","), strict=True)) for row in rows],
        replaces=stored_rows(db, "salcha", sample) if replaces is None else replaces,
    )
    store_typed(db, "salcha", typed, "pat")
    return season_escapement(db, "salcha", 2023, "chinook")


def test_a_typed_survey_is_corrected_and_put_back(db):
    first = "Mile 1,120,5", "2,30,"
    assert type_in(db, "boat_survey", *first).total.fish == 155
    assert type_in(db, "boat_survey", "1,121,5", "3,40,0").total.fish == 166
    assert type_in(db, "boat_survey", *first).total.fish == 155
    with pytest.raises(Conflict):
        type_in(db, "boat_survey", "1,7,0", replaces=[])
    with pytest.raises(Invalid) as refused:
        type_in(db, "boat_survey", "1,x,0", ",,", "mile 1,,4")
    assert set(refused.value.details["fields"]) == {"1.live", "3.section", "3.live"}


def test_typed_carcasses_replace_their_own_sample_and_no_other(db):
    fish = [f"{'FM'[n % 2]},{700 + 5 * n},1.3" for n in range(30)]
    lines = [f"{DAY},Upper,chinook,{each}" for each in fish] + [f"{DAY},Lower,chinook,M,600,1.2"]
    take_in(db, {"carcasses.csv": "\n".join(["date,place,species,sex,length,age", *lines])})
    assert type_in(db, "carcasses", *fish, "U,,", place="upper").composition.sampled == 32
    shown = stored_rows(
        db, "salcha", SampleKey(kind="carcasses", species="chinook", day=DAY, place="UPPER")
    )
    assert shown[-1] == {"sex": "U", "length_mm": "", "age": ""}
    assert type_in(db, "carcasses", "F,800,1.4", place="Side").composition.sampled == 33
    assert type_in(db, "carcasses", *fish, place="Upper").composition.sampled == 32
    with pytest.raises(Invalid) as refused:
        type_in(db, "carcasses", "F,800,1.4", ",,", "F,81500,1.4", "F,810,1.4", place="Side")
    assert list(refused.value.details["fields"]) == ["3"]
    assert season_escapement(db, "salcha", 2023, "chinook").composition.sampled == 32
