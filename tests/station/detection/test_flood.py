"""Simulated trouble, one kind at a time. benchmarks/detector.py measures the error rates."""

from dataclasses import replace

import numpy as np
import pytest

from ingest.recordings import open_recording
from station.detection import detect
from station.detection.classifier import LEAF, Trees
from station.detection.features import FEATURES
from station.detection.simulation import Scene, Score, Swimmer, hard_scene, score, simulate
from station.detection.simulation.clutter import Ghost, Interference, School, Silt, Wake

crossing = Swimmer.crossing
TWO_FISH = (crossing(3, 4, "left", 800), crossing(5, 7, "right", 650))
RIVER = Scene(TWO_FISH, seconds=8, samples=300, range_end_m=9)
STICK = replace(
    crossing(4, 5.5, "right", 800), shape="bar", slenderness=16, tail_beat=0, debris=True
)

TROUBLES = {
    "a surface echo": {"ghosts": (Ghost(0.5, 0.55, wobble_m=0.03),)},
    "a strong echo": {"ghosts": (Ghost(0.7, 0.76),)},
    "surface and bottom echoes": {"ghosts": (Ghost(0.35, 0.6), Ghost(1.0, 0.4))},
    "a fish's own arc": {"crosstalk": 0.4},
    "another sonar": {"clutter": (Interference(50, arcs=3),)},
    "drifting silt": {"clutter": (Silt(15, speed=0.7, across_m=0.3, out_m=0.12, clear=0.5),)},
    "a wake": {"clutter": (Wake(1, range_m=5.5, contrast=55, speed=0.7),)},
    "smolts going down": {"clutter": (School(4, 5.5, speed=0.7, contrast=60),)},
    "smolts going up": {"clutter": (School(4, 5.5, speed=-0.5, contrast=60, across_m=0.3),)},
    "a stick, lengthwise": {"swimmers": (*TWO_FISH, STICK)},
    "three abreast": {"swimmers": tuple(crossing(4 + n / 9, 5 + n / 4, "left") for n in range(3))},
    "a close file": {"swimmers": tuple(crossing(2.5 + 1.1 * n, 6, "left") for n in range(4))},
}


def scored(tmp_path, scene):
    truth = simulate(tmp_path / "a.aris", scene)
    return score(detect(open_recording(tmp_path / "a.aris"), scene.upstream), truth)


@pytest.mark.parametrize("name", TROUBLES)
def test_the_fish_are_counted_and_nothing_else(tmp_path, name):
    result = scored(tmp_path, replace(RIVER, **TROUBLES[name]))
    assert result.passages >= 2
    assert (result.missed, result.extra) == ((), ())
    assert result.mean_length_error_mm < 80


@pytest.mark.long
def test_hard_scenes_are_roughly_right(tmp_path):
    kinds = ("echoes", "crosstalk", "wake", "smolts", "weed", "lengthwise sticks", "nose to tail")
    scenes = [hard_scene(kind, seed, seconds=12) for kind in kinds for seed in (600, 601)]
    total = sum((scored(tmp_path, scene) for scene in scenes), Score())
    assert total.passages >= 30
    assert total.count_error <= 0.15


def test_trees_add_their_leaves_as_log_odds():
    stump = [[1, 5.0, 1, 2], [LEAF, -1.0, 0, 0], [LEAF, np.log(9) - 1, 0, 0]]
    trees = Trees({"features": FEATURES, "intercept": 1.0, "trees": [stump]})
    assert trees.probability(np.full(len(FEATURES), 5.0)) == pytest.approx(0.5)
    assert trees.probability(np.full(len(FEATURES), 5.1)) == pytest.approx(0.9)


def test_trees_trained_on_other_features_are_refused():
    with pytest.raises(ValueError, match="train again"):
        Trees({"features": FEATURES[1:], "intercept": 0, "trees": []})
