"""Make scenes with one kind of difficulty each, at a strength from mild to severe."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ingest.recordings.recording import Recording
from station.detection.simulation.beds import on_aris_bed, on_video_bed
from station.detection.simulation.clutter import Clutter, Ghost, Interference, School, Silt, Wake
from station.detection.simulation.random_scenes import pick, random_route, random_sonar
from station.detection.simulation.scene import Scene, Swimmer

MOST_FISH_AN_HOUR = 6000
_END_S = 1.5  # no fish is timed to cross nearer than this to either end of the recording


class _SceneBuilder:
    """A scene under construction."""

    def __init__(self, seed: int, kind: str, seconds: float, over: Recording | None) -> None:
        self.random = random = np.random.default_rng([seed, *kind.encode()])
        scene = replace(random_sonar(random, seed), seconds=seconds, grain=pick(random, 0, 0, 0.6))
        if over is not None:
            scene = on_video_bed(scene, over) if over.fan else on_aris_bed(scene, over)
        self.scene = scene
        self.up = 1 if scene.upstream == "right" else -1
        self.current = -self.up * random.uniform(0.2, 1.4)
        self.noise = max(scene.speckle, 8)
        self.shape = pick(random, "tapered", "tapered", "ellipse", "ellipse", "bar")
        self.tail_beat = pick(random, 0, 0.04, 0.06, 0.08, 0.1)
        self.dropout = pick(random, 0, 0, 0, 0.1, 0.2)
        self.mottle = pick(random, 0, 0, 0.15, 0.3)
        self.contrast = self.noise * random.uniform(3, 8)

    def add(self, *swimmers: Swimmer) -> None:
        self.scene = replace(self.scene, swimmers=self.scene.swimmers + swimmers)

    def add_clutter(self, clutter: Clutter) -> None:
        self.scene = replace(self.scene, clutter=(*self.scene.clutter, clutter))

    def when(self) -> float:
        return self.random.uniform(_END_S, self.scene.seconds - _END_S)

    def where(self, depth_m: float = 0) -> float:
        scene = self.scene
        nearest = max(scene.range_start_m + 0.6, 5 if scene.telephoto else 2.5)
        return self.random.uniform(nearest, max(scene.range_end_m - 0.7 - depth_m, nearest))

    def how_many(self, an_hour: float) -> int:
        return max(round(an_hour * self.scene.seconds / 3600), 1)

    def fish(self, waypoints: Any, **changes: Any) -> Swimmer:
        random = self.random
        fish = Swimmer(
            tuple(waypoints),
            length_mm=random.uniform(450, 1100),
            contrast=self.contrast * random.uniform(0.75, 1.25),
            slenderness=random.uniform(4.5, 8),
            shape=self.shape,
            tail_beat=self.tail_beat,
            dropout=self.dropout,
            mottle=self.mottle,
        )
        return replace(fish, **changes)

    def line(self, seconds: float, range_m: float, speed: float, slant: float) -> list[Any]:
        reach_s = (0.3 * range_m + 1) / abs(speed)
        return [
            (seconds + late_s, speed * late_s, range_m + slant * speed * late_s)
            for late_s in (-reach_s, reach_s)
        ]

    def drift(self) -> list[Any]:
        speed = self.current * self.random.uniform(0.85, 1.15)
        return self.line(self.when(), self.where(), speed, self.random.normal(0, 0.06))


def _lone_fish(river: _SceneBuilder) -> None:
    random = river.random
    for _ in range(river.how_many(random.uniform(500, 1300))):
        habit = pick(random, *["straight"] * 10, "turns back", "mills", "holds")
        sign = river.up if random.random() < 0.8 else -river.up
        fish = river.fish(random_route(random, habit, river.when(), river.where(), sign))
        if random.random() < 0.15:
            fish = replace(fish, length_mm=random.uniform(280, 450))
        if random.random() < 0.15:
            fish = replace(fish, contrast=river.noise * random.uniform(1.8, 2.8))
        river.add(fish)


def _small_fish(river: _SceneBuilder) -> None:
    """Add small resident fish, which swim slowly in either direction."""
    random = river.random
    for _ in range(river.how_many(1300)):
        range_m = min(river.where(), river.where())  # far out, the beams do not resolve them
        speed = pick(random, -1, 1) * random.uniform(0.08, 0.5)
        path = river.line(river.when(), range_m, speed, random.normal(0, 0.15))
        fish = river.fish(
            path,
            length_mm=random.uniform(270, 450),
            contrast=river.noise * random.uniform(2, 6),
            slenderness=random.uniform(5, 10),
            tail_beat=random.uniform(0.04, 0.15),
            mottle=random.uniform(0, 0.4),
        )
        river.add(fish)


def _echoes(river: _SceneBuilder) -> None:
    random = river.random
    ghosts = [
        Ghost(
            behind_m=random.uniform(*behind_m),
            share=random.uniform(0.3, 0.8),
            wobble_m=pick(random, 0, 0.02, 0.06),
            dropout=pick(random, 0, 0, 0.3),
        )
        for behind_m in pick(random, [(0.2, 0.7)], [(0.3, 1.5)], [(0.2, 0.6), (0.7, 1.6)])
    ]
    river.scene = replace(river.scene, ghosts=tuple(ghosts))


def _crosstalk(river: _SceneBuilder) -> None:
    random = river.random
    river.scene = replace(river.scene, crosstalk=random.uniform(0.15, 0.5))
    if random.random() < 0.6:
        river.add_clutter(
            Interference(river.noise * random.uniform(2, 6), int(random.integers(1, 5)))
        )


def _silt(river: _SceneBuilder) -> None:
    random = river.random
    out_m = float(np.exp(random.uniform(np.log(0.06), np.log(0.5))))
    silt = Silt(
        contrast=river.noise * random.uniform(0.5, 2),
        speed=river.current,
        across_m=out_m * random.uniform(1, 3),
        out_m=out_m,
        clear=random.uniform(-1, 1.2),
        churn=pick(random, 0, 0.2, 0.6),
    )
    river.add_clutter(silt)


def _wake(river: _SceneBuilder) -> None:
    random = river.random
    for _ in range(river.how_many(150)):
        wake = Wake(
            seconds=0.6 * river.when(),
            range_m=river.where(),
            contrast=river.noise * random.uniform(2, 7),
            speed=river.current,
            fade_s=random.uniform(3, 10),
            bubbles_m=random.uniform(0.04, 0.2),
            crest_deg=random.uniform(-35, 35),
        )
        river.add_clutter(wake)


def _smolts(river: _SceneBuilder) -> None:
    random = river.random
    for _ in range(river.how_many(500)):
        across_m = random.uniform(0.2, 0.9)
        school = School(
            seconds=river.when(),
            range_m=river.where(),
            speed=river.current * pick(random, 1, 1, -0.7),
            contrast=river.noise * random.uniform(3, 8),
            smolts=int(across_m * random.uniform(40, 250)),
            across_m=across_m,
            out_m=across_m * random.uniform(0.3, 0.9),
            length_mm=random.uniform(70, 170),
            wander_m=pick(random, 0, 0.03, 0.06, 0.12),
        )
        river.add_clutter(school)


def _weed(river: _SceneBuilder) -> None:
    random = river.random

    def frond(waypoints: Any, **changes: Any) -> Swimmer:
        looks = {
            "length_mm": random.uniform(150, 500),
            "contrast": contrast * random.uniform(0.6, 1.2),
            "slenderness": random.uniform(1.2, 7),
            "heading_deg": random.uniform(0, 180),
            "tail_beat": random.uniform(0, 0.15),
        }
        return river.fish(waypoints, shape="ellipse", debris=True, **(looks | changes))

    for _ in range(river.how_many(600)):  # adrift, in ragged clumps
        contrast = river.noise * random.uniform(2, 6)
        path = np.array(river.drift())
        for _ in range(random.integers(2, 6)):
            offset = [0, random.normal(0, 0.15), random.normal(0, 0.08)]
            river.add(frond(map(tuple, (path + offset).tolist())))
    for _ in range(random.integers(1, 4)):  # rooted near the middle, and streaming
        contrast = river.noise * random.uniform(2, 6)
        times = np.arange(-1, river.scene.seconds + 1, 0.25)
        swing = np.sin(random.uniform(0.8, 4) * times + random.uniform(0, 6))
        x_m = random.normal(0, 0.25) + random.uniform(0.05, 0.35) * swing
        y_m = river.where() + random.uniform(-0.1, 0.1) * swing
        waypoints = zip(times.tolist(), x_m.tolist(), y_m.tolist(), strict=True)
        length_mm = random.uniform(400, 1000)
        river.add(frond(waypoints, length_mm=length_mm, slenderness=7, heading_deg=None))


def _sticks(river: _SceneBuilder, lengthwise: bool = False) -> None:
    random = river.random
    for _ in range(river.how_many(700)):
        stick = Swimmer(
            tuple(river.drift()),
            length_mm=random.uniform(300, 1400),
            contrast=river.noise * random.uniform(2.5, 8),
            slenderness=random.uniform(9, 25),
            shape=pick(random, "bar", "bar", "ellipse"),
            tail_beat=0,
            mottle=river.mottle,
            debris=True,
            heading_deg=random.normal(0, 4) if lengthwise else random.uniform(0, 180),
            spin_deg_s=0 if lengthwise else pick(random, 0, random.normal(0, 15)),
        )
        scrap = replace(
            stick,
            waypoints=tuple(river.drift()),
            length_mm=random.uniform(40, 200),
            slenderness=random.uniform(1, 2),
            shape="ellipse",
        )
        river.add(stick, scrap)


def _spawners(river: _SceneBuilder) -> None:
    """Add spawning fish. Each ends where it began, so none has passed."""
    random = river.random
    for _ in range(random.integers(2, 6)):
        times = np.linspace(0, river.scene.seconds, 3 + int(river.scene.seconds / 3))
        strays = random.normal(0, random.uniform(0.05, 0.35), len(times))
        strays[[0, -1]] = 0
        x_m = random.normal(0, 0.4) + strays
        y_m = river.where() + random.normal(0, 0.04, len(times))
        river.add(river.fish(zip(times.tolist(), x_m.tolist(), y_m.tolist(), strict=True)))


def _group_motion(river: _SceneBuilder) -> tuple[float, float]:
    """Draw the speed and slant that a group of fish shares."""
    return river.up * river.random.uniform(0.4, 1.3), river.random.normal(0, 0.1)


def _abreast(river: _SceneBuilder) -> None:
    random = river.random
    for _ in range(river.how_many(450)):
        speed, slant = _group_motion(river)
        seconds, range_m = river.when(), river.where(1.5)
        in_step = random.random() < 0.25  # alike in all but range: the hardest to tell from echoes
        first = river.fish(river.line(seconds, range_m, speed, slant))
        for _ in range(random.integers(2, 5)):
            if in_step:
                path = tuple(river.line(seconds, range_m, speed, slant))
                contrast = first.contrast * random.uniform(0.93, 1.07)
                river.add(replace(first, waypoints=path, contrast=contrast))
            else:
                late_s = random.normal(0, 0.25)
                own_speed = speed * random.uniform(0.93, 1.07)
                river.add(river.fish(river.line(seconds + late_s, range_m, own_speed, slant)))
            range_m += random.uniform(0.22, 0.6)


def _nose_to_tail(river: _SceneBuilder) -> None:
    random = river.random
    for _ in range(river.how_many(350)):
        speed, slant = _group_motion(river)
        seconds, range_m = 0.7 * river.when() + 0.3 * _END_S, river.where()
        for _ in range(random.integers(2, 6)):
            length_m = random.uniform(0.5, 1)
            seconds += length_m / 2 / abs(speed)
            if seconds > river.scene.seconds - _END_S:
                break
            path = river.line(seconds, range_m + random.normal(0, 0.04), speed, slant)
            river.add(river.fish(path, length_mm=1000 * length_m))
            seconds += (length_m / 2 + random.uniform(0.1, 0.6)) / abs(speed)


def _groups(river: _SceneBuilder) -> None:
    random = river.random
    left = river.how_many(random.uniform(0.5, 1) * MOST_FISH_AN_HOUR)
    while left > 0:
        speed, slant = _group_motion(river)
        seconds, range_m = river.when(), river.where(2)
        size = min(int(random.integers(3, 10)), left)
        left -= size
        for _ in range(size):
            when = _END_S + (seconds - _END_S + random.normal(0, 1.5)) % (
                river.scene.seconds - 2 * _END_S
            )
            own_speed = speed * random.uniform(0.85, 1.15)
            path = river.line(when, range_m + random.uniform(0, 2), own_speed, slant)
            river.add(river.fish(path, length_mm=random.uniform(450, 900)))


def _lengthwise_sticks(river: _SceneBuilder) -> None:
    _sticks(river, lengthwise=True)


_Part = Callable[[_SceneBuilder], None]
# Each kind's salmon, then its troubles.
_KINDS: dict[str, tuple[_Part, tuple[_Part, ...]]] = {
    "clean": (_lone_fish, ()),
    "small fish": (_small_fish, ()),
    "echoes": (_lone_fish, (_echoes,)),
    "crosstalk": (_lone_fish, (_crosstalk,)),
    "silt": (_lone_fish, (_silt,)),
    "wake": (_lone_fish, (_wake,)),
    "smolts": (_lone_fish, (_smolts,)),
    "weed": (_lone_fish, (_weed,)),
    "sticks": (_lone_fish, (_sticks,)),
    "lengthwise sticks": (_lone_fish, (_lengthwise_sticks,)),
    "spawners": (_lone_fish, (_spawners,)),
    "abreast": (_abreast, ()),
    "nose to tail": (_nose_to_tail, ()),
    "groups": (_groups, ()),
    "flood": (_lone_fish, (_echoes, _silt, _sticks)),
}
SCENE_KINDS = tuple(_KINDS)


def hard_scene(
    kind: str, seed: int, over: Recording | None = None, seconds: float = 20, salmon: bool = True
) -> Scene:
    """Make a scene with one kind of trouble, of random strength, seen by a random sonar.

    Parameters
    ----------
    kind : str
        One of `SCENE_KINDS`, such as "silt".
    seed : int
        The same kind and seed give the same scene.
    over : Recording, optional
        An ARIS recording or a video whose river bed the scene is to use.
    seconds : float, optional
        The recording's length, in seconds; at least 4.
    salmon : bool, optional
        False leaves out the fish that pass, so that every target found is false.

    Returns
    -------
    Scene
        For `simulate`.
    """
    if kind not in _KINDS:
        raise ValueError(f"there is no scene of kind {kind!r}; the kinds are {', '.join(_KINDS)}")
    if not seconds >= 4:
        raise ValueError(f"a scene needs at least 4 seconds, not {seconds}")
    river = _SceneBuilder(seed, kind, seconds, over)
    add_salmon, troubles = _KINDS[kind]
    for add_trouble in troubles:
        add_trouble(river)
    if salmon:
        add_salmon(river)
    return river.scene
