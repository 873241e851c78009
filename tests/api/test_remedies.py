"""Errors and problems carry their remedy as data, and a page is never told of a command."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import ingest
from ingest import Problem, ReadOptions, Unreadable, read_file
from ingest.problems import Hint
from ingest.remedies import OPTION_LABELS, option, without_option
from station.errors import Invalid, NotFound
from station.estimating.form_submission import TableUpload, run_form
from station.store.sites import get_site

ROOT = Path(ingest.__file__).parents[1]
COMMAND = re.compile(r"(?<![\w-])--[a-z]|`station |\bstation (estimate|import|site)\b")
# Only a command shows what these say.
FOR_COMMANDS_ALONE = {
    "station/demo/sample.py",
    "station/field/importing/inspection.py",
    "station/field/sync/http_link.py",
    "station/admin/maintenance/backups.py",
}
FROM_A_PAGE = {"X-CSRF-Token": "x"}
EITHER_ORDER = b"date,species,passage\n07/08/2024,chinook,5\n08/09/2024,chinook,6\n"


def command_line_arguments(call):
    """Give the arguments of a call that no page shows."""
    name = ast.unparse(call.func)
    keywords = {each.arg: each.value for each in call.keywords}
    if name == "Remedy":
        return call.args[:1] or [keywords["by_command"]]
    if name == "on_settings_page":
        return call.args[1:]
    if name == "Fault.of" and "cause_on_a_page" in keywords:
        return call.args[1:2]
    return []


def commands_a_page_could_show(source):
    tree = ast.parse(source)
    unseen = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            unseen.add(node.value)
        elif isinstance(node, ast.Call):
            unseen.update(part for each in command_line_arguments(node) for part in ast.walk(each))
    texts = [each for each in ast.walk(tree) if isinstance(each, ast.Constant)]
    return [each.value for each in texts if each not in unseen and COMMAND.search(str(each.value))]


@pytest.mark.long
def test_no_text_that_a_page_can_show_holds_an_option_or_a_command():
    assert commands_a_page_could_show('Remedy("use --a", "use --b")') == ["use --b"]
    found = {}
    for path in [*ROOT.glob("ingest/**/*.py"), *ROOT.glob("station/**/*.py")]:
        name = path.relative_to(ROOT).as_posix()
        if name not in FOR_COMMANDS_ALONE and (
            texts := commands_a_page_could_show(path.read_text("utf-8"))
        ):
            found[name] = texts
    assert found == {}


@pytest.mark.parametrize("name", OPTION_LABELS)
def test_a_page_names_an_options_field(name):
    for remedy in (option(name), option(name, "a", "b"), without_option(name)):
        assert COMMAND.search(remedy.by_command)
        assert OPTION_LABELS[name] in remedy.on_a_page
        assert not COMMAND.search(remedy.on_a_page)


def test_a_refusal_gives_hints_that_settle_it():
    with pytest.raises(Unreadable) as refused:
        read_file("daily passage.csv", EITHER_ORDER)
    error = pickle.loads(pickle.dumps(refused.value))
    assert error.code == "date_order_unclear"
    assert str(error).endswith("; say which with --date-order dmy or --date-order mdy")
    assert error.fault.on_a_page.endswith("“Dates” day first or “Dates” month first")
    assert error.remedy.hints == (Hint("date_order", "dmy"), Hint("date_order", "mdy"))
    for hint in error.remedy.hints:
        options = ReadOptions(**{hint.option: hint.value})
        [reading] = read_file("daily passage.csv", EITHER_ORDER, options)
        assert len(reading.records) == 2


def test_released_constructors_keep_their_words():
    assert Problem(3, "why").fault.on_a_page == "why"
    assert Unreadable("why", 3).problem == Problem(3, "why")
    refusal = Invalid("why", current=1)
    assert (str(refusal), refusal.code, refusal.details) == ("why", "invalid", {"current": 1})


def test_a_refusal_of_the_station_has_both_wordings(db):
    with pytest.raises(NotFound) as refused:
        get_site(db, "nowhere")
    assert (refused.value.code, refused.value.fault.code) == ("not_found", "no_such_site")
    assert str(refused.value).endswith("add it with `station site add`")
    assert refused.value.fault.on_a_page.endswith("add it on the Admin page")


def test_a_program_gets_the_remedy_and_a_page_its_own_words(client):
    def sent(name, headers=None):
        files = {"file": (name, EITHER_ORDER)}
        return technician.post("/api/v1/sites/salcha/files", files=files, headers=headers)

    technician = client("sonar")
    [problem] = sent("daily passage.csv").json()["files"][0]["problems"]
    assert "--date-order dmy" in problem["message"]
    assert problem["remedy"]["hints"][0] == {"option": "date_order", "value": "dmy"}
    assert not COMMAND.search(sent("daily passage.csv", FROM_A_PAGE).text)
    # A file's own name is never reworded.
    assert sent("a --year b.csv", FROM_A_PAGE).json()["detail"].startswith("a --year b.csv")


def test_a_study_is_advised_of_its_own_keys_and_fields():
    table = TableUpload("a.csv", b"date,live\n10/11/2023,120\n")
    with pytest.raises(Invalid) as refused:
        run_form("boat_survey_records", {}, {"counts": [table]})
    assert str(refused.value).endswith('say which with date_order = "dmy" or date_order = "mdy"')
    on_a_page = refused.value.field_faults["counts"].on_a_page
    assert on_a_page.endswith("say which with “Dates” day first or “Dates” month first")
