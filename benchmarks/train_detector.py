"""Train the trees that tell fish from clutter, on simulated and real fish. Every step is seeded.

python -m benchmarks.train_detector [--clips FOLDER] [--scenes N] [--bed RECORDING]...
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold

from benchmarks import real_fish
from benchmarks.scenes import bed_for, fan_video, open_beds
from ingest.recordings import open_recording
from ingest.recordings.recording import Recording
from station.detection import Target, classifier
from station.detection.crossings import SHORTEST_FISH_M
from station.detection.detector import candidates
from station.detection.features import FEATURES
from station.detection.simulation import (
    SCENE_KINDS,
    Passage,
    Scene,
    hard_scene,
    random_scene,
    simulate,
)

FIRST_SEED = 1000
SCENES = 25  # of each kind
SECONDS = 16
FIRST_GLIMPSE_SEED = 5000
GLIMPSES = 80
FIRST_REAL_SEED = 7000
REAL_SCENES = 10  # of each of `real_fish.KINDS`
COPIES = 4
SWAPPED = 0.15
# What a short clip, a rough bed or a video's compression can spoil in a true fish.
TIDINESS = (
    *("hits", "crossed", "jitter_across", "jitter_out_m", "score", "size_change", "turning"),
    *("ends", "lumpiness", "taper", "crooked_m", "busy"),
)
MIXED = "mixed"  # `random_scene`: fish that meet head on, among scraps and sticks
KINDS = (*SCENE_KINDS, MIXED)
TREES = Path(classifier.__file__).with_name("trees.json")

# What is known beforehand keeps the trees sensible on rivers unlike any simulated one.
FOR_A_FISH = (
    "hits",
    "seen",
    "crossed",
    "score",
    "shadow",
    "beat_over_noise",
    "copy_off_m",
    "copy_contrast",
    "copy_score",
    "copy_size",
    "copy_turn",
)
AGAINST_A_FISH = (
    *("downstream", "askew_deg", "jitter_out_m", "size_change", "flanks", "ends", "lumpiness"),
    *("crooked_m", "crowd", "busy", "beside", "copied"),
)


def training_scene(kind: str, seed: int, beds: Sequence[Recording]) -> Scene:
    """A scene, now and then with fish as fast as a sped-up video makes them."""
    if kind == MIXED:
        scene = random_scene(seed)
        scene = replace(scene, seconds=min(scene.seconds, 30))
    else:
        scene = hard_scene(kind, seed, bed_for(seed, beds), SECONDS)
    if seed % 10 == 2:
        fast = [
            replace(fish, waypoints=tuple((s / 2, x_m, y_m) for s, x_m, y_m in fish.waypoints))
            for fish in scene.swimmers
        ]
        scene = replace(scene, swimmers=tuple(fast), frame_rate=max(scene.frame_rate, 10))
    return scene


def glimpse(seed: int) -> Scene:
    """A clip too short for a slow fish to cross, with fish that are barely seen."""
    scene = hard_scene("small fish" if seed % 4 else "clean", seed, seconds=7)
    faint = [
        replace(fish, contrast=max(0.55 * fish.contrast, 1.5 * scene.speckle), mottle=0.4)
        for fish in scene.swimmers
    ]
    return replace(scene, swimmers=tuple(faint), frame_rate=10, samples=min(scene.samples, 512))


def labels(targets: Sequence[Target], truth: Sequence[Passage]) -> list[bool]:
    """Each true fish makes one target a fish: the most like it in time, range and length."""
    pairs = []
    for i, target in enumerate(targets):
        for j, fish in enumerate(truth):
            late_s, off_m = abs(target.seconds - fish.seconds), abs(target.range_m - fish.range_m)
            if target.direction == fish.direction and late_s < 2 and off_m < 0.25:
                wrong_mm = abs(target.length_mm - fish.length_mm)
                pairs.append((late_s + off_m / 0.1 + wrong_mm / 300, i, j))
    matched: dict[int, int] = {}
    for _, i, j in sorted(pairs):
        if i not in matched and j not in matched.values():
            matched[i] = j
    return [i in matched for i in range(len(targets))]


def examples(scene: Scene, path: Path, as_video: bool = False) -> list[tuple[NDArray, bool]]:
    truth = simulate(path, scene)
    recording = open_recording(path)
    found = list(candidates(fan_video(recording) if as_video else recording, scene.upstream))
    is_fish = labels([candidate.target for candidate in found], truth)
    return [(candidate.features, label) for candidate, label in zip(found, is_fish, strict=True)]


def real_fish_examples(clips: Path, path: Path) -> list[list[tuple[NDArray, bool]]]:
    """Give the examples of each scene of real fish.

    Only a video offers tracks under the shortest length. No true fish in these scenes is so
    short, so such tracks would teach that no short fish is one.
    """
    length = FEATURES.index("length_m")
    scenes = real_fish.scenes(clips, real_fish.FOR_TRAINING, FIRST_REAL_SEED, REAL_SCENES, SECONDS)
    return [
        [
            (features, is_fish)
            for features, is_fish in examples(scene, path, as_video)
            if is_fish or features[length] >= SHORTEST_FISH_M
        ]
        for _, scene, as_video in scenes
    ]


def _plain(predictor: Any, scale: float) -> list[list[float]]:
    return [
        [classifier.LEAF, round(scale * float(node["value"]), 5), 0, 0]
        if node["is_leaf"]
        else [
            int(node["feature_idx"]),
            float(node["num_threshold"]),
            int(node["left"]),
            int(node["right"]),
        ]
        for node in predictor.nodes
    ]


def _roughened(features: NDArray, is_fish: NDArray) -> tuple[NDArray, NDArray]:
    """Add copies in which a few measures of tidiness are another candidate's.

    Simulated fish are tidier than real ones. This teaches the trees that a fish may be odd in
    one way or two, so that no single cue of the simulator's decides.
    """
    random = np.random.default_rng(0)
    copies = [features]
    for _ in range(COPIES - 1):
        swapped = (random.random(features.shape) < SWAPPED) & np.isin(FEATURES, TIDINESS)
        copies.append(np.where(swapped, random.permuted(features, axis=0), features))
    return np.concatenate(copies), np.tile(is_fish, COPIES)


def fit(scenes: Sequence[list[tuple[NDArray, bool]]]) -> dict[str, Any]:
    """Fit the trees, then scale their log odds on scenes left out (Platt's method)."""
    features = np.array([values for scene in scenes for values, _ in scene])
    is_fish = np.array([label for scene in scenes for _, label in scene])
    groups = [number for number, scene in enumerate(scenes) for _ in scene]
    model = HistGradientBoostingClassifier(
        max_iter=200,
        learning_rate=0.07,
        max_leaf_nodes=12,
        min_samples_leaf=30,
        max_features=0.3,
        l2_regularization=2,
        monotonic_cst=[(name in FOR_A_FISH) - (name in AGAINST_A_FISH) for name in FEATURES],
        early_stopping=False,
        random_state=0,
    )
    left_out = np.zeros(len(is_fish))
    for kept, tested in GroupKFold(5).split(features, groups=groups):
        model.fit(*_roughened(features[kept], is_fish[kept]))
        left_out[tested] = model.decision_function(features[tested])
    platt = LogisticRegression(C=1e4).fit(left_out[:, None], is_fish)
    scale, shift = float(platt.coef_[0, 0]), float(platt.intercept_[0])
    wrong = np.mean(platt.predict(left_out[:, None]) != is_fish)
    print(f"{len(is_fish)} candidates, {is_fish.sum()} fish; {wrong:.1%} wrong in scenes left out")

    model.fit(*_roughened(features, is_fish))
    stored = {
        "features": FEATURES,
        "intercept": round(scale * model._baseline_prediction.item() + shift, 5),
        "trees": [_plain(predictor, scale) for (predictor,) in model._predictors],
    }
    # scikit-learn keeps its trees private, so prove that they were read rightly.
    trees = classifier.Trees(stored)
    expected = platt.predict_proba(model.decision_function(features)[:, None])[:, 1]
    differences = np.abs([trees.probability(values) for values in features] - expected)
    if differences.max() > 1e-3:
        raise RuntimeError("the stored trees do not give scikit-learn's probabilities")
    return stored


def save(stored: dict[str, Any]) -> None:
    text = json.dumps(stored, separators=(",", ":")).replace("[[", "\n[[")
    TREES.write_text(text + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=SCENES, help="of each kind")
    parser.add_argument("--bed", type=Path, action="append", default=[])
    parser.add_argument("--clips", type=Path, help="the folder of real clips, to learn their fish")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    beds = open_beds(options.bed)
    with tempfile.TemporaryDirectory() as folder:
        scenes = [
            examples(training_scene(kind, seed, beds), Path(folder) / "scene.aris")
            for seed in range(FIRST_SEED, FIRST_SEED + options.scenes)
            for kind in KINDS
        ]
        scenes += [
            examples(glimpse(seed), Path(folder) / "scene.aris")
            for seed in range(FIRST_GLIMPSE_SEED, FIRST_GLIMPSE_SEED + GLIMPSES)
        ]
        if options.clips:
            scenes += real_fish_examples(options.clips, Path(folder) / "scene.aris")
    save(fit(scenes))


if __name__ == "__main__":
    main()
