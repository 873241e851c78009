"""A simulated station of each format, kept as it was stored, opens whole and says the same."""

import json
import lzma

import pytest
from fastapi.testclient import TestClient

from api.app import create_app
from station import Database, import_paths, season_passage
from station.admin.maintenance.copying import copy_station
from station.admin.maintenance.integrity_check import check_station
from station.admin.sign_in import sign_in
from station.store.schema import FORMATS
from tests.released.answers import without_corrected_intervals
from tests.station.store.formats.make import HERE, PASSWORD, SITE

KEPT = sorted(path.stem for path in HERE.glob("*.json"))


def assert_still_says(now, then, where):
    """Fields may have been added since, and messages reworded."""
    if isinstance(then, dict):
        rough = () if "publications" in where else ("could_hold", "could_lack")
        guesses = {key for key in rough if then.get(key)}
        for key in guesses:
            # These were read from past seasons a day out in a leap year, and with seasons that had
            # stopped counting taken as zeros. No estimate rests on them.
            assert now[key] == pytest.approx(then[key], rel=0.05), f"{where} {key}"
        for key in then.keys() - {"warnings"} - guesses:
            assert_still_says(now[key], then[key], f"{where} {key}")
    elif isinstance(then, list):
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_still_says(*pair, f"{where} {number}")
    else:
        same = pytest.approx(then, rel=1e-4, abs=1e-3) if isinstance(then, float) else then
        assert now == same, where


def test_the_current_format_is_kept():
    assert FORMATS[-1] in KEPT, f"see {HERE / 'make.py'}"


@pytest.mark.long
@pytest.mark.parametrize("name", KEPT)
def test_a_kept_database(name, tmp_path, location, clock):
    then, path = json.loads((HERE / f"{name}.json").read_text()), tmp_path / "kept.db"
    path.write_bytes(lzma.decompress((HERE / f"{name}.sqlite.xz").read_bytes()))
    with Database(path, clock=clock) as kept, Database(location, clock=clock) as db:
        assert check_station(kept) == []
        assert_still_says(copy_station(kept, db), then["rows"], "rows")
        http = TestClient(create_app(db), headers={"Authorization": f"Bearer {then['token']}"})
        for asked, answer in then["answers"].items():
            # A published version never changes; what is worked out afresh has been corrected.
            is_corrected = name == "0005" and "publications" not in asked
            expected = without_corrected_intervals(answer) if is_corrected else answer
            assert_still_says(http.get(SITE + asked).json(), expected, asked)
        published = then["answers"]["/publications/2024/1"]["passage"]["chinook"]["total"]
        assert f"{published['fish']:,.0f} fish" in http.get("/sites/demo/publications/2024/1").text
        assert sign_in(db, "biologist", PASSWORD, "127.0.0.1")


@pytest.mark.long
@pytest.mark.parametrize("name", KEPT)
def test_a_kept_archive(name, tmp_path, clock):
    answers = json.loads((HERE / f"{name}.json").read_text())["answers"]
    then = answers["/passage?year=2024&species=chum&rules=department"]
    with Database(tmp_path / "new.db", clock=clock) as db:
        import_paths(db, "demo", [HERE / f"{name}.archive.zip"], recorded_by="test")
        now = season_passage(db, "demo", 2024, "chum", rules="department")
    assert_still_says(
        [vars(day)["fish"] for day in now.days], [d["fish"] for d in then["days"]], ""
    )
