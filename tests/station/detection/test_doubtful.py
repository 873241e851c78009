"""Crossings that the detector doubts are kept beside its targets. The scenes are simulated."""

from dataclasses import replace

import pytest

from ingest.recordings import open_recording
from station.detection import FileResult, detector, find_crossings
from station.detection.batch import detect_file
from station.detection.crossings import passage
from station.detection.grid import grids
from station.detection.simulation import Scene, Swimmer, simulate


def sorted_at(monkeypatch, probability, passages):
    monkeypatch.setattr(detector, "fish_probability", lambda _: probability)
    return detector.sort_crossings(passages)


@pytest.fixture(scope="module")
def fish(two_fish):
    return next(detector.candidates(two_fish, "left"))


@pytest.mark.parametrize(
    ("probability", "targets", "doubtful"),
    [(0.5, [0.5], []), (0.499, [], [0.49]), (0.11, [], [0.11]), (0.009, [], [])],
)
def test_a_crossing_is_doubtful_under_one_half(monkeypatch, fish, probability, targets, doubtful):
    found = sorted_at(monkeypatch, probability, [fish])
    assert [[each.confidence for each in part] for part in found] == [targets, doubtful]


def test_a_target_s_fish_is_offered_again_only_if_it_may_be_two(monkeypatch, fish):
    scrap = replace(fish, target=replace(fish.target, doubt="short"))
    assert sorted_at(monkeypatch, 0.9, [fish, scrap]).doubtful == []
    [target], [second] = sorted_at(monkeypatch, 0.9, [replace(fish, may_be_two=True)])
    assert (target.doubt, second.doubt, second.frame) == (None, "second_fish", target.frame)


def test_a_fish_hidden_at_the_middle_is_offered_once(monkeypatch, two_fish):
    [(first, stop, grid)] = grids(two_fish)
    tracks = detector._tracks(two_fish, first, stop, grid, None)
    track = next(each for each in tracks if each.hits > 10 and abs(each.y_m - 5) < 0.5)
    steps = track.steps
    halves = []
    for side in (1, -1):
        track.steps = [step for step in steps if side * step.x_m > 0.15]
        halves.append(passage(track, two_fish, grid, "left"))
    assert None not in halves
    targets, [crossing] = sorted_at(monkeypatch, 0.99, halves)
    assert (targets, crossing.doubt, crossing.direction) == ([], "part_seen", "up")
    assert (crossing.seconds, crossing.range_m) == pytest.approx((3, 5), abs=0.3)


def test_a_fish_under_the_least_length_is_doubtful(tmp_path):
    small = Swimmer.crossing(3, 3, "left", 215)
    simulate(tmp_path / "a.aris", Scene((small,), 6, frame_rate=10, samples=400, range_end_m=5))
    targets, [crossing] = find_crossings(open_recording(tmp_path / "a.aris"), "left")
    assert (targets, crossing.doubt) == ([], "short")

    result = detect_file(tmp_path / "a.aris", "left", None)
    saved = result.to_json()
    assert result.doubtful == [crossing] and FileResult.from_json(saved) == result
    del saved["doubtful"]
    assert FileResult.from_json(saved).doubtful is None
