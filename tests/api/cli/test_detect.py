import csv
import io
import shutil
import socket
import sys
from datetime import datetime

import pytest

from station.detection import cluster
from station.detection.simulation import Scene, Swimmer, simulate

pytestmark = pytest.mark.stores_nothing

LEFT, JSON = ("--upstream", "left"), ("--format", "json")


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_DETECTIONS", str(tmp_path / "kept"))
    return tmp_path / "kept"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Simulated: one fish of 800 mm, leftward at 5 m, three seconds after 08:00."""
    path = tmp_path_factory.mktemp("simulated") / "one.aris"
    simulate(path, Scene((Swimmer.crossing(3, 5, "left", 800),), 6, samples=300, range_end_m=9))
    return path


def test_a_file_in_each_format(cli, recording, kept, tmp_path):
    done = cli("detect", recording, *LEFT, *JSON)
    (fish,) = done.json()["targets"]
    assert (done.code, done.err, fish["direction"]) == (0, "", "up")
    assert fish["frame"] == pytest.approx(24, abs=1)
    late = datetime.fromisoformat(fish["time"]) - datetime(2024, 7, 20, 8, 0, 3)
    assert abs(late.total_seconds()) < 0.2
    assert fish["range_m"] == pytest.approx(5, abs=0.1)
    assert fish["length_mm"] == pytest.approx(800, abs=50)
    assert 0.5 < fish["confidence"] <= 1
    printed = cli("detect", recording, "--upstream", "right", "--format", "csv").out
    (row,) = csv.DictReader(io.StringIO(printed))
    assert (row["direction"], float(row["length_mm"])) == ("down", fish["length_mm"])
    assert "1 up and 0 down in 6.0 seconds watched" in cli("detect", recording, *LEFT).out
    assert not list(tmp_path.iterdir())  # neither results nor a database


def test_no_fish_is_an_observed_zero(cli, data):
    sample = data / "aris/sample.aris"
    found = cli("detect", sample, *LEFT, *JSON).json()
    assert (found["targets"], found["files"][0]["up"], found["files"][0]["frames"]) == ([], 0, 6)
    assert cli("detect", sample, *LEFT, "--format", "csv").out.startswith("file,frame,time,")


def test_a_video_needs_its_scale(cli, data):
    clip = data / "clips/salmon-computer-vision_test.mp4"
    refused = cli("detect", clip, *LEFT)
    assert (refused.code, refused.out) == (1, "") and "--metres-per-pixel" in refused.err
    (fish,) = cli("detect", clip, *LEFT, "--metres-per-pixel", 0.01, *JSON).json()["targets"]
    assert (fish["direction"], fish["time"]) == ("down", None)


def test_a_cut_off_file_is_counted_and_reported(cli, recording, tmp_path):
    (tmp_path / "cut.aris").write_bytes(recording.read_bytes()[:-100])
    done = cli("detect", tmp_path / "cut.aris", *LEFT, *JSON)
    assert (done.code, len(done.json()["targets"])) == (0, 1)
    assert "cut.aris: frame 47: cut off" in done.err
    assert done.json()["files"][0]["seconds_watched"] == 47 / 8


@pytest.mark.long
def test_a_folder_skips_what_is_done_and_gives_a_bad_file_no_count(cli, recording, tmp_path):
    season = tmp_path / "season"
    (season / "july").mkdir(parents=True)
    shutil.copy(recording, season / "july/a.aris")
    shutil.copy(recording, season / "b.aris")
    (season / "bad.aris").write_bytes(b"DDF\x05")
    first = cli("detect", season, *LEFT, *JSON)
    assert first.code == 1 and "bad.aris: refused" in first.err and "3 of 3" in first.err
    assert [(f["file"], f["status"], f["up"]) for f in first.json()["files"]] == [
        ("b.aris", "detected", 1),
        ("bad.aris", "refused", None),
        ("july/a.aris", "detected", 1),
    ]
    (season / "bad.aris").unlink()
    again = cli("detect", season, *LEFT, "--metres-per-pixel", 0.01, *JSON)
    assert (again.code, again.json()["targets"]) == (0, first.json()["targets"])
    assert {file["status"] for file in again.json()["files"]} == {"skipped"}
    assert "0 detected, 2 skipped" in cli("detect", season, *LEFT).out


def test_a_terminal_gets_a_progress_bar_beside_clean_output(cli, recording, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TTY_COMPATIBLE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    done = cli("detect", recording, *LEFT, *JSON)
    assert "48/48" in done.err and len(done.json()["targets"]) == 1


def test_refusals_name_the_cause(cli, recording, tmp_path, monkeypatch):
    notes = tmp_path / "notes.txt"
    notes.write_text("high water")
    monkeypatch.setitem(sys.modules, "distributed", None)
    for arguments, cause in [
        ([notes], "notes.txt: not a sonar recording"),
        ([tmp_path / "absent.aris"], "absent.aris: the file cannot be read"),
        ([tmp_path], "holds no ARIS"),
        ([recording.parent, "--results", notes], "results cannot be kept"),
        ([recording, "--scheduler", "unused"], "salmon-station[cluster]"),
    ]:
        refused = cli("detect", *arguments, *LEFT)
        assert (refused.code, refused.out) == (1, "") and cause in refused.err


def test_a_scheduler_that_does_not_answer(cli, recording, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        refused = cli("detect", recording, *LEFT, "--scheduler", address)
    assert refused.code == 1 and f"cannot reach the Dask scheduler at {address}" in refused.err


@pytest.mark.parametrize(
    "options",
    [(), ("--upstream", "north"), *((*LEFT, "--metres-per-pixel", m) for m in ("0", "nan"))],
)
def test_wrong_usage(cli, recording, options):
    assert cli("detect", recording, *options).code == 2
