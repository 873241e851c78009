import json
from dataclasses import replace
from datetime import datetime

import cv2
import numpy as np
import pytest

from ingest.recordings import open_recording
from station.detection import Target, TrackPoint, detect
from station.detection.crossings import without_duplicates
from station.detection.foreground import sort_cells
from station.detection.simulation import Scene, Score, Swimmer, random_scene, score, simulate
from tests.ingest.recordings.synthetic import aris, ddf

crossing = Swimmer.crossing


def route(*stops, **options):
    return Swimmer(tuple((seconds, x_m, 6 + 0.005 * seconds) for seconds, x_m in stops), **options)


def assert_two_fish(targets):
    assert [t.direction for t in targets] == ["up", "down"]
    assert [t.frame for t in targets] == pytest.approx([30, 60], abs=1)
    assert [t.range_m for t in targets] == pytest.approx([5, 8], abs=0.15)
    assert [t.length_mm for t in targets] == pytest.approx([800, 550], abs=50)


def test_fish_are_placed_timed_and_measured(two_fish):
    calls = []
    targets = detect(two_fish, "left", lambda done, total: calls.append((done, total)))
    assert_two_fish(targets)
    first = targets[0]
    assert abs((first.time - datetime(2024, 7, 20, 8, 0, 3)).total_seconds()) <= 0.1
    assert first.track[0].angle_deg > 10 and first.track[-1].angle_deg < -10
    assert first.line.length_mm == pytest.approx(first.length_mm, abs=1)
    assert 0.8 < first.confidence < 1
    assert calls == sorted(calls) and calls[-1] == (100, 100)
    assert Target.from_json(json.loads(json.dumps(first.to_json(), allow_nan=False))) == first


def test_upstream_is_a_setting(two_fish):
    assert [t.direction for t in detect(two_fish, "right")] == ["down", "up"]
    with pytest.raises(ValueError, match="upstream"):
        detect(two_fish, "north")


def test_the_same_fish_in_a_didson_file(two_fish, tmp_path):
    # Resampled to DIDSON's even beams and its window of 2.095 to 12.095 m.
    columns = np.interp((np.arange(96) - 47.5) * 0.3, two_fish.beam_angles_deg, np.arange(96))
    window = two_fish.windows[0]
    rows = (2.095 + np.arange(512) * 10 / 512 - window.start_m) / window.step_m
    maps = [places.astype("f4") for places in np.meshgrid(columns, rows)]
    images = [cv2.remap(image, *maps, cv2.INTER_LINEAR)[:, ::-1] for image in two_fish.images()]
    (tmp_path / "two.ddf").write_bytes(ddf(3, 100, frame={52: 5}, images=images))
    assert_two_fish(detect(open_recording(tmp_path / "two.ddf"), "left"))


BEHAVIOURS = {
    "empty river": ([], 0, 0),
    "turns back": ([route((0, 2.5), (4, -0.7), (8, 2.5))], 0, 0),
    "mills, then passes": ([route((0, 2.5), (3, -0.6), (5, 0.6), (9, -2.5))], 1, 0),
    "holds astride the middle": ([route((0, 0.1), (3, -0.1), (6, 0.1), (10, -0.1))], 0, 0),
    "holds for a minute": ([route((0, 2.5), (3, 0.05), (63, 0.05), (66, -2.5))], 1, 0),
    "there from the first frame": ([route((0, 0.3), (3, -2.5))], 1, 0),
    "never reaches the middle": ([route((0, 2.5), (6, 0.5))], 0, 0),
    "two meet head on": ([crossing(4, 6, "left"), crossing(4, 6, "right")], 1, 1),
    "nose to tail": ([crossing(3 + 1.5 * n, 6, "left") for n in range(3)], 3, 0),
    "side by side": ([crossing(4, 6, "left"), crossing(4, 6.25, "left")], 2, 0),
    "faint": ([replace(crossing(4, 6, "left"), contrast=20)], 1, 0),
    "flickering": ([replace(crossing(4, 6, "left"), dropout=0.4)], 1, 0),
    "a leaf": ([replace(crossing(4, 6, "right", 120), slenderness=1.5)], 0, 0),
    "a clump of weed": ([replace(crossing(4, 6, "right", 400), slenderness=1.2)], 0, 0),
    "a stick": ([replace(crossing(4, 6, "right"), heading_deg=50, slenderness=14)], 0, 0),
    "a thin stick, nearly along the current": (
        [replace(crossing(4, 6, "right"), heading_deg=16, slenderness=14, shape="bar")],
        0,
        0,
    ),
    "creeps across": ([route((0, 1.5), (30, -1.5))], 1, 0),
}


@pytest.mark.parametrize("name", BEHAVIOURS)
def test_behaviour_nets_to_what_really_passed(tmp_path, name):
    swimmers, up, down = BEHAVIOURS[name]
    seconds = max([8, *(fish.waypoints[-1][0] for fish in swimmers)])
    scene = Scene(tuple(swimmers), seconds, samples=300, range_end_m=9, gain_drift=15, shadows=True)
    simulate(tmp_path / "a.aris", scene)
    directions = [t.direction for t in detect(open_recording(tmp_path / "a.aris"), "left")]
    assert (directions.count("up"), directions.count("down")) == (up, down)


@pytest.mark.parametrize(("spans", "fish"), [([(0, 35), (25, 60)], 1), ([(0, 60), (0, 60)], 2)])
def test_a_track_that_takes_over_from_another_is_the_same_fish(two_fish, spans, fish):
    target = detect(two_fish, "left")[0]

    def along(first, stop, range_m):
        points = (TrackPoint(n, range_m, 15 - n / 2) for n in range(first, stop))
        return replace(target, range_m=range_m, track=tuple(points))

    assert len(without_duplicates([along(*spans[0], 8), along(*spans[1], 8.15)])) == fish


def test_shadows_under_a_drifting_gain_leave_no_ghosts(tmp_path):
    scene = random_scene(700_074)
    assert scene.shadows and scene.gain_drift
    truth = simulate(tmp_path / "a.aris", scene)
    result = score(detect(open_recording(tmp_path / "a.aris"), scene.upstream), truth)
    assert (result.passages, result.missed, result.extra) == (3, (), ())


def test_a_crossing_in_time_not_watched_is_not_counted(two_fish):
    kept = np.r_[0:24, 37:100]
    holed = replace(two_fish, frame_numbers=kept, frame_seconds=two_fish.frame_seconds[kept])
    (target,) = detect(holed, "left")
    assert (target.direction, target.frame) == ("down", pytest.approx(60, abs=1))


@pytest.mark.parametrize(("frames", "samples"), [(1, 1), (2, 3), (5, 20), (50, 7)])
def test_tiny_recordings_hold_no_fish(tmp_path, frames, samples):
    (tmp_path / "a.aris").write_bytes(aris([n / 8 for n in range(frames)], samples=samples))
    assert detect(open_recording(tmp_path / "a.aris"), "left") == []


@pytest.mark.long
def test_random_scenes_are_roughly_right(tmp_path):
    # A guard against gross faults; benchmarks/detector.py measures accuracy.
    total = Score()
    for seed in range(500, 512):
        scene = replace(random_scene(seed), seconds=15)
        truth = simulate(tmp_path / "a.aris", scene)
        total += score(detect(open_recording(tmp_path / "a.aris"), scene.upstream), truth)
    assert total.passages >= 20
    assert total.count_error <= 0.15
    assert total.mean_length_error_mm <= 60


def test_real_river_bed_holds_no_fish_until_one_is_drawn_on_it(data, tmp_path):
    sample = open_recording(data / "aris/sample.aris")
    assert detect(sample, "left") == []
    scene = replace(random_scene(1, sample), swimmers=(crossing(4, 15.5, "left"),), seconds=8)
    simulate(tmp_path / "a.aris", scene)
    (target,) = detect(open_recording(tmp_path / "a.aris"), "left")
    assert target.range_m == pytest.approx(15.5, abs=0.05)


def test_sorting_network_sorts_any_number_of_frames():
    for count in range(1, 33):
        frames = np.random.default_rng(count).integers(256, size=(count, 200))
        assert (np.array(sort_cells(list(frames))) == np.sort(frames, axis=0)).all()
