"""From a recording to the estimate."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

import station
from station import Database, import_paths, season_passage, season_targets
from station.field.sonar import upload_worker
from station.field.sonar.uploads import list_uploads
from station.store.sites import change_site
from tests.builders import take_in

SITE = "/api/v1/sites/salcha"


def targets(db):
    return [(t.direction, t.length_mm) for t in season_targets(db, "salcha", 2024).targets]


def warnings(db):
    return " ".join(season_passage(db, "salcha", 2024, "chinook").warnings)


@pytest.fixture
def url(db, aimed, two_fish, client):
    import_paths(db, "salcha", [two_fish.parent], recorded_by="test")
    [listed] = client("office").get(f"{SITE}/recordings?year=2024").json()["recordings"]
    return f"{SITE}/recordings/{listed['id']}"


def verdicts(http, url):
    kept = ("direction", "frame", "seconds", "range_m", "line")
    return [
        {"proposal": number, "is_fish": True} | {key: proposal[key] for key in kept}
        for number, proposal in enumerate(http.get(url).json()["proposals"])
    ]


def test_a_recording_needs_its_bank_s_upstream_side(db, cli, two_fish):
    refused = cli("import", "--site", "salcha", two_fish)
    assert refused.code == 1 and "--upstream north=left" in refused.err
    assert cli("site", "set", "salcha", "--upstream", "north=right").code == 0
    assert [cli("import", "--site", "salcha", two_fish).out.split()[-1] for _ in range(2)] == [
        "imported",
        "unchanged",
    ]
    assert targets(db) == [] and "Left out until" in warnings(db)
    change_site(db, "salcha", {"use_unreviewed": True})
    assert [way for way, _ in targets(db)] == ["down", "down"]
    assert "unreviewed proposals in 1 recording" in warnings(db)


def test_inspect_describes_a_real_recording(cli, data):
    found = cli("inspect", data / "aris" / "sample.aris", "--format", "json").json()
    assert (found["frames"], found["beams"], found["samples"]) == (6, 48, 2000)
    assert found["range_end_m"] == pytest.approx(23.4007, abs=1e-3)


def test_a_review_reaches_the_estimate_and_scores_the_detector(db, client, url, tmp_path):
    technician = client("sonar")
    first, second = verdicts(technician, url)
    line = {"frame": 24, "start_m": [0, 5], "end_m": [0.9, 5]}
    added = {"is_fish": True, "direction": "down", "frame": 80, "seconds": 10, "range_m": 4}
    marks = [first | {"line": line}, second | {"is_fish": False}, added]

    def send(marks):
        return technician.put(f"{url}/review", json={"version": 1, "marks": marks}).status_code

    assert technician.get(f"{url}/count-file").status_code == 409
    assert [send(marks[1:]), send([*marks, added | {"seconds": 99}])] == [422, 422]
    assert [send(marks), send(marks), send(marks[:2])] == [200, 200, 409]
    assert targets(db) == [("up", 900), ("down", None)] and "review" not in warnings(db)
    score = technician.get(f"{SITE}/recordings?year=2024").json()["detector"]
    assert (
        score.items() >= {"rejected": 1, "added": 1, "measured_again": 1, "count_error": 1}.items()
    )

    (archive := tmp_path / "a.zip").write_bytes(
        station.export_season(db, "salcha", 2024, "archive").content
    )
    with Database(tmp_path / "empty.db") as empty:
        import_paths(empty, None, [archive], recorded_by="test")
        assert targets(empty) == targets(db)


def test_the_exported_count_file_reads_back_and_then_wins(db, client, url, two_fish):
    technician = client("sonar")
    technician.put(f"{url}/review", json={"version": 1, "marks": verdicts(technician, url)})
    reviewed, text = targets(db), technician.get(f"{url}/count-file").text
    assert [length for _, length in reviewed] == pytest.approx([800, 600], abs=60)
    [summary] = take_in(db, {"FCe_2024-07-20_080000_ID_.txt": text})
    assert summary.problems == [] and targets(db) == reviewed
    assert technician.get(url).status_code == 404
    change_site(db, "salcha", {"use_unreviewed": True})
    again = import_paths(db, "salcha", [two_fish], recorded_by="test", force=True).files[0]
    assert again.status == "unchanged" and targets(db) == reviewed


def test_an_upload_is_worked_once_and_taken_up_again_after_a_crash(
    db, aimed, client, two_fish, location, monkeypatch
):
    technician, content = client("sonar"), two_fish.read_bytes()
    for name, body in (("a.aris", content), ("south/a.aris", content), ("north/a.aris", b"text")):
        assert technician.post(f"{SITE}/recordings?name={name}", content=body).status_code == 422
    sent = technician.post(f"{SITE}/files", files={"file": ("north/../north/a.aris", content)})
    assert sent.json()["files"][0]["status"] == "queued"

    with ThreadPoolExecutor(4) as servers:
        [crashed] = filter(None, servers.map(upload_worker.take_next_job, [db] * 4))
    later = upload_worker.utc_now() + upload_worker.LEASE + timedelta(seconds=1)
    monkeypatch.setattr(upload_worker, "utc_now", lambda: later)
    resumed = upload_worker.take_next_job(db)
    assert resumed.upload_id == crashed.upload_id
    upload_worker.work_on(location, resumed)
    [upload] = list_uploads(db, "salcha")
    assert (upload.state, upload.message) == ("done", "2 proposed")
    assert upload_worker.take_next_job(db) is None


def test_a_bank_is_scored_on_what_was_judged_one_by_one(client, url):
    technician = client("sonar")
    first, second = verdicts(technician, url)
    added = {"is_fish": True, "direction": "down", "frame": 80, "seconds": 10, "range_m": 4}
    marks = [first | {"together": True}, second | {"is_fish": False}, added]
    assert technician.put(f"{url}/review", json={"version": 1, "marks": marks}).is_success
    [bank] = technician.get(f"{SITE}/recordings?year=2024").json()["banks"]
    assert (bank["bank"], bank["precision"], bank["recall"]) == ("north", 0, 0.5)


def test_a_bank_s_threshold_holds_for_unreviewed_counts_only(db, cli, client, url, two_fish):
    change_site(db, "salcha", {"use_unreviewed": True})
    for confidence, counted in (("1", 0), ("", 2)):
        assert cli("site", "set", "salcha", "--min-confidence", f"north={confidence}").code == 0
        import_paths(db, "salcha", [two_fish], recorded_by="test")
        assert len(targets(db)) == counted
    assert len(client("sonar").get(url).json()["proposals"]) == 2
