"""Every surface gives the same figure, interval and verdict, over seeded simulated seasons.

Each season is a site of its own, in one database that the whole file shares.
"""

import csv
import io
import json
import re
import sys
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from html import unescape

import pytest
from fastapi.testclient import TestClient
from openpyxl import load_workbook

from api.app import create_app
from api.cli import main
from api.wording import assessment_words
from station import Database, add_site
from station.admin.tokens import add_token
from station.demo.files import history_file, season_files
from station.demo.river import simulate_season
from station.estimating.run import run_study
from station.office.assessment import Assessment
from station.office.escapement.recorded_estimates import EscapementRequest, record_escapement
from station.store.sites import change_site, get_site
from tests.builders import Clock, take_in

# The clock is in UTC, and the site is 8 hours behind it in summer.
AFTER_THE_SEASON = datetime(2024, 12, 1, 12)
MORNING = datetime(2024, 7, 21, 16)
LAST_MINUTE = datetime(2024, 7, 21, 7, 59)
MIDNIGHT = datetime(2024, 7, 21, 8)
LAST_DAY_COUNTED = date(2024, 7, 20)


@dataclass(frozen=True)
class Case:
    site: str
    now: datetime
    #: What the simulated season was made to give.
    basis: str | None
    label: str | None
    to_date: bool = False
    #: What the morning page says of the station, and what it does not.
    says: tuple[str, ...] = ()
    never_says: tuple[str, ...] = ()


def in_season(now, says=(), never_says=()):
    return Case("under-way", now, "passage", "Very likely below", True, says, never_says)


CASES = {
    "clean": Case("clean", AFTER_THE_SEASON, "passage", "Above"),
    "flooded": Case("flooded", AFTER_THE_SEASON, "passage", "Cannot yet say"),
    "close to a bound": Case("close", AFTER_THE_SEASON, "passage", "too close to be sure"),
    "recorded": Case("recorded", AFTER_THE_SEASON, "recorded", "Above, too close to be sure"),
    "surveyed only": Case("surveyed", AFTER_THE_SEASON, "boat_survey", "Within or above"),
    "empty": Case("empty", AFTER_THE_SEASON, None, None),
    "before midnight": in_season(LAST_MINUTE, never_says=("Gone quiet",)),
    "at midnight": in_season(MIDNIGHT, ("Yesterday: {last_day}",), ("Gone quiet",)),
    "in progress": in_season(MORNING, ("Yesterday: {last_day}",), ("Gone quiet",)),
    "gone quiet": in_season(
        MORNING + timedelta(days=1), ("Gone quiet: there is nothing after 23:00 on 20 Jul",)
    ),
    "too little history": Case("no-history", MORNING, "passage", "Cannot yet say", True),
}


def tower_season(seed, muddy_days=(), until=date.max):
    season = simulate_season(2024, seed, muddy_days=muddy_days, sonar_days=range(0))
    counted = {hour: count for hour, count in season.tower.items() if hour.date() <= until}
    return replace(season, tower=counted)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    clock = Clock()
    with Database(tmp_path_factory.mktemp("one-answer") / "station.db", clock=clock) as db:

        def add(name, files, low, high):
            goals = {"chinook": {"low": round(low), "high": round(high)}}
            add_site(db, name, species=["chinook", "chum"], goals=goals, public="live")
            if files:
                take_in(db, files, name, force=True)

        clock.now = LAST_MINUTE
        early = tower_season(1, until=LAST_DAY_COUNTED)
        run = early.true_totals["chinook"]
        add(
            "under-way",
            season_files(early) | {"history.csv": history_file(2024)},
            9 * run,
            20 * run,
        )
        add("no-history", season_files(early), 2 * run, 3 * run)

        clock.now = AFTER_THE_SEASON
        whole = season_files(tower_season(1))
        add("clean", whole, run / 4, run / 2)
        add("close", whole, run, 3 * run)
        add("flooded", season_files(tower_season(1, tuple(range(10, 26)))), 0.8 * run, 2 * run)
        add("recorded", whole, 3300, 6500)
        # Chapman's estimate is 500 x 800 / 56 - 1, or 7,142, with an SE near 870.
        inputs = {"marked": 499, "inspected": 799, "recaptured": 55}
        study = run_study({"method": "chapman", "inputs": inputs})
        choice = EscapementRequest(year=2024, species="chinook", reason="A simulated study")
        record_escapement(db, "recorded", choice, study, "AB")
        survey = "date,mile,live chinook,dead chinook\n2024-08-04,1,4000,10\n"
        add("surveyed", {"survey.csv": survey}, 3300, 6500)
        add("empty", {}, 3300, 6500)
        yield db, create_app(db)


def words(response):
    assert response.status_code in (200, 201), response.text
    text = re.sub(r"<svg.*?</svg>|<[^>]+>", " ", response.text, flags=re.S)
    return " ".join(unescape(text).split())


@pytest.mark.long
@pytest.mark.stores_nothing
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_surface_gives_the_same_answer(case, station, monkeypatch, capsys):
    db, app = station
    db.clock.now = case.now
    token = add_token(db, f"{case.site} {case.now}", "office", sites=[case.site])
    http = TestClient(app, headers={"Authorization": f"Bearer {token}"})
    # Commands open the database for themselves, and must see the same clock.
    monkeypatch.setattr("station.store.database.Database", lambda: SharedDatabase(db))

    def command(*arguments):
        asked = [*arguments, "--site", case.site, "--year", "2024"]
        monkeypatch.setattr(sys, "argv", ["station", *map(str, asked)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert not stop.value.code, printed.err
        return " ".join(printed.out.split())

    api = f"/api/v1/sites/{case.site}"
    home = f"/sites/{case.site}"
    public = f"/public/{case.site}"
    asked = "?year=2024&species=chinook"
    chinook = "--species", "chinook"
    as_json = "--format", "json"

    answer = http.get(f"{api}/assessment{asked}").json()
    found = Assessment.from_json(answer)
    figure = found.figure
    assert (found.basis, found.to_date) == (case.basis, case.to_date)
    label = found.judgement and assessment_words.label(found.judgement)
    assert label == case.label or label.endswith(f", {case.label}")

    documents = {
        "escapement route": http.get(f"{api}/escapement{asked}").json(),
        "comparison route": http.get(f"{api}/compare{asked}").json(),
        "escapement command": json.loads(command("escapement", *chinook, *as_json)),
        "bulletin command": json.loads(command("bulletin", *as_json))["bulletins"][0]["species"][0],
    }
    texts = {
        "season page": words(http.get(f"{home}{asked}")),
        "comparison page": words(http.get(f"{home}/compare{asked}")),
        "page before publishing": words(http.get(f"{home}/publish?year=2024")),
        "bulletin page": words(http.get(f"{home}/bulletin?year=2024")),
        "bulletin text": words(http.get(f"{home}/bulletin.txt?year=2024")),
        "bulletin command": command("bulletin"),
        "escapement command": command("escapement", *chinook),
    }
    book = load_workbook(io.BytesIO(http.get(f"{api}/export?year=2024&as=xlsx").content))
    cells = {row[0]: row[1] for row in book["Summary"].iter_rows(values_only=True)}
    texts["workbook"] = cells["In brief, chinook"]
    published = http.post(f"{api}/publications", json={"year": 2024})

    if figure is None:
        assert published.status_code == 422
        assert cells["Escapement"] is None
    else:
        number = published.json()["number"]
        documents["publication"] = {"assessment": published.json()["assessment"]["chinook"]}
        texts["report"] = words(http.get(f"{api}/report{asked}"))
        texts["published version"] = words(http.get(f"{home}/publications/2024/{number}"))
        texts["publications command"] = command("publications", "--number", number)
        assert f"Nothing has changed since version {number}." in texts["published version"]

        numbers = figure.fish, figure.low, figure.high
        in_the_book = cells["Escapement"], cells["Escapement low"], cells["Escapement high"]
        assert in_the_book == pytest.approx(numbers)
        assert cells["Against the goal"] == found.judgement.verdict.replace("_", " ")

        # A change of settings has the season worked out again, so there is only one.
        shown = get_site(db, case.site).settings.public
        for source in (shown, "published" if shown == "live" else "live"):
            if source != shown:
                change_site(db, case.site, {"public": source})
            texts[f"{source} public page"] = words(http.get(f"{public}{asked}"))
            given = http.get(f"{public}/passage{asked}").json()
            assert given["assessment"] | {"notices": answer["notices"]} == answer
            texts[f"{source} public JSON"] = " ".join(given["summary"])
            row = next(csv.DictReader(io.StringIO(http.get(f"{public}/passage.csv{asked}").text)))
            texts[f"{source} public CSV"] = row["summary"]
            in_the_row = [row[f"escapement{end}"] for end in ("", "_low", "_high")]
            assert [float(cell) if cell else None for cell in in_the_row] == pytest.approx(numbers)
            assert row["verdict"] == found.judgement.verdict
            assert row["escapement_is_minimum"].lower() == str(figure.minimum).lower()

    if found.basis == "passage":
        passage = http.get(f"{api}/passage{asked}").json()
        for total in (
            passage["total"],
            json.loads(command("passage", *chinook, *as_json))["total"],
        ):
            assert {name: total[name] for name in answer["figure"]} == answer["figure"]
    if found.forecast:
        texts["forecast tab"] = words(http.get(f"{home}{asked}&tab=forecast"))
        for made in (
            http.get(f"{api}/forecast{asked}").json(),
            json.loads(command("forecast", *chinook, *as_json)),
        ):
            assert {name: made[name] for name in answer["forecast"]} == answer["forecast"]

    for surface, document in documents.items():
        assert document["assessment"] == answer, surface
    interval = figure and figure.low is not None and f"{figure.low:,.0f} to {figure.high:,.0f}"
    for surface, text in texts.items():
        assert assessment_words.headline(found) in text, surface
        assert not figure or f"{figure.fish:,.0f} Chinook" in text, surface
        assert not interval or interval in text, surface

    morning = words(http.get("/"))
    if figure:
        assert assessment_words.amount(found) in morning
        assert label in morning
        assert not interval or f"95% interval {interval}" in morning
    for phrase in case.says:
        last_day = next(day for day in passage["days"] if day["date"] == str(LAST_DAY_COUNTED))
        assert phrase.format(last_day=f"{last_day['fish']:,.0f}") in morning
    for phrase in case.never_says:
        assert phrase not in morning


class SharedDatabase:
    """Lends an open database to a command, which would otherwise close it."""

    def __init__(self, db):
        self.db = db

    def __enter__(self):
        return self.db

    def __exit__(self, *_):
        pass
