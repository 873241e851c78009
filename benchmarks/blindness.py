"""Measure how well blind stretches are found, on simulated faults.

python -m benchmarks.blindness [--first-seed N] [--seeds N] [--real-bed sample.aris]
"""

import argparse
import shutil
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import get_args

import cv2
import numpy as np

from benchmarks.simulators.sonar_faults import SonarFault, add_faults
from ingest.recordings import open_recording
from ingest.records import BlindCause
from station.detection import find_blind
from station.detection.simulation import SCENE_KINDS, Scene, Swimmer, hard_scene, simulate

SECONDS = 90
WITHIN_S = 5
SAMPLES = 500


def scene_of(seed: int, real_bed: Path | None) -> Scene:
    """Odd seeds lie over the real bed, if one is given. Up to 6,000 fish an hour pass."""
    random = np.random.default_rng(seed)
    fish = tuple(
        Swimmer.crossing(random.uniform(0, SECONDS), random.uniform(3, 14), "left")
        for _ in range(random.choice([0, 10, 150]))
    )
    bed = None
    if real_bed and seed % 2:
        mean = np.mean(list(open_recording(real_bed).images()), axis=0)
        bed = cv2.resize(mean, (48, SAMPLES), interpolation=cv2.INTER_AREA)
    return Scene(
        fish,
        SECONDS,
        frame_rate=2,
        beams=48,
        samples=SAMPLES,
        speckle=random.uniform(6, 16),
        gain_drift=random.uniform(0, 10),
        shadows=True,
        bed=bed,
        seed=seed,
    )


def trial(folder: Path, seed: int, real_bed: Path | None, tally: Counter[tuple[str, str]]) -> None:
    clear = folder / "clear.aris"
    spoiled = folder / "spoiled.aris"
    simulate(clear, scene_of(seed, real_bed))
    tally["clear", "right"] += not find_blind(open_recording(clear))
    random = np.random.default_rng([seed, 1])
    for cause in get_args(BlindCause):
        start_s = random.uniform(12, 60)
        end_s = min(start_s + random.uniform(8, 70), SECONDS)
        # Nothing in a recording shows an aim that was wrong before it began.
        if cause != "aim" and random.random() < 0.3:
            start_s = 0
        shutil.copy(clear, spoiled)
        strength = random.uniform(0.2 if cause == "aim" else 0.65, 1)
        add_faults(spoiled, [SonarFault(cause, start_s, end_s, strength)], seed)
        found = find_blind(open_recording(spoiled))
        if len(found) == 1:
            off_s = max(abs(found[0].start_s - start_s), abs(found[0].end_s - end_s))
            tally[cause, "right"] += off_s <= WITHIN_S
            tally[cause, "named"] += found[0].cause == cause
        if len(found) != 1 or off_s > WITHIN_S:
            print(f"seed {seed}: {cause} {strength:.2f}, {start_s:.0f}-{end_s:.0f} s, gave {found}")


def hard_scenes_called_blind(folder: Path, seeds: range, real_bed: Path | None) -> None:
    """The detector's own troubles leave the sonar seeing."""
    real = open_recording(real_bed) if real_bed else None
    called_blind = 0
    for kind in SCENE_KINDS:
        for seed in seeds:
            scene = hard_scene(kind, seed, real if seed % 2 else None, seconds=30)
            simulate(folder / "hard.aris", replace(scene, frame_rate=1))
            found = find_blind(open_recording(folder / "hard.aris"))
            if found:
                called_blind += 1
                print(f"seed {seed}: {kind} gave {found}")
    print(f"hard scenes with blind time: {called_blind} of {len(SCENE_KINDS) * len(seeds)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=9000)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--real-bed", type=Path)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    tally: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        hard_scenes_called_blind(folder, seeds[:6], options.real_bed)
        for seed in seeds:
            trial(folder, seed, options.real_bed, tally)
        simulate(folder / "full.aris", Scene(seconds=60))
        recording = open_recording(folder / "full.aris")
        began = time.process_time()
        find_blind(recording)
        speed = 60 / (time.process_time() - began)
    print(f"clear and not called blind: {tally['clear', 'right']} of {options.seeds}")
    for cause in get_args(BlindCause):
        print(
            f"{cause}: {tally[cause, 'right']} within {WITHIN_S} s, {tally[cause, 'named']} named"
        )
    print(f"{speed:,.0f} times real time, at 96 beams by 900 samples")


if __name__ == "__main__":
    main()
