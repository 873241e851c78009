"""The Salcha's real 2024 season, corrected by its tower under each of three sets of priors."""

import json
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from api.app import create_app
from api.cli import app
from station import Database, add_site, import_paths, season_observations, season_targets
from station.admin.tokens import add_token
from station.pipeline.backtest import score_split
from station.pipeline.history import History
from station.pipeline.observations import CarcassLengths
from station.pipeline.steps import Pipeline
from station.pipeline.targets import list_targets
from tests.builders import season_paths

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def salcha(data, tmp_path_factory):
    history = data / "chena-salcha-2024" / "history"
    paths = [*season_paths(data, "salcha"), *history.glob("Salcha*"), *history.glob("AllCarcass*")]
    path = tmp_path_factory.mktemp("salcha") / "station.db"
    with Database(path) as db:
        add_site(db, "salcha")
        import_paths(db, "salcha", paths, recorded_by="test", year=2024)
        yield db, path


@pytest.fixture(scope="module")
def by_priors(salcha):
    from_file = season_observations(salcha[0], "salcha", 2024)
    learnt = replace(from_file, sonar=replace(from_file.sonar, priors_file=None))
    preset = replace(learnt, history=History(), carcasses=CarcassLengths.of())
    pipelines = [Pipeline(season) for season in (from_file, learnt, preset)]
    assert [each.split.priors_kind for each in pipelines] == ["file", "learnt", "preset"]
    return pipelines


def test_three_sets_of_priors_come_within_12_percent(by_priors):
    totals = [list_targets(each, "tower").total["chinook"].fish for each in by_priors]
    assert max(totals) < 1.12 * min(totals)


def test_left_out_days_are_predicted_under_each(by_priors):
    for pipeline in by_priors:
        score = score_split(pipeline, "chinook")
        assert score.days == 15
        assert score.tower_error <= 0.45
        assert abs(score.tower_bias) <= 0.10


def test_the_commands_take_the_split(salcha):
    db, path = salcha

    def printed(*arguments):
        season = ["--site", "salcha", "--year", "2024"]
        result = CliRunner().invoke(app, [*arguments, *season], env={"STATION_DB": str(path)})
        assert result.exit_code == 0, result.output
        return result.stdout

    targets = json.loads(printed("targets", "--split", "tower", "--format", "json"))
    corrected = season_targets(db, "salcha", 2024, split="tower").total["chinook"].fish
    assert targets["total"]["chinook"]["fish"] == pytest.approx(corrected)
    assert "Species corrected by the tower" in printed("passage", "--species", "chinook")
    assert "Species by priors" in printed("passage", "--species", "chinook", "--split", "tower")


@pytest.mark.parametrize("route", ["passage?species=chinook&", "targets?"])
def test_the_routes_take_the_split(salcha, route):
    db, _ = salcha
    token = add_token(db, route.partition("?")[0], "office")
    http = TestClient(create_app(db), headers={"Authorization": f"Bearer {token}"})
    address = f"/api/v1/sites/salcha/{route}year=2024"
    usual, by_priors, by_tower = (
        http.get(address + asked) for asked in ("", "&split=priors", "&split=tower")
    )
    totals = [each.json()["total"] for each in (usual, by_priors, by_tower)]
    fish = [total.get("chinook", total)["fish"] for total in totals]
    # The tower saw a smaller share of Chinook than these priors give.
    assert fish[0] == fish[1] > fish[2]
    assert http.get(address + "&split=other").status_code == 422
