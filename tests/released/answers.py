"""Asking a station about a simulated season, only by command and by route, as a program would."""

import io
import json
import math
import os
import re
import sys
import tomllib
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from datetime import datetime
from unittest.mock import patch

from fastapi.testclient import TestClient

from api.app import create_app
from api.cli import main
from station import Database
from station.detection.simulation import Scene, Swimmer, simulate

SITE = "/api/v1/sites/demo"
SEASON = "--site demo --year 2024"

_QUESTIONS = (
    "passage?year=2024&species=chinook",
    "passage?year=2024&species=chum",
    "passage?year=2024&species=chinook&rules=department&gap_model=false",
    "passage?year=2024&species=chinook&rules=department&from=2024-06-20&to=2024-08-20",
    "passage?year=2024&species=chum&gap_model=true&from=2024-07-25&to=2024-08-20",
    "passage?year=2019&species=chinook&from=2019-07-10&to=2019-07-14",
    "targets?year=2024",
    "agreement?year=2024",
    "review?year=2024",
    "forecast?year=2024&species=chinook&on=2024-07-10",
    "forecast?year=2024&species=chinook&on=2024-07-20&rules=department",
    "escapement?year=2024&species=chinook",
)
_EVERY_NTH_TARGET = 200


def run(command, *paths):
    """Run a command in this process, and return what it printed."""
    out, err = io.StringIO(), io.StringIO()
    arguments = ["station", *command.split(), *map(str, paths)]
    with patch.object(sys, "argv", arguments), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            assert not stop.code, err.getvalue()
    return out.getvalue()


@contextmanager
def station_with(season_zip, folder):
    """Give an admin's HTTP client of a new station. Meanwhile, commands use that station too."""
    with patch.dict(os.environ, STATION_DB=str(folder / "station.db")):
        run("site add demo min_length_mm=0 --preset salcha")
        run(f"import {SEASON} --strict", season_zip)
        token = run("token add tester --role admin").strip()
        with Database() as db:
            yield TestClient(create_app(db), headers={"Authorization": f"Bearer {token}"})


def _json(reply):
    assert reply.is_success, reply.text
    return reply.json()


def season_answers(client):
    answers = {question: _json(client.get(f"{SITE}/{question}")) for question in _QUESTIONS}
    sonar = answers["targets?year=2024"]
    sonar["targets"] = sonar["targets"][::_EVERY_NTH_TARGET]
    return answers


def without_corrected_intervals(answers):
    """Leave out the ends of passage intervals, and the precision that is their half-width.

    The first release's Normal intervals held the truth on too few days, and gave "0 to 0" for an
    empty sample. Run-timing days have their own intervals, which stand.
    """
    if isinstance(answers, list):
        return [without_corrected_intervals(each) for each in answers]
    if not isinstance(answers, dict):
        return answers
    corrected = ()
    if "relative_precision" in answers:
        corrected = ("low", "high", "relative_precision")
    elif {"fish", "se", "minimum"} <= answers.keys():
        # The escapement repeats the passage's total.
        corrected = ("low", "high")
    elif "cumulative" in answers and answers.get("method") not in (None, "run_timing", "reported"):
        corrected = ("low", "high")
    return {
        key: without_corrected_intervals(value)
        for key, value in answers.items()
        if key not in corrected
    }


def without_unblended_forecasts(answers):
    """Leave out the figures of each forecast that depend on the fish still to come.

    The first two releases did not blend the forecast with the weighted share, and let the
    first band reach under the fish already passed. That band's upper half, which is passage to
    date, and the past seasons' curves stand.
    """
    corrected = ("fish", "low80", "high80", "share_passed")
    corrected += ("p_below", "p_within", "p_above", "p_goal")
    answers = dict(answers)
    for question, made in answers.items():
        if question.startswith("forecast?"):
            first, *later = made["bands"]
            today = {key: first[key] for key in first if not key.startswith("low")}
            answers[question] = {key: made[key] for key in made if key not in corrected}
            answers[question]["bands"] = [today, *({"date": band["date"]} for band in later)]
    return answers


def differences(kept, today, place=""):
    """Where an answer has changed by more than 1e-9. Fields, warnings and prose are free."""
    if isinstance(kept, dict) and isinstance(today, dict):
        for key, value in kept.items():
            if key == "warnings" and isinstance(today.get(key), list):
                continue
            if key in today:
                yield from differences(value, today[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is gone"
    elif isinstance(kept, list) and isinstance(today, list) and len(kept) == len(today):
        for index, pair in enumerate(zip(kept, today, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not _is_same(kept, today):
        yield f"{place} was {kept!r:.200} and is {today!r:.200}"


def _is_same(kept, today):
    if {type(kept), type(today)} <= {int, float}:
        return math.isclose(kept, today, rel_tol=1e-9, abs_tol=1e-9)
    if isinstance(kept, str) and " " in kept:
        return isinstance(today, str)
    return type(kept) is type(today) and kept == today


def list_fields(client, folder):
    """The fields of every command's JSON, and of the routes that /openapi.json leaves open."""
    documents = _printed(folder) | _served(client)
    return [
        f"{source}: {field}"
        for source, document in documents.items()
        for field in sorted(set(_fields_in(document)))
    ]


def _printed(folder):
    recording = folder / "north.aris"
    fish = (Swimmer.crossing(3, 5, "left", 800),)
    simulate(recording, Scene(fish, 6, start=datetime(2024, 8, 20, 8), samples=300, range_end_m=9))
    sheet = folder / "chinook.csv"
    sheet.write_text("Day,Shift,Period 1,2,3,4,5,6,7,8\n20-Aug,1,1,2,x,4,5,6,7,8\n")
    (study := folder / "study.toml").write_text(run("estimate --template chapman"))
    run("site set demo --upstream north=left")
    run("user add tester --role office --password a-long-password")
    species = f"{SEASON} --species chinook"
    commands = {
        "site list": [],
        "site show demo": [],
        "token list": [],
        "user list": [],
        f"passage {species}": [],
        f"targets {SEASON}": [],
        f"agreement {SEASON}": [],
        f"review {SEASON}": [],
        f"forecast {species} --on 2024-07-15": [],
        "backtest --site demo": [],
        f"publish {SEASON}": [],
        f"escapement {species}": [],
        f"escapement {species} --reason test --record": [study],
        "inspect --year 2024 --species chinook": [sheet],
        "inspect": [recording],
        "detect --upstream left": [recording],
        f"import {species}": [sheet],
        f"import {SEASON} --bank north": [recording],
        f"publications {SEASON}": [],
        f"publications {SEASON} --number 1": [],
        "estimate --list": [],
        "estimate": [study],
        "db check": [],
        "db copy": [folder / "copy.db"],
    }
    return {
        f"station {command}": json.loads(run(command, *paths, "--format", "json"))
        for command, paths in commands.items()
    }


def _served(client):
    listed = client.get(f"{SITE}/recordings?year=2024").text
    recording = f"{SITE}/recordings/" + re.findall(r'"id":"([^"]+)"', listed)[0]
    paths = (
        "/healthz",
        "/readyz",
        f"{SITE}/publications?year=2024",
        f"{SITE}/publications/2024/1",
        f"{SITE}/export?year=2024&as=fish-counts",
        "/api/v1/fish-counts?countLocationID=38&year=2024&speciesID=410",
    )
    documents = {f"GET {path}": _json(client.get(path)) for path in paths}
    for picture in ("echogram", "clip?frame=24&range_m=5"):
        documents[f"GET a recording's {picture}"] = _json(client.get(f"{recording}/{picture}"))
    documents["a refusal"] = client.get("/api/v1/sites/absent").json()
    return documents


def list_method_fields(client):
    """The inputs and results of each post-season method's template."""
    methods = "/api/v1/estimates/methods"
    lines = []
    for name in (method["name"] for method in _json(client.get(methods))["methods"]):
        study = tomllib.loads(client.get(f"{methods}/{name}/template").text)
        sent = json.loads(json.dumps(study, default=str))
        answer = _json(client.post("/api/v1/estimates", json=sent))
        fields = _fields_in({"inputs": sent["inputs"], "answer": answer})
        lines += [f"{name}: {field}" for field in sorted(set(fields))]
    return lines


def _fields_in(document, place=""):
    if isinstance(document, dict):
        for key, value in document.items():
            field = f"{place}.{key}" if place else key
            yield field
            yield from _fields_in(value, field)
    elif isinstance(document, list):
        for each in document:
            yield from _fields_in(each, f"{place}[]")
