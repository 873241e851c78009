"""`station estimate`, its report and its routes."""

import csv
import io
import json
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks.simulated_fish import TWO_EVENT_FISH, two_events
from station.abundance import list_methods, run_method, template
from station.csv_text import csv_text
from station.estimating.result_tables import long_rows, result_tables
from station.estimating.run import run_study
from station.estimating.tables import TABLE_INPUTS

pytestmark = pytest.mark.stores_nothing

ROUTE = "/api/v1/estimates"
CHAPMAN = {"method": "chapman", "inputs": {"marked": 99, "inspected": 49, "recaptured": 9}}
TWO_FILES = '[{file = "m.csv", event = "marking"}, {file = "r.csv", event = "recovery"}]'


@pytest.fixture
def study(tmp_path):
    """Writes a study and its tables in a folder that is not the working one."""

    def write(method, inputs, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        path = tmp_path / "study.toml"
        path.write_text(f'method = "{method}"\n[inputs]\n{inputs}', encoding="utf-8")
        return path

    return write


def test_each_format_and_warnings(cli, study, location):
    path = study("chapman", "marked = 99\ninspected = 49\nrecaptured = 4")
    printed = cli("estimate", path, "--format", "json")
    assert (printed.code, printed.json()["estimate"]) == (0, 999)
    assert printed.err == f"Warning: {printed.json()['warnings'][0]}\n"
    assert re.search(r"estimate +999", cli("estimate", path).out)
    rows = csv.DictReader(io.StringIO(cli("estimate", path, "--format", "csv").out))
    values = {row["name"]: float(row["value"]) for row in rows}
    assert (values["estimate"], values["ci95_high"]) == (999, printed.json()["ci95"][1])
    assert not Path(location).exists()


def test_a_template_saved_by_powershell_runs(cli, tmp_path):
    assert "darroch" in cli("estimate", "--list").out
    path = tmp_path / "d.toml"
    path.write_text(cli("estimate", "--template", "darroch").out, "utf-16", newline="\r\n")
    assert cli("estimate", path, "--format", "json").json()["admissible"]


def numbers(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers(item)
    elif isinstance(value, float):
        yield value


@pytest.mark.parametrize("method", [method.name for method in list_methods()])
def test_the_tables_lose_no_number(method):
    document = tomllib.loads(template(method))
    if "replicates" in document["inputs"]:
        document["inputs"]["replicates"] = 100
    result = run_study(document).result
    parts = result_tables(result)
    shown = numbers([[row["item"], row["value"]] for row in long_rows(parts)])
    assert not Counter(numbers(result)) - Counter(shown)
    assert all(part.for_people() for part in parts)


@pytest.mark.parametrize("method", TABLE_INPUTS)
def test_rows_in_a_file_give_the_same_result_as_rows_inline(method, tmp_path):
    inputs = tomllib.loads(template(method))["inputs"]
    for name in TABLE_INPUTS[method]:
        rows = [{"random": True} | row if name == "recoveries" else row for row in inputs[name]]
        (tmp_path / f"{name}.csv").write_text(csv_text(rows))
    files = {name: f"{name}.csv" for name in TABLE_INPUTS[method]}
    done = run_study({"method": method, "inputs": inputs | files}, tmp_path)
    assert done.result == run_method(method, inputs)


def test_marking_and_recovery_files_choose_and_explain(cli, study):
    records = two_events(("late", 0.3, 0.08), ("upriver", 0.08, 0.3))
    columns = ["date", "place", "tag", "length_mm", "sex", "age"]
    m, r = (
        csv_text([vars(fish) for fish in records if fish.event == event], columns)
        for event in ("marking", "recovery")
    )
    path = study("mark_recapture_records", f"fish = {TWO_FILES}", m=m, r=r.replace("up", "Up", 9))
    result = cli("estimate", path, "--format", "json").json()
    assert result["choice"] == "darroch"
    assert result["ci95"][0] < TWO_EVENT_FISH < result["ci95"][1]
    assert result["by_age"]["classes"] == ["1.2", "1.4"]
    assert len(result["strata"][0]["table"]["recovery_strata"]) == 2
    assert "calls for Darroch's estimator" in cli("estimate", path).out


@pytest.mark.long
def test_real_carcasses_of_one_season(cli, study, data):
    table = data / "chena-salcha-2024" / "history" / "AllCarcassData_upto2024.csv"
    with table.open(newline="") as file:
        season = [row for row in csv.reader(file) if row[2:] == ["2017", "Chena", "Chinook"]]
    sexes = Counter(row[0] for row in season)
    inputs = f"escapement = 1000\nescapement_se = 0\n[inputs.carcasses]\nfile = '{table}'\n"
    assert "mixes more than one" in cli("estimate", study("carcass_records", inputs)).err
    inputs += 'where = {year = 2017, river = "chena", species = "chinook"}'
    result = cli("estimate", study("carcass_records", inputs), "--format", "json").json()
    assert result["sampled"] == len(season)
    females = 1000 * sexes["female"] / (sexes["female"] + sexes["male"])
    assert result["female"] == pytest.approx(females)


@pytest.mark.parametrize(
    ("recovery", "message"),
    [
        ("2024-07-01,7,800", r"r.csv, line 2: tag 7 .* before its release .*\(m.csv, line 2\)"),
        ("2024-08-01,7,800\n2024-08-01,,-5", r"r.csv, line 3, length_mm: must be from 1"),
        ("2024-08-01,7,long\nsoon,,800", r"r.csv, line 2: .*'long'.*\nr.csv, line 3: .*'soon'"),
        ("8/9/2024,7,800", r'r.csv, line 2: .* date_order = "dmy"'),
    ],
)
def test_a_bad_record_is_refused_by_file_and_line(cli, study, recovery, message):
    m, r = (f"date,tag,length\n{rows}" for rows in ("2024-07-20,7,800", recovery))
    refused = cli("estimate", study("mark_recapture_records", f"fish = {TWO_FILES}", m=m, r=r))
    assert (refused.code, refused.out) == (1, "")
    assert re.search(message, refused.err)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("method = chapman", "line 1: this is not valid TOML"),
        ("[inputs]", "method: is required"),
        ('method = "chapman"\nmarked = 5', "belong under [inputs]"),
        ('method = "release_test2"\ninputs.histories = "no.csv"', "no.csv: cannot be opened"),
        ('method = "release_test2"\ninputs.histories = {file = "h.csv", sheet = 1}', "sheet"),
        ('method = "release_test2"\ninputs.histories = ["h.csv", "h.csv"]', "count twice"),
    ],
)
def test_a_bad_file_is_refused(cli, study, text, message):
    path = study("", "", h="history\n101")
    path.write_text(text)
    refused = cli("estimate", path)
    assert refused.code == 1
    assert "study.toml" in refused.err
    assert message in refused.err


def test_wrong_usage(cli):
    assert cli("estimate").code == cli("estimate", "--list", "--report", "x.html").code == 2
    assert "did you mean chapman" in cli("estimate", "--template", "chapmann").err


@pytest.mark.parametrize(
    ("method", "labels"),
    [
        ("chapman", []),
        ("carcass_records", ["Fish", "Length (mm)"]),
        ("mark_recapture_records", ["Percent", "recaptured"]),
        ("auc_records", ["Days from 2024-10-26"]),
        ("auc_likelihood_records", ["Dead to date", "Escapement", "Residence days"]),
    ],
)
def test_the_report_stands_alone_with_its_figures(cli, tmp_path, method, labels):
    path, page = tmp_path / "s.toml", tmp_path / "s.html"
    path.write_text(template(method))
    result = cli("estimate", path, "--report", page, "--format", "json").json()
    html = page.read_text(encoding="utf-8")
    figures = [ElementTree.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", html, re.S)]
    for figure, label in zip(figures, labels, strict=True):
        assert label in figure.itertext()
    assert all(warning in html for warning in result["warnings"])
    assert all(name in html for name in tomllib.loads(template(method))["inputs"])
    assert not re.search(r'<script|<link|src=|href="[^#]|url\([^#]', html)


def test_the_report_shows_a_files_text_as_text_and_spares_the_inputs(cli, study, tmp_path):
    path = study("composition", r"counts = [1, 3]" + "\nclasses = ['<b>jack</b>', '$\\big$']")
    assert cli("estimate", path, "--report", tmp_path / "r.html").code == 0
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" not in html
    assert html.count("&lt;b&gt;jack") == 3  # result, figure and input
    assert "<td>75</td>" in html
    assert cli("estimate", path, "--report", path).code == 1
    assert cli("estimate", path, "--report", tmp_path / "absent" / "r.html").code == 1
    assert path.read_text().startswith("method")


def test_listing_methods_loads_no_numeric_library():
    script = (
        "import sys; from api.cli import app; app(['estimate', '--list'], standalone_mode=False);"
        "sys.exit(bool({'numpy', 'scipy', 'matplotlib', 'sqlalchemy'} & set(sys.modules)))"
    )
    root = Path(__file__).parents[2]
    assert not subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True
    ).returncode


def test_any_role_runs_a_method(client):
    assert client().post(ROUTE, json=CHAPMAN).status_code == 401
    assert client().get(f"{ROUTE}/methods").status_code == 401
    for role in ("crew", "sonar", "office", "admin"):
        http = client(role)
        assert http.post(ROUTE, json=CHAPMAN).json()["estimate"] == 499
    assert "darroch" in [each["name"] for each in http.get(f"{ROUTE}/methods").json()["methods"]]
    assert http.get(f"{ROUTE}/methods/absent/template").status_code == 404
    document = tomllib.loads(http.get(f"{ROUTE}/methods/boat_survey_records/template").text)
    sent = json.loads(json.dumps(document, default=str))
    assert http.post(ROUTE, json=sent).json()["minimum_escapement"] == 1660


def test_the_route_opens_no_file(client, tmp_path):
    path, office = tmp_path / "h.csv", client("office")
    path.write_text("history\n101")
    for named in (str(path), [str(path)], {"file": str(path)}, [{"file": str(path)}]):
        body = {"method": "jolly_seber_statistics", "inputs": {"histories": named}}
        refused = office.post(ROUTE, json=body)
        assert refused.status_code == 422
        assert "opens no files" in refused.json()["detail"]


def test_bad_requests_get_a_problem_document(client):
    office = client("office")
    bootstrap = {"method": "chapman_bootstrap", "inputs": CHAPMAN["inputs"] | {"replicates": 1e12}}
    huge = {"marked": [9] * 300, "inspected": [9] * 300, "recaptures": [[0] * 300] * 300}
    bodies = [[], {}, {"method": ["x"]}, {"method": "\ud800"}, CHAPMAN | {"\ud800": 1}, bootstrap]
    bodies += [CHAPMAN | {"inputs": odd} for odd in (None, [1], {"\ud800": 1}, {"marked": 1e999})]
    bodies += [{"method": "darroch", "inputs": huge}]
    for body in [*map(json.dumps, bodies), "{", "[" * 50_000, '{"method": ' + "9" * 5000 + "}"]:
        refused = office.post(ROUTE, content=body, headers={"Content-Type": "application/json"})
        assert refused.status_code in (400, 422), body[:80]
        assert refused.headers["content-type"] == "application/problem+json"
