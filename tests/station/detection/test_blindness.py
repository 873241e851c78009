"""Every blind stretch here is simulated. The clear recordings include the real ones."""

import shutil

import cv2
import numpy as np
import pytest

from benchmarks.simulators.sonar_faults import SonarFault, add_faults
from ingest.recordings import open_recording
from station.detection import find_blind
from station.detection.batch import FileResult, detect_file
from station.detection.simulation import Scene, Swimmer, simulate

CAUSES = ["silt", "dry", "aim", "frozen", "bubbles"]
SMALL = {"seconds": 60, "frame_rate": 2, "beams": 48, "samples": 288}


@pytest.fixture(scope="module")
def clear(tmp_path_factory):
    path = tmp_path_factory.mktemp("clear") / "clear.aris"
    simulate(path, Scene(**SMALL, gain_drift=10, seed=5))
    return path


def blind_with(clear, tmp_path, *faults):
    path = shutil.copy(clear, tmp_path / "spoiled.aris")
    add_faults(path, faults)
    return find_blind(open_recording(path))


def near(start_s, end_s, cause):
    return pytest.approx(start_s, abs=2), pytest.approx(end_s, abs=2), cause


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.parametrize("span", [(17, 41), (25, 60)])
def test_a_blind_stretch_is_found_and_named(clear, tmp_path, cause, span):
    assert blind_with(clear, tmp_path, SonarFault(cause, *span, 0.8)) == [near(*span, cause)]


@pytest.mark.parametrize("cause", ["silt", "dry", "frozen", "bubbles"])
@pytest.mark.parametrize("end_s", [45, 60])
def test_a_recording_that_begins_blind(clear, tmp_path, cause, end_s):
    assert blind_with(clear, tmp_path, SonarFault(cause, 0, end_s, 0.9)) == [near(0, end_s, cause)]


def test_two_faults_are_told_apart(clear, tmp_path):
    found = blind_with(clear, tmp_path, SonarFault("bubbles", 12, 20), SonarFault("frozen", 40, 50))
    assert found == [near(12, 20, "bubbles"), near(40, 50, "frozen")]


def test_an_empty_river_and_a_thin_haze_are_not_blind(clear, tmp_path):
    assert blind_with(clear, tmp_path) == []
    assert blind_with(clear, tmp_path, SonarFault("silt", 20, 40, 0.25)) == []


def test_fish_over_a_bare_bed_show_that_the_sonar_sees(tmp_path):
    fish = tuple(Swimmer.crossing(seconds, 6, "left") for seconds in (10, 40))
    simulate(tmp_path / "a.aris", Scene(fish, **SMALL, bed=np.full((288, 48), 50)))
    assert find_blind(open_recording(tmp_path / "a.aris")) == []


@pytest.mark.long
def test_no_real_recording_is_called_blind(data):
    paths = [data / "aris/sample.aris", *(data / "clips").iterdir()]
    assert [path.name for path in paths if find_blind(open_recording(path))] == []


def test_blind_time_is_unwatched_and_its_fish_are_set_aside(tmp_path, cli):
    path = tmp_path / "a.aris"
    fish = tuple(Swimmer.crossing(seconds, 5, "left") for seconds in (6, 19, 31))
    simulate(path, Scene(fish, seconds=36, frame_rate=7, beams=48, samples=300, range_end_m=9))
    add_faults(path, [SonarFault("aim", 13, 25, 0.5)])
    result = detect_file(path, "left", None)
    assert np.array(result.watched_s) == pytest.approx(np.array([(0, 13), (25, 36)]), abs=1.5)
    assert [round(target.seconds) for target in result.targets] == [6, 31]
    assert len(result.blind[0].targets) == 1
    assert FileResult.from_json(result.to_json()) == result

    detected = cli("detect", path, "--upstream", "left", "--format", "json").json()
    inspected = cli("inspect", path, "--format", "json").json()
    assert detected["watched_s"] == pytest.approx(inspected["seconds_watched"], abs=0.01)
    assert detected["watched_s"] == pytest.approx(24, abs=2)
    for said in (detected, inspected):
        [problem] = said["problems"]
        assert "knocked off its aim" in problem["message"]


@pytest.mark.parametrize("damage", ["cut", "zeros", "noise", "shifted"])
def test_a_damaged_recording_gives_the_fish_up_to_the_damage(two_fish, tmp_path, damage):
    whole = two_fish.path.read_bytes()
    kept = len(whole) * 52 // 100
    rest = {
        "cut": b"",
        "zeros": bytes(len(whole) - kept),
        "noise": np.random.default_rng(0).bytes(len(whole) - kept),
        "shifted": whole[kept + 777 :],
    }
    (tmp_path / "a.aris").write_bytes(whole[:kept] + rest[damage])
    result = detect_file(tmp_path / "a.aris", "left", None)
    assert [round(target.seconds) for target in result.targets] == [3]
    assert np.array(result.watched_s) == pytest.approx(np.array([(0, 5.2)]), abs=0.15)
    assert result.problems and result.is_cut


@pytest.mark.parametrize("cause", ["frozen", "silt"])
def test_blind_time_in_a_real_clip_written_as_video(data, tmp_path, cause):
    frames = list(open_recording(data / "clips/lamprey4.avi").images(slice(60)))
    height, width = frames[0].shape
    path = tmp_path / "a.mp4"
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 2, (width, height), False)
    for number, frame in enumerate(frames):
        spoiled = frames[24] if cause == "frozen" else frame // 5
        writer.write(spoiled if 24 <= number < 48 else frame)
    writer.release()
    assert find_blind(open_recording(path)) == [near(12, 24, cause)]
