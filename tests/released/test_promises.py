"""A program written against any release still works, and gets the same answers."""

import json

import pytest

from tests.released import KEPT, RELEASES, answers, interfaces, kept_lines, python_names


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def folder(release, tmp_path_factory):
    return tmp_path_factory.mktemp(release)


@pytest.fixture(scope="module")
def service(release, folder):
    with answers.station_with(KEPT / release / "season.zip", folder) as client:
        yield client


@pytest.fixture(scope="module")
def season_answers(service):
    return answers.season_answers(service)


def test_a_release_is_kept():
    assert RELEASES


def test_python_names(release):
    broken = python_names.broken_names(kept_lines(release, "python.txt"))
    assert not broken, "\n".join(broken)


def test_commands_and_options(release):
    kept = kept_lines(release, "commands.txt")
    assert interfaces.broken_lines(kept, interfaces.list_commands()) == []


def test_routes_parameters_and_described_fields(release, service):
    kept = kept_lines(release, "routes.txt")
    assert interfaces.broken_lines(kept, interfaces.list_routes(service.app)) == []


def test_the_simulated_season_s_answers(release, season_answers):
    kept = json.loads((KEPT / release / "answers.json").read_text(encoding="utf-8"))
    if release == "9db78d7":
        kept = answers.without_corrected_intervals(kept)
    if release in ("9db78d7", "259b2bc"):
        kept = answers.without_unblended_forecasts(kept)
    assert list(answers.differences(kept, season_answers)) == []


@pytest.mark.usefixtures("season_answers")  # They are asked for before this changes the season.
def test_json_fields(release, service, folder):
    today = set(answers.list_fields(service, folder))
    assert [line for line in kept_lines(release, "fields.txt") if line not in today] == []


def test_post_season_methods(release, service):
    today = set(answers.list_method_fields(service))
    assert [line for line in kept_lines(release, "methods.txt") if line not in today] == []
