"""Blind time, from a simulated recording to the season's effort and a technician's overrule."""

from datetime import datetime

import numpy as np
import pytest

import station
from benchmarks.simulators.sonar_faults import SonarFault, add_faults
from station import Database, import_paths, season_passage, season_targets
from station.detection.simulation import Scene, Swimmer, simulate
from station.season.opening import open_season
from station.store.sites import change_site
from tests.ingest.recordings.synthetic import ddf

SITE = "/api/v1/sites/salcha"


def recorded(folder, fault, seconds=36, fish=(6, 27)):
    path = folder / "north" / "2024-07-20_080000.aris"
    path.parent.mkdir()
    swimmers = tuple(Swimmer.crossing(at, 5, "left") for at in fish)
    simulate(path, Scene(swimmers, seconds, 7, beams=48, samples=240, range_end_m=8))
    add_faults(path, [fault])
    return path


@pytest.fixture(scope="module")
def knocked(tmp_path_factory):
    return recorded(tmp_path_factory.mktemp("knocked"), SonarFault("aim", 18, 36, 0.4))


def seconds_watched(db):
    with open_season(db, "salcha", 2024) as season:
        return 60 * sum(sample.minutes for sample in season.pipeline.samples.sonar.samples)


def test_a_technician_can_overrule_blind_time_and_take_that_back(db, aimed, client, knocked):
    import_paths(db, "salcha", [knocked], recorded_by="test")
    http = client("sonar")
    [listed] = http.get(f"{SITE}/recordings?year=2024").json()["recordings"]
    url = f"{SITE}/recordings/{listed['id']}"
    found = http.get(url).json()
    [seen], [stretch] = found["proposals"], found["blind"]
    kept = ("proposal", "direction", "frame", "seconds", "range_m", "line")
    first, second = (
        {key: each[key] for key in kept} | {"is_fish": True}
        for each in (seen | {"proposal": 0}, *stretch["proposals"])
    )

    def send(version, marks, overruled):
        body = {"version": version, "marks": marks, "overruled": overruled}
        return http.put(f"{url}/review", json=body)

    assert "blind" in send(1, [first, second | {"proposal": None}], []).json()["detail"]
    assert [send(1, [first], overruled).status_code for overruled in ([0], [1])] == [422, 422]
    assert http.get(f"{url}/clip?proposal=1").status_code == 200
    assert send(1, [first], []).status_code == 200
    assert seconds_watched(db) == pytest.approx(18, abs=1.5)

    assert send(2, [first, second], [0]).json()["blind"][0]["overruled"]
    assert seconds_watched(db) == pytest.approx(36)
    assert len(season_targets(db, "salcha", 2024).targets) == 2

    assert not send(3, [first], []).json()["blind"][0]["overruled"]
    assert seconds_watched(db) == pytest.approx(18, abs=1.5)


def test_a_wholly_blind_recording_is_no_zero(db, aimed, tmp_path):
    change_site(db, "salcha", {"use_unreviewed": True, "period_minutes": 1})
    path = recorded(tmp_path, SonarFault("silt", 0, 36), fish=())
    import_paths(db, "salcha", [path], recorded_by="test")
    archive = tmp_path / "season.zip"
    archive.write_bytes(station.export_season(db, "salcha", 2024, "archive").content)
    with Database(tmp_path / "empty.db") as copy:
        import_paths(copy, None, [archive], recorded_by="test")
        for each in (db, copy):
            passage = season_passage(each, "salcha", 2024, "chinook")
            assert seconds_watched(each) == 0
            assert [(day.fish, day.missing_because) for day in passage.days] == [
                (None, "sonar_blind")
            ]
            assert "north bank's sonar was blind (silted up)" in " ".join(passage.warnings)


@pytest.mark.long
@pytest.mark.parametrize(
    ("minutes", "name", "lost_bytes", "expected_s"),
    [
        ("", "075800", 0, 4),
        ("20", "075800", 0, 1200),
        ("20", "075800", 5, 301.9),
        ("20", "unknown", 0, 302),
    ],
)
def test_a_didson_that_records_on_motion_watches_in_its_pauses(
    db, aimed, cli, tmp_path, minutes, name, lost_bytes, expected_s
):
    random = np.random.default_rng(0)
    images = (random.integers(40, 120, (32, 24)).repeat(16, 0).repeat(4, 1)).astype("u1")
    images = images + random.integers(20, size=(20, 512, 96), dtype="u1")
    # Two seconds from 08:00, and two from 08:05.
    content = ddf(3, 20, {4: 40}, images=images) + ddf(3, 20, frame={36: 5}, images=images)[512:]
    path = tmp_path / f"2024-07-20_{name}_HF.ddf"
    path.write_bytes(content[: len(content) - lost_bytes])
    assert cli("site", "set", "salcha", "--on-motion", f"north={minutes}").code == 0
    change_site(db, "salcha", {"use_unreviewed": True})
    import_paths(db, "salcha", [path], recorded_by="test", bank="north")
    assert seconds_watched(db) == pytest.approx(expected_s)
    with open_season(db, "salcha", 2024) as season:
        start = season.pipeline.observations.sonar.recordings[0].recording.start
    assert (start == datetime(2024, 7, 20, 7, 58)) == (expected_s == 1200)
