"""Make scenes of real fish, cut from the real clips, to train and score the detector.

Where each fish swims, and how long it is, is model-labelled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.scenes import open_beds
from station.detection.simulation import Scene, hard_scene
from station.detection.simulation.cutouts import cut_out
from station.detection.simulation.random_scenes import pick

#: Fish in company come twice, since they are the most like echoes and schools.
KINDS = (
    *("clean", "groups", "abreast", "nose to tail", "small fish", "groups", "abreast"),
    *("echoes", "crosstalk", "sticks", "weed", "smolts"),
)


@dataclass(frozen=True)
class Sighting:
    """One fish in a clip. Each waypoint is (frame, column, row)."""

    clip: str
    length_pixels: float
    waypoints: tuple[tuple[int, float, float], ...]


# Trees are made to be shipped, so they may learn only from safnuk/DIDSON.jl's clips (Apache-2.0).
FOR_TRAINING = (
    Sighting("lamprey1.avi", 30, ((75, 262, 84), (89, 244, 97), (105, 228, 85))),
    Sighting("lamprey1.avi", 30, ((70, 251, 151), (95, 208, 117), (112, 183, 123))),
    Sighting("lamprey3.avi", 24, ((84, 217, 332), (122, 213, 328), (162, 191, 351))),
)
# The salmon is Salmon-Computer-Vision's (CC BY-NC-SA 4.0), and must stay out of training.
LEFT_OUT = (
    Sighting("lamprey5.avi", 30, ((2, 192, 256), (13, 181, 268), (26, 166, 269))),
    Sighting("lamprey5.avi", 34, ((0, 222, 218), (9, 231, 222), (21, 231, 230), (30, 231, 235))),
    Sighting(
        "salmon-computer-vision_test.mp4",
        48,
        ((0, 222, 524), (17, 257, 479), (35, 308, 435), (52, 369, 421), (60, 400, 413)),
    ),
)


def scenes(
    clips: Path, sightings: Sequence[Sighting], first_seed: int, each: int, seconds: float
) -> Iterator[tuple[str, Scene, bool]]:
    """Give `each` hard scenes for each of `KINDS`, in which every fish is a real one.

    With each come its kind, and whether to see it as a video. Half lie on the clips' own beds.
    """
    paths = sorted({clips / sighting.clip for sighting in sightings})
    videos = {video.path.name: video for video in open_beds(paths)}
    beds = list(videos.values())
    fish = [cut_out(videos[one.clip], one.waypoints, one.length_pixels) for one in sightings]
    for seed, kind in enumerate(KINDS * each, first_seed):
        random = np.random.default_rng([seed, 2])
        bed = pick(random, *beds) if random.random() < 0.5 else None
        scene = hard_scene(kind, seed, bed, seconds)
        swimmers = [
            thing if thing.debris else replace(thing, cutout=pick(random, *fish))
            for thing in scene.swimmers
        ]
        yield kind, replace(scene, swimmers=tuple(swimmers)), bool(random.random() < 1 / 3)
