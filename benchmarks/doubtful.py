"""Measure how many simulated passages a reviewer is offered, and the false crossings it costs.

python -m benchmarks.doubtful [--scenes 12] [--first-seed N] [--bed RECORDING]...
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import cv2

from benchmarks.scenes import bed_for, open_beds
from ingest.recordings import open_recording
from station.detection import Crossings, find_crossings
from station.detection.simulation import SCENE_KINDS, Passage, hard_scene, score, simulate

FIRST_SEED = 910_000  # tune on lower seeds only


def tally(found: Crossings, truth: list[Passage], seconds: float) -> Counter[str]:
    """Score one scene. A doubtful crossing is true only for a fish that no target matches."""
    proposed = score(found.targets, truth)
    doubtful = score(found.doubtful, proposed.missed)
    return Counter(
        seconds=round(seconds),
        passages=len(truth),
        proposed=len(truth) - len(proposed.missed),
        offered=len(truth) - len(doubtful.missed),
        false=len(doubtful.extra),
    )


def report(name: str, sums: Counter[str]) -> None:
    passages = sums["passages"]
    print(
        f"{name:17} {passages:5} passages, {sums['proposed'] / passages:6.1%} proposed, "
        f"{sums['offered'] / passages:6.1%} offered, "
        f"{3600 * sums['false'] / sums['seconds']:5.0f} false doubtful crossings an hour",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=12, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--bed", type=Path, action="append", default=[])
    options = parser.parse_args()
    cv2.setNumThreads(1)
    beds = open_beds(options.bed)
    everything: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scene.aris"
        for kind in SCENE_KINDS:
            sums: Counter[str] = Counter()
            for seed in range(options.first_seed, options.first_seed + options.scenes):
                scene = hard_scene(kind, seed, bed_for(seed, beds))
                truth = simulate(path, scene)
                found = find_crossings(open_recording(path), scene.upstream)
                sums += tally(found, truth, scene.seconds)
            report(kind, sums)
            everything += sums
    report("all", everything)


if __name__ == "__main__":
    main()
