"""Draw a scene and write it as an ARIS file."""

import math
import struct
from collections.abc import Iterator
from datetime import timedelta
from os import PathLike
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.recordings.aris import BEAMS_BY_PING_MODE, HEADER, SIGNATURE, beam_angles_deg
from ingest.recordings.ddf_frames import EPOCH
from station.detection.simulation.clutter import Canvas
from station.detection.simulation.scene import Passage, Scene, Swimmer

_SOUND_SPEED = 1450.0
_LEVELS_PER_NEPER = 255 / 80 * 10 / math.log(10)  # 80 dB fill the scale
_FINE = 5  # rays to a beam


class _Painter:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.random = np.random.default_rng(scene.seed)
        to_us = 2e6 / _SOUND_SPEED
        window_m = scene.range_end_m - scene.range_start_m
        self.delay_us = round(scene.range_start_m * to_us)
        self.period_us = max(round(window_m / scene.samples * to_us), 1)
        self.ranges = (self.delay_us + self.period_us * np.arange(scene.samples)) / to_us
        self.step_m = self.period_us / to_us
        angles = np.radians(beam_angles_deg(scene.beams, scene.telephoto))
        rays = (np.arange(scene.beams * _FINE) - _FINE // 2) / _FINE
        self.rays = np.polyval(np.polyfit(np.arange(scene.beams), angles, 3), rays)
        self.bed = self._bed() if scene.bed is None else scene.bed.astype(np.float32)
        # The log of a sum of two exponentials: speckle, with its long dark tail.
        speckle = np.log(self.random.standard_gamma(2, 8 * self.bed.size + 200_000, np.float32))
        if scene.grain:
            whole_rows = speckle[: len(speckle) // scene.beams * scene.beams]
            speckle = cv2.GaussianBlur(whole_rows.reshape(-1, scene.beams), (0, 0), scene.grain)
            speckle = speckle.ravel()
        self.speckle = (speckle - speckle.mean()) / speckle.std() * np.float32(scene.speckle)
        self.brushes = [
            clutter.brush(Canvas(self.ranges, angles), self.random) for clutter in scene.clutter
        ]

    def _bed(self) -> NDArray:
        scene = self.scene
        random = self.random
        size = (scene.beams, scene.samples)
        near = random.uniform(55, 130)
        bed = np.linspace(near, near * random.uniform(0.45, 1), scene.samples)[:, None]
        for cells, depth in (((6, 12), 8), ((scene.beams // 2, scene.samples // 6), 4)):
            patches = random.normal(0, depth, (max(cells[1], 1), cells[0]))
            bed = bed + cv2.resize(patches, size, interpolation=cv2.INTER_CUBIC)
        angles = self.rays[_FINE // 2 :: _FINE]
        for _ in range(scene.rocks):
            range_m, angle = random.choice(self.ranges), random.choice(angles)
            wide, deep = random.uniform(0.05, 0.3), random.uniform(0.03, 0.12)
            out = np.exp(-(((self.ranges - range_m) / deep) ** 2))
            across = np.exp(-(((angles - angle) * range_m / wide) ** 2))
            bed += random.uniform(25, 80) * np.outer(out, across)
        return bed.astype(np.float32)

    def _model_cover(
        self, fish: Swimmer, seconds: float, along: NDArray, across: NDArray
    ) -> NDArray:
        """Give the share of each ray's sample that a body of simple shape covers."""
        half = fish.length_mm / 2000
        beat = np.sin(2 * math.pi * 1.9 * seconds + 2.5 * along + fish.length_mm)
        across -= 2 * half * fish.tail_beat * ((1 - along) / 2) ** 2 * beat
        girth = np.sqrt(np.clip(1 - along**2, 0, 1))
        if fish.shape == "tapered":
            girth = np.maximum(girth * (0.85 + 0.4 * along), 0.35)
        elif fish.shape == "bar":
            girth = np.ones_like(girth)
        inside = (girth * half / fish.slenderness - np.abs(across)) / self.step_m + 0.5
        cover = (np.clip(inside, 0, 1) * (np.abs(along) <= 1)).astype(np.float32)
        if fish.mottle:  # some parts always echo more, and others glint as the body turns
            lasting = np.sin(fish.length_mm % 3 * along + 2 * along + fish.length_mm)
            glints = np.interp(along, np.linspace(-1, 1, 7), self.random.normal(0, 0.8, 7))
            cover *= np.maximum(1 + fish.mottle * (lasting + glints), 0)
        return cover

    def _draw(self, image: NDArray, fish: Swimmer, seconds: float) -> None:
        scene = self.scene
        (x0, x_m, x1), (y0, y_m, y1) = fish.path(seconds + np.array([-0.4, 0, 0.4]))
        # A fish faces the current however slowly it moves over the ground.
        heading = math.atan2(y1 - y0, math.copysign(max(abs(x1 - x0), 0.25), x1 - x0))
        if fish.heading_deg is not None:
            heading = math.radians(fish.heading_deg + fish.spin_deg_s * seconds)
        half = fish.length_mm / 2000
        range_m, angle = math.hypot(x_m, y_m), math.atan2(x_m, y_m)
        near, far = np.searchsorted(self.ranges, [range_m - half - 0.1, range_m + half + 0.1])
        reach = (half + 0.05) / range_m
        left, right = np.searchsorted(self.rays, [angle - reach, angle + reach]) // _FINE
        if near == far or right == 0 or left == scene.beams:
            return
        left, right = max(left - 3, 0), min(right + 4, scene.beams)
        rays, ranges = self.rays[left * _FINE : right * _FINE], self.ranges[near:far, None]
        off_x, off_y = ranges * np.sin(rays) - x_m, ranges * np.cos(rays) - y_m
        along = (off_x * math.cos(heading) + off_y * math.sin(heading)) / half  # 1 at the snout
        across = off_y * math.cos(heading) - off_x * math.sin(heading)
        if fish.cutout:
            # Its length sets where in its pictures a fish starts, so a group is out of step.
            cover = fish.cutout.cover(seconds + fish.length_mm, along, across / half)
        else:
            cover = self._model_cover(fish, seconds, along, across)
        cover = cv2.GaussianBlur(cover, (0, 0), max(scene.beam_blur * _FINE, 0.1), sigmaY=0.6)
        cover = cover.reshape(far - near, -1, _FINE).mean(axis=2)

        contrast = fish.contrast * self.random.uniform(0.8, 1.2)
        self._add(image, cover, near, left, contrast)
        if scene.crosstalk:
            self._leak(image[near:far], cover, left, contrast)
        if fish.debris:
            return
        if scene.shadows:
            image[far : far + int(2 / self.step_m), left:right] -= 12 * cover.max(axis=0)
        for ghost in scene.ghosts:
            if self.random.random() >= ghost.dropout:
                behind_m = ghost.behind_m + ghost.wobble_m * math.sin(3 * seconds + fish.length_mm)
                ghost_near = near + round(behind_m / self.step_m)
                self._add(image, cover, ghost_near, left, ghost.share * contrast)

    def _add(self, image: NDArray, cover: NDArray, near: int, left: int, contrast: float) -> None:
        """Brighten the cells that a body covers."""
        far = near + len(cover)
        patch = image[near:far, left : left + cover.shape[1]]
        cover = cover[: len(patch)]
        if not len(patch):
            return
        if self.scene.add_power:
            level = np.median(self.bed[near:far]) + contrast
            power = np.exp(patch / _LEVELS_PER_NEPER) + cover * np.exp(level / _LEVELS_PER_NEPER)
            patch[:] = _LEVELS_PER_NEPER * np.log(power)
        else:
            patch += contrast * cover

    def _leak(self, rows: NDArray, cover: NDArray, left: int, contrast: float) -> None:
        """Draw the arc that a body throws across the beams, fading slowly to either side."""
        beams = self.scene.beams
        off = (np.arange(beams) - left - cover.shape[1] / 2) / beams
        by_row = cover.sum(axis=1) / max(cover.sum(axis=1).max(), 1)
        rows += self.scene.crosstalk * contrast * np.outer(by_row, np.exp(-np.abs(off)))

    def frames(self) -> Iterator[NDArray]:
        scene = self.scene
        for seconds in scene.frame_seconds:
            image = self.bed + np.float32(scene.gain_drift * math.sin(seconds / 7))
            for brush in self.brushes:
                brush(image, seconds)
            for fish in scene.swimmers:
                present = fish.waypoints[0][0] <= seconds <= fish.waypoints[-1][0]
                if present and self.random.random() >= fish.dropout:
                    self._draw(image, fish, seconds)
            first = self.random.integers(len(self.speckle) - image.size)
            image += self.speckle[first : first + image.size].reshape(image.shape)
            yield np.clip(image, 0, 255).astype(np.uint8)


def simulate(path: str | PathLike[str], scene: Scene) -> list[Passage]:
    """Write a scene as an ARIS file.

    Parameters
    ----------
    path : str or path
        The file to write. One that exists is replaced.
    scene : Scene
        What it shows.

    Returns
    -------
    list of Passage
        The fish that truly passed, in order of time.
    """
    painter = _Painter(scene)
    head, header = bytearray(HEADER), bytearray(HEADER)
    count = len(scene.frame_seconds)
    struct.pack_into("<4sI8xI4xI", head, 0, SIGNATURE, count, scene.beams, scene.samples)
    struct.pack_into("9s", head, 80, b"SIMULATED")
    mode = min(mode for mode, beams in BEAMS_BY_PING_MODE.items() if beams == scene.beams)
    struct.pack_into("<ff", header, 52, painter.ranges[0], painter.step_m * scene.samples)
    struct.pack_into("<II8xI", header, 436, mode, 1, painter.period_us)
    struct.pack_into("<ffI", header, 460, scene.frame_rate, _SOUND_SPEED, scene.samples)
    model = int(scene.beams in (64, 128))
    struct.pack_into("<III", header, 476, painter.delay_us, scene.telephoto, model)
    struct.pack_into("<I", header, 516, 1)
    start_us = (scene.start - EPOCH) // timedelta(microseconds=1)
    with Path(path).open("wb") as file:
        file.write(head)
        for number, image in enumerate(painter.frames()):
            stamp = start_us + round(number * 1e6 / scene.frame_rate)
            struct.pack_into("<IQ4s", header, 0, number, stamp, SIGNATURE)
            file.write(header + cv2.flip(image, 1).tobytes())  # beam 0 is at the right
    return scene.passages()
