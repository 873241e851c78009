"""Make random scenes that differ widely in sonar, river and fish."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ingest.recordings.recording import Recording
from station.detection.simulation.beds import on_aris_bed
from station.detection.simulation.scene import Scene, Swimmer


def pick(random: Generator, *options: Any) -> Any:
    return options[random.integers(len(options))]


def random_sonar(random: Generator, seed: int) -> Scene:
    beams = pick(random, 48, 48, 64, 96, 96, 96, 128)
    telephoto = beams in (48, 96) and random.random() < 0.25
    start_m = random.uniform(3, 5) if telephoto else random.uniform(0.7, 4)
    return Scene(
        seconds=pick(random, 6, 12, 20, 30, 45, 90),
        frame_rate=random.uniform(4, 15),
        upstream=pick(random, "left", "right"),
        beams=beams,
        samples=int(random.integers(400, 1400)),
        telephoto=telephoto,
        range_start_m=start_m,
        range_end_m=start_m + random.uniform(5, 20 if telephoto or beams > 64 else 13),
        speckle=random.uniform(5, 17),
        rocks=int(random.integers(40)),
        gain_drift=pick(random, 0, 5, 15),
        beam_blur=random.uniform(0.1, 0.55),
        shadows=random.random() < 0.4,
        add_power=random.random() < 0.4,
        seed=seed,
    )


def random_route(
    random: Generator, kind: str, seconds: float, range_m: float, sign: int
) -> tuple[tuple[float, float, float], ...]:
    """Waypoints that reach the middle, or the first turn or halt, at `seconds`."""
    reach = 0.3 * range_m + 0.8
    speed = random.uniform(0.3, 1.6)
    turn = random.uniform(0.4, 0.4 + 0.06 * range_m)
    halt = random.uniform(-0.4, 0.4)
    stops = {
        "straight": [-reach, 0, reach],
        "turns back": [-reach, turn, -reach],
        "mills": [-reach, turn, -turn, reach],
        "holds": [-reach, halt, halt, reach],
    }[kind]
    x_m = np.array(stops, float)
    leg_seconds = np.abs(np.diff(x_m)) / (speed * random.uniform(0.8, 1.2, len(x_m) - 1))
    times = np.append(0, np.cumsum(np.where(leg_seconds > 0, leg_seconds, random.uniform(2, 15))))
    y_m = range_m + random.uniform(-0.3, 0.3) * x_m + random.normal(0, 0.05, len(x_m))
    times += seconds - times[1]
    return tuple(zip(times.tolist(), (sign * x_m).tolist(), y_m.tolist(), strict=True))


def random_scene(seed: int, over: Recording | None = None) -> Scene:
    """Make a scene of random fish, debris and sonar settings.

    Parameters
    ----------
    seed : int
        The same seed gives the same scene.
    over : Recording, optional
        An ARIS recording whose river bed the scene is to use.

    Returns
    -------
    Scene
        For `simulate`.
    """
    random = np.random.default_rng([seed, 1])
    scene = random_sonar(random, seed)
    if over is not None:
        if over.kind != "aris":
            raise ValueError("a river bed can be taken only from an ARIS recording")
        scene = on_aris_bed(scene, over)
    up = 1 if scene.upstream == "right" else -1
    nearest = max(scene.range_start_m + 0.6, 5 if scene.telephoto else 2.5)
    ranges = nearest, scene.range_end_m - 0.7
    shape = pick(random, "tapered", "tapered", "ellipse", "bar")
    tail_beat, dropout = pick(random, 0, 0.05, 0.1), pick(random, 0, 0, 0.1, 0.2)

    def fish(kind: str, seconds: float, range_m: float, sign: int) -> Swimmer:
        faint = random.random() < 0.2
        return Swimmer(
            random_route(random, kind, seconds, range_m, sign),
            length_mm=random.uniform(350, 1100),
            contrast=max(scene.speckle, 8) * random.uniform(*((1.8, 2.8) if faint else (3, 8))),
            slenderness=random.uniform(4.5, 8),
            shape=shape,
            tail_beat=tail_beat,
            dropout=dropout,
        )

    swimmers = []
    for _ in range(1 + random.poisson(scene.seconds * random.uniform(0.05, 0.25))):
        kind = pick(random, *["straight"] * 7, "turns back", "mills", "holds")
        seconds, range_m = random.uniform(0.5, scene.seconds - 0.5), random.uniform(*ranges)
        sign = up if random.random() < 0.8 else -up
        swimmers.append(fish(kind, seconds, range_m, sign))
        if random.random() < 0.15:  # a second fish meets it
            when, where = seconds + random.normal(0, 0.5), range_m + random.normal(0, 0.15)
            swimmers.append(fish("straight", when, where, -sign))
    for _ in range(random.poisson(scene.seconds * 0.08)):
        stick = random.random() < 0.2
        when, where = random.uniform(0, scene.seconds), random.uniform(*ranges)
        swimmers.append(
            Swimmer(
                random_route(random, "straight", when, where, -up),
                length_mm=random.uniform(300, 700) if stick else random.uniform(40, 170),
                contrast=scene.speckle * random.uniform(2, 7),
                slenderness=12 if stick else random.uniform(1, 2),
                shape="bar" if stick else "ellipse",
                tail_beat=0,
                debris=True,
                heading_deg=random.uniform(0, 180),
            )
        )
    return replace(scene, swimmers=tuple(swimmers))
