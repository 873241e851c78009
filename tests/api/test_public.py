"""What the public is shown, and what it never is."""

import csv
import io
import json
import lzma
from datetime import date, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import pytest
from fastapi.testclient import TestClient

from api.app import create_app
from api.http import caching, public
from station import Database, add_site
from station.admin.tokens import add_token
from station.demo.files import carcass_file
from station.office.public.seasons import public_season
from station.office.publishing.publications import PublishRequest, publish
from station.pipeline.steps import Pipeline
from station.store.sites import change_site
from tests.builders import (
    PRIORS_TOML,
    count_json,
    daily_table,
    grid,
    put_count,
    sonar_row,
    sonar_table,
    take_in,
    whole_days,
)

PAGE = "/public/salcha"
ADDRESSES = (PAGE, f"{PAGE}?embed=true", f"{PAGE}/passage", f"{PAGE}/passage.csv")
CHAPMAN = {"method": "chapman", "inputs": {"marked": 199, "inspected": 199, "recaptured": 9}}


def count_days(db, cell, *days):
    """A fish in every 20-minute count is 72 fish a day."""
    files = {
        f"chinook {days[0]}.csv": grid(*whole_days(cell, *days)),
        f"clarity {days[0]}.csv": grid(*whole_days(1, *days)),
    }
    take_in(db, files)


def show(db, what):
    change_site(db, "salcha", {"public": what})


def publish_2024(db):
    publish(db, "salcha", PublishRequest(year=2024), "office")


@pytest.fixture
def anyone(client, db):
    count_days(db, 1, 10, 11, 12)
    return client()


@pytest.mark.long
def test_a_site_that_is_off_is_answered_as_one_that_does_not_exist(anyone, client, db):
    publish_2024(db)
    show(db, "live")
    assert anyone.get(PAGE).status_code == 200
    show(db, "off")
    for rest in ("", "?year=2024", "?year=x", "/passage?species=x", "/passage.csv", "/other", "/"):
        for accept in ("text/html", "*/*"):
            off, unknown = (
                anyone.get(f"/public/{name}{rest}", headers={"Accept": accept})
                for name in ("salcha", "nosuch")
            )
            assert off.status_code == unknown.status_code != 200
            assert off.content == unknown.content and "salcha" not in unknown.text
            assert off.headers.keys() == unknown.headers.keys()
    assert client("admin").get(PAGE).status_code == 404


def test_a_site_turned_off_by_a_command_is_gone_at_once(anyone, cli, db):
    show(db, "live")
    assert [anyone.get(f"{PAGE}/passage").status_code for _ in range(2)] == [200, 200]
    assert cli("site", "set", "salcha", "public=off").code == 0
    assert anyone.get(f"{PAGE}/passage").status_code == 404


def test_live_figures_are_the_offices(anyone, client, db):
    show(db, "live")
    theirs = client("office").get("/api/v1/sites/salcha/passage?year=2024&species=chinook").json()
    ours = anyone.get(f"{PAGE}/passage?year=2024&species=king").json()
    assert ours["total"]["fish"] == 3 * 72 and ours["total"].items() <= theirs["total"].items()
    assert all(a.items() <= b.items() for a, b in zip(ours["days"], theirs["days"], strict=True))
    rows = list(csv.DictReader(io.StringIO(anyone.get(f"{PAGE}/passage.csv").text)))
    assert [float(row["cumulative"]) for row in rows] == [72, 144, 216]
    assert {row["total_is_minimum"].lower() for row in rows} == {"true"}
    text = anyone.get(PAGE).text
    assert "Through 12 July, at least 216 Chinook passed" in text and "Preliminary" in text

    count_days(db, 2, 13)
    assert "Through 13 July, at least 360 Chinook passed" in anyone.get(PAGE).text


def test_a_published_page_changes_only_when_the_office_publishes(anyone, client, db, clock):
    show(db, "published")
    assert "Nothing has been published yet" in anyone.get(PAGE).text
    assert anyone.get(f"{PAGE}/passage").status_code == 404
    publish_2024(db)
    before = [anyone.get(address) for address in ADDRESSES]
    assert [each.status_code for each in before] == [200] * 4

    count_days(db, 2, 13)
    put_count(db, "2025-07-20T08:05")
    change_site(db, "salcha", {"title": "Renamed", "goals": {}, "rules": "department"})
    recording = {"year": 2024, "species": "chinook", "reason": "a study"} | CHAPMAN
    assert client("office").post("/api/v1/sites/salcha/escapement", json=recording).is_success
    clock.now += timedelta(days=400)
    for address, then in zip(ADDRESSES, before, strict=True):
        assert anyone.get(address).content == then.content
        unchanged = anyone.get(address, headers={"If-None-Match": then.headers["etag"]})
        assert unchanged.status_code == 304
    assert anyone.get(f"{PAGE}/passage?year=2025").status_code == 404

    publish_2024(db)
    now = anyone.get(f"{PAGE}/passage").json()
    # Chapman: 200 * 200 / 10 - 1.
    assert (now["version"], now["total"]["fish"], now["escapement"]["fish"]) == (2, 360, 3999)
    assert "escapement for 2024 is an estimated 3,999 Chinook" in anyone.get(PAGE).text


@pytest.mark.long
@pytest.mark.parametrize("what", ["live", "published"])
def test_a_name_planted_in_every_free_text_field_appears_in_nothing_public(app, db, client, what):
    name = "zebulon"
    staff = TestClient(app, headers={"Authorization": f"Bearer {add_token(db, name, 'admin')}"})
    api = "/api/v1/sites/salcha"
    labels = {
        "banks": [{"name": name, "aliases": ["gravel"]}, {"name": f"{name}2"}],
        "species_aliases": {"chinook": [f"{name} fish"]},
        "survey_sections": [name],
        "river_height_unit": name,
        "column_names": {name: "date"},
        "public": what,
    }
    assert staff.patch(api, json=labels).is_success
    fish = sonar_row(day="2024-07-09", fish=(1, "Up", 80, "15:01:00"), folder=f"Gravel/{name}")
    files = {
        f"{name} chinook.csv": grid(*whole_days(1, 10, 11, 12)),
        f"{name} clarity.csv": grid(*whole_days(1, 10, 11, 12)),
        f"{name} sonar.csv": sonar_table(fish),
        f"{name}.toml": PRIORS_TOML,
    }
    sent = [("file", each) for each in files.items()]
    assert staff.post(f"{api}/files?year=2024&force=true", files=sent).is_success
    first, second = uuid4(), uuid4()
    count = count_json("2024-07-13T08:05", up=900, observer=name, note=name)
    hour = {"bank": name, "start": "2024-07-09T15:00", "reason": name}
    log = {"day": "2024-07-12", "shift": 1, "observer": name, "note": name}
    study = {"year": 2024, "species": "chinook", "reason": name}
    for method, path, body in (
        ("PUT", f"counts/{first}", count),
        ("PUT", f"counts/{second}", count | {"replaces": str(first), "reason": name, "clarity": 1}),
        ("PUT", f"shifts/{uuid4()}", log),
        ("POST", "exclusions", hour),
        ("POST", "escapement", study | CHAPMAN | {"title": name}),
        ("POST", "publications", {"year": 2024, "note": name}),
    ):
        answer = staff.request(method, f"{api}/{path}", json=body)
        assert answer.is_success, answer.text
    assert name in staff.get(f"{api}/passage?year=2024&species=chinook").text

    for http in (client(), staff):
        for address in (PAGE, f"{PAGE}/passage", f"{PAGE}/passage.csv"):
            for query in ("", "?species=chum", "?embed=true", "?year=2023", "?species=pike"):
                answer = http.get(address + query)
                assert answer.status_code == (404 if query[-4:] in ("2023", "pike") else 200)
                assert name not in f"{answer.text} {answer.headers}".lower()


def test_a_title_stays_text_and_only_the_public_page_may_be_framed(anyone, client, db):
    change_site(db, "salcha", {"public": "live", "title": "<script>alert(1)</script>"})
    page = anyone.get(PAGE)
    assert "<script" not in page.text and "&lt;script&gt;" in page.text
    assert "frame-ancestors" not in page.headers["content-security-policy"]
    assert "set-cookie" not in page.headers
    assert anyone.get(f"{PAGE}/passage").headers["access-control-allow-origin"] == "*"
    assert "frame-ancestors 'none'" in anyone.get("/sign-in").headers["content-security-policy"]
    plain = anyone.get(PAGE, headers={"Accept-Encoding": "identity"})
    assert "content-encoding" not in plain.headers and plain.content == page.content


def test_no_estimate_is_not_shown_as_zero(client, db):
    show(db, "live")
    anyone = client()
    assert "Nothing has been counted yet" in anyone.get(PAGE).text
    put_count(db, clarity=5)
    assert "no estimate of Chinook for 2024" in anyone.get(PAGE).text
    (row,) = csv.DictReader(io.StringIO(anyone.get(f"{PAGE}/passage.csv").text))
    assert (row["method"], row["fish"], row["cumulative"]) == ("missing", "", "")
    assert "There are no figures for 1999" in anyone.get(f"{PAGE}?year=1999").text


def test_only_years_with_a_figure_are_offered_and_old_ones_are_not_preliminary(anyone, db):
    old = {"2006.csv": daily_table({2006: [5, 9, 4]}), "dead.csv": carcass_file(2010, "chinook")}
    take_in(db, old, year=None)
    put_count(db, "2025-07-20T08:05", clarity=5)
    show(db, "live")
    assert public_season(db, "salcha").years == [2024, 2006]
    assert public_season(db, "salcha", species="chum").years == []
    assert anyone.get(f"{PAGE}/passage").json()["year"] == 2024
    page = anyone.get(f"{PAGE}?year=2006").text
    assert "18 Chinook" in page and "Preliminary" not in page


def test_the_public_cannot_choose_what_is_worked_out(anyone, db, monkeypatch):
    show(db, "live")
    asked = []
    passage = Pipeline.passage

    def noting(pipeline, species, **choices):
        asked.append((pipeline.observations.year, species, choices))
        return passage(pipeline, species, **choices)

    monkeypatch.setattr(Pipeline, "passage", noting)
    for query in ("rules=department", "gap_model=true", "from=2024-07-11", "x=1", "x=2"):
        assert anyone.get(f"{PAGE}/passage?{query}").json()["total"]["fish"] == 216
    for query in ("year=1990", "year=2025", "species=pike"):
        assert anyone.get(f"{PAGE}/passage?{query}").status_code == 404
    assert asked == [(2024, "chinook", {"rules": None, "gap_model": None})]


def test_the_answers_kept_are_bounded(anyone, db, monkeypatch):
    show(db, "live")
    monkeypatch.setattr(caching._PublicCache, "max_entries", 2)
    made = []
    season = public.public_season
    monkeypatch.setattr(public, "public_season", lambda *a: made.append(a[-1]) or season(*a))
    for spelling in ("king", "King", "king", "KING", "king"):
        anyone.get(f"{PAGE}/passage?species={spelling}")
    assert made == ["king", "King", "KING", "king"]


@pytest.mark.stores_nothing
def test_a_whole_years_page_is_under_150_kb(client, db):
    add_site(db, "dam", species=["coho"], public="live")
    days = [date(2024, 1, 1) + timedelta(n) for n in range(366)]
    rows = [f"{day},{10_000 + 37 * n}" for n, day in enumerate(days)]
    take_in(db, {"coho.csv": "\n".join(["Date,Count", *rows])}, "dam", force=True)
    page = client().get("/public/dam")
    assert "359 earlier days" in page.text and len(page.content) < 150_000


@pytest.mark.long
@pytest.mark.stores_nothing
def test_a_version_published_by_the_first_release_is_shown(tmp_path):
    kept = Path(__file__).parents[1] / "station" / "store" / "formats"
    path = tmp_path / "kept.db"
    path.write_bytes(lzma.decompress((kept / "0005.sqlite.xz").read_bytes()))
    answers = json.loads((kept / "0005.json").read_text())["answers"]
    then = next(each for asked, each in answers.items() if "publications/" in asked)
    with Database(path, clock=lambda: datetime(2025, 12, 1)) as db:
        change_site(db, "demo", {"public": "published"})
        http = TestClient(create_app(db))
        fish = then["passage"]["chinook"]["total"]["fish"]
        assert http.get("/public/demo/passage").json()["total"]["fish"] == fish
        assert f"{fish:,.0f} Chinook passed" in http.get("/public/demo").text
        office = {"Authorization": f"Bearer {add_token(db, 'reader', 'office')}"}
        version = http.get(f"/sites/demo/publications/{then['year']}/1", headers=office)
        assert f"{fish:,.0f} Chinook passed" in version.text
