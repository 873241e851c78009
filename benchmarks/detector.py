"""Measure the detector's accuracy, speed and memory, on simulated recordings.

python -m benchmarks.detector accuracy [--scenes 400] [--first-seed N] [--bed FILE.aris]
python -m benchmarks.detector flood [--scenes 12] [--first-seed N] [--bed RECORDING]...
python -m benchmarks.detector real-fish --clips FOLDER [--scenes 6] [--first-seed N]
python -m benchmarks.detector speed | flood-speed | cores | memory
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks import real_fish
from benchmarks.scenes import bed_for, fan_video, open_beds
from ingest.recordings import open_recording
from station.detection import Target, detect, detect_many
from station.detection.simulation import (
    SCENE_KINDS,
    Scene,
    Score,
    Swimmer,
    hard_scene,
    random_scene,
    score,
    simulate,
)

FIRST_SEED = 900_000  # tune on lower seeds only
SALMON_MM = 450
# Without their fish, these are all the same empty river as "clean".
ONLY_FISH = ("small fish", "echoes", "abreast", "nose to tail", "groups")
BEAMS, SAMPLES, HEADER = 96, 900, 1024


def count_error_interval(scores: list[Score]) -> tuple[float, float]:
    """A 95% interval, from resampling whole recordings."""
    counts = np.array([(each.miscounted, each.passages) for each in scores])
    wrong, passages = np.random.default_rng(0).choice(counts, (2000, len(counts))).sum(axis=1).T
    return tuple(np.quantile(wrong / np.maximum(passages, 1), [0.025, 0.975]))


def accuracy(folder: Path, scenes: int, first_seed: int, bed: Path | None) -> None:
    over = open_recording(bed) if bed else None
    groups: dict[str, list[Score]] = defaultdict(list)
    for seed in range(first_seed, first_seed + scenes):
        scene = random_scene(seed, over if seed % 5 == 0 else None)
        truth = simulate(folder / "scene.aris", scene)
        result = score(detect(open_recording(folder / "scene.aris"), scene.upstream), truth)
        sticks = any(thing.debris and thing.length_mm >= 300 for thing in scene.swimmers)
        groups["all"].append(result)
        groups["simulated bed" if scene.bed is None else "real bed"].append(result)
        groups["with sticks" if sticks else "without sticks"].append(result)
    for name, scores in sorted(groups.items()):
        total = sum(scores, Score())
        if total.length_errors_mm:
            low, high = count_error_interval(scores)
            print(
                f"{name:15} {total.passages:5} passages, count error {total.count_error:.1%} "
                f"({low:.1%} to {high:.1%}), "
                f"{len(total.missed)} missed, {len(total.extra)} extra, mean length error "
                f"{total.mean_length_error_mm:.0f} mm (bias {np.mean(total.length_errors_mm):+.0f})"
            )


def calibration(judged: list[tuple[float, bool]]) -> None:
    confidence, is_fish = np.array(judged).T
    for low, high in ((0.5, 0.7), (0.7, 0.85), (0.85, 0.95), (0.95, 1)):
        band = (low <= confidence) & (confidence < high)
        if band.any():
            print(
                f"confidence {low} to {high}: {band.sum():4} targets, "
                f"mean {confidence[band].mean():.2f}, {is_fish[band].mean():.1%} are fish"
            )


def flood(folder: Path, scenes: int, first_seed: int, bed_paths: list[Path]) -> None:
    """Score each kind of scene with its salmon, and half as many scenes without."""
    beds = open_beds(bed_paths)
    judged: list[tuple[float, bool]] = []

    def run(scene: Scene) -> tuple[list[Target], Score]:
        truth = simulate(folder / "scene.aris", scene)
        targets = detect(open_recording(folder / "scene.aris"), scene.upstream)
        result = score(targets, truth)
        judged.extend((target.confidence, target not in result.extra) for target in targets)
        return targets, result

    for kind in SCENE_KINDS:
        seeds = range(first_seed, first_seed + scenes)
        scores = [run(hard_scene(kind, seed, bed_for(seed, beds)))[1] for seed in seeds]
        total = sum(scores, Score())
        low, high = count_error_interval(scores)
        line = (
            f"{kind:17} {total.passages:4} passages, count error {total.count_error:5.1%} "
            f"({low:.0%} to {high:.0%}), {len(total.missed)} missed, {len(total.extra)} extra, "
            f"length error {total.mean_length_error_mm or 0:.0f} mm"
        )
        if kind not in ONLY_FISH:
            seeds = range(seeds.stop, seeds.stop + max(scenes // 2, 1))
            empty = [hard_scene(kind, seed, bed_for(seed, beds), salmon=False) for seed in seeds]
            false = sum(t.length_mm >= SALMON_MM for scene in empty for t in run(scene)[0])
            minutes = sum(scene.seconds for scene in empty) / 60
            line += f"; without salmon, {false} false in {minutes:.1f} min"
        print(line, flush=True)
    calibration(judged)


def left_out_fish(folder: Path, scenes: int, first_seed: int, clips: Path) -> None:
    """Score scenes of real fish from the clips that the trees did not learn from."""
    groups: dict[str, list[Score]] = defaultdict(list)
    left_out = real_fish.scenes(clips, real_fish.LEFT_OUT, first_seed, scenes, seconds=20)
    for kind, scene, as_video in left_out:
        truth = simulate(folder / "scene.aris", scene)
        recording = open_recording(folder / "scene.aris")
        targets = detect(fan_video(recording) if as_video else recording, scene.upstream)
        for name in ("all", "as video" if as_video else "as sonar files", kind):
            groups[name].append(score(targets, truth))
    for name, scores in sorted(groups.items()):
        total = sum(scores, Score())
        low, high = count_error_interval(scores)
        print(
            f"{name:15} {total.passages:4} passages, count error {total.count_error:5.1%} "
            f"({low:.0%} to {high:.0%}), {len(total.missed)} missed, {len(total.extra)} extra"
        )


def busy_river(path: Path, seconds: int) -> Path:
    """360 fish an hour, at 8 frames a second."""
    fish = [Swimmer.crossing(5 + 10 * n, 3 + n * 3.7 % 11, "left") for n in range(seconds // 10)]
    simulate(path, Scene(tuple(fish), seconds, frame_rate=8, beams=BEAMS, samples=SAMPLES))
    return path


def bare_loop(path: Path, label: Callable) -> None:
    background = None
    with path.open("rb") as file:
        file.seek(HEADER)
        while frame := file.read(HEADER + BEAMS * SAMPLES):
            image = np.frombuffer(frame, np.uint8, offset=HEADER).reshape(SAMPLES, BEAMS)
            background = image if background is None else background
            label(cv2.threshold(cv2.subtract(image, background), 50, 255, cv2.THRESH_BINARY)[1])


def speed(folder: Path) -> None:
    seconds = 300
    path = busy_river(folder / "river.aris", seconds)
    jobs = {
        "detector": lambda: detect(open_recording(path), "left"),
        "bare loop, labels with positions": partial(
            bare_loop, path, cv2.connectedComponentsWithStats
        ),
        "bare loop, labels only": partial(bare_loop, path, cv2.connectedComponents),
    }
    costs = defaultdict(list)
    for _ in range(7):
        for name, job in jobs.items():
            began = time.process_time()
            job()
            costs[name].append(time.process_time() - began)
    for name, cost in costs.items():
        ratio = statistics.median(np.divide(costs["detector"], cost))
        print(
            f"{name:33} {seconds / statistics.median(cost):5.0f} times real time (CPU); "
            f"the detector costs {ratio:.2f} times this"
        )


def flood_speed(folder: Path, first_seed: int) -> None:
    """Each kind of scene, three at a time, on the sonar of `busy_river`."""
    path = folder / "scene.aris"
    for kind in SCENE_KINDS:
        seconds = detector_s = bare_s = 0.0
        for seed in range(first_seed, first_seed + 3):
            scene = replace(hard_scene(kind, seed), frame_rate=8, beams=BEAMS, samples=SAMPLES)
            simulate(path, scene)
            began = time.process_time()
            detect(open_recording(path), scene.upstream)
            detected = time.process_time()
            bare_loop(path, cv2.connectedComponents)
            bare_s += time.process_time() - detected
            detector_s += detected - began
            seconds += scene.seconds
        print(
            f"{kind:17} {seconds / detector_s:4.0f} times real time (CPU); "
            f"{detector_s / bare_s:.1f} times the bare loop, labels only"
        )


def cores(folder: Path) -> None:
    first = busy_river(folder / "0.aris", 600)
    paths = [first, *(shutil.copy(first, folder / f"{n}.aris") for n in range(1, 8))]
    elapsed = {}
    for workers in (1, 2):
        began, used = time.perf_counter(), sum(os.times()[:4])
        results = list(detect_many(paths, folder / f"out{workers}", "left", workers=workers))
        elapsed[workers] = time.perf_counter() - began
        assert all(result.targets for result in results)
        cpu_s = sum(os.times()[:4]) - used  # Windows leaves the workers out
        print(
            f"{workers} worker(s): {600 * len(paths) / elapsed[workers]:.0f} times real time, "
            f"{cpu_s:.1f} s of CPU on {cpu_s / elapsed[workers]:.2f} cores"
        )
    print(f"two cores give {elapsed[1] / elapsed[2]:.2f} times one (wall clock; needs both idle)")


def memory(folder: Path) -> None:
    """Linux only: it reads the peak from /proc."""
    code = (
        "import sys; from ingest.recordings import open_recording; "
        "from station.detection import detect, echogram; "
        "recording = open_recording(sys.argv[1]); detect(recording, 'left'); echogram(recording); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    for minutes in (2, 60):
        path = busy_river(folder / "river.aris", 60 * minutes)
        peak_kb = int(subprocess.check_output([sys.executable, "-c", code, path]))
        print(f"{minutes} min, {path.stat().st_size / 1e6:.0f} MB: peak {peak_kb / 1024:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choices = ["accuracy", "flood", "real-fish", "speed", "flood-speed", "cores", "memory"]
    parser.add_argument("what", choices=choices)
    parser.add_argument(
        "--scenes",
        type=int,
        help="400 for accuracy; of each kind, 12 for flood and 6 for real-fish",
    )
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument(
        "--bed", type=Path, action="append", default=[], help="a recording that lends its river bed"
    )
    parser.add_argument("--clips", type=Path, help="the folder of real clips, for real-fish")
    options = parser.parse_args()
    if options.what == "real-fish" and options.clips is None:
        parser.error("real-fish needs --clips")
    cv2.setNumThreads(1)
    seed = options.first_seed
    beds = options.bed
    runs = {
        "accuracy": partial(
            accuracy, scenes=options.scenes or 400, first_seed=seed, bed=beds[0] if beds else None
        ),
        "flood": partial(flood, scenes=options.scenes or 12, first_seed=seed, bed_paths=beds),
        "real-fish": partial(
            left_out_fish, scenes=options.scenes or 6, first_seed=seed, clips=options.clips
        ),
        "speed": speed,
        "flood-speed": partial(flood_speed, first_seed=seed),
        "cores": cores,
        "memory": memory,
    }
    with tempfile.TemporaryDirectory() as folder:
        runs[options.what](Path(folder))


if __name__ == "__main__":
    main()
