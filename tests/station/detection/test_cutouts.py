"""Fish cut from a video and drawn in a scene."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks import real_fish
from ingest.recordings import open_recording
from station.detection import detect
from station.detection.simulation import Scene, Swimmer, simulate
from station.detection.simulation.cutouts import cut_out


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """Simulated: a body 40 pixels long, tilted by 20 degrees, that swims over a rough bed."""
    path = tmp_path_factory.mktemp("video") / "fish.avi"
    random = np.random.default_rng(0)
    bed = random.uniform(50, 90, (120, 240))
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 10, (240, 120))
    for number in range(30):
        body = cv2.ellipse(np.zeros_like(bed), (40 + 5 * number, 60), (20, 3), 20, 0, 360, 80, -1)
        frame = (bed + body + random.normal(0, 5, bed.shape)).astype("u1")
        writer.write(cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR))
    writer.release()
    return open_recording(path)


def test_a_cut_fish_takes_the_place_and_length_that_a_scene_gives_it(video, tmp_path):
    cutout = cut_out(video, [(3, 58, 62), (26, 166, 57)], length_pixels=40)
    fish = replace(Swimmer.crossing(3, 6, "left", 850), cutout=cutout)
    simulate(tmp_path / "a.aris", Scene((fish,), seconds=6, samples=512, range_end_m=10))
    (target,) = detect(open_recording(tmp_path / "a.aris"), "left")
    assert (target.direction, target.seconds) == ("up", pytest.approx(3, abs=0.2))
    assert target.range_m == pytest.approx(6, abs=0.05)
    assert target.length_mm == pytest.approx(850, rel=0.1)


def test_a_cut_fish_lies_level_and_leaves_its_bed_behind(video):
    cutout = cut_out(video, [(3, 58, 62), (26, 166, 57)], length_pixels=40)
    along = np.array([[-0.6, 0, 0.6]])
    assert cutout.cover(1, along, 0 * along).min() > 0.7
    assert cutout.cover(1, along, 0 * along + 0.4).max() < 0.1


def test_waypoints_beyond_the_video_are_refused(video):
    with pytest.raises(ValueError, match=r"frames of fish\.avi"):
        cut_out(video, [(3, 58, 62), (30, 166, 57)], length_pixels=40)


def test_the_trees_learn_only_from_the_apache_clips_and_are_scored_on_others():
    trained = {each.clip for each in real_fish.FOR_TRAINING}
    assert all(clip.startswith("lamprey") for clip in trained)
    assert not trained & {each.clip for each in real_fish.LEFT_OUT}
