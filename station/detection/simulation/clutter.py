"""Simulate a flood's clutter: ghost echoes, silt, boat wakes, smolts and interference.

Brightness is on the 0-255 scale. Speeds are in m/s, positive toward the right of the display.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

_TEXTURE_CELLS = 512
_TEXTURE_M = 0.04

# Adds to a frame, in place, given the seconds since the start.
Brush = Callable[[NDArray, float], None]


class Canvas:
    """Where each sample of a frame lies."""

    def __init__(self, ranges_m: NDArray, angles: NDArray) -> None:
        self.ranges_m = ranges_m
        self.angles = angles
        self.step_m = float(ranges_m[1] - ranges_m[0])
        self.x_m = np.outer(ranges_m, np.sin(angles)).astype(np.float32)
        self.y_m = np.outer(ranges_m, np.cos(angles)).astype(np.float32)

    def rows(self, near_m: float, far_m: float) -> slice:
        return slice(*np.searchsorted(self.ranges_m, [near_m, far_m]))


def _texture(random: Generator, across_m: float, out_m: float) -> NDArray:
    """White noise blurred by a Gaussian of these SDs. It has SD 1, and its edges join."""
    waves = 2 * math.pi * np.fft.fftfreq(_TEXTURE_CELLS, _TEXTURE_M)
    blur = np.exp(-((waves * across_m) ** 2 + (waves[:, None] * out_m) ** 2) / 2)
    white = random.standard_normal(blur.shape)
    half = blur[:, : _TEXTURE_CELLS // 2 + 1]
    field = np.fft.irfft2(np.fft.rfft2(white) * half)
    return (field / field.std()).astype(np.float32)


def _sample(texture: NDArray, x_m: NDArray, y_m: NDArray) -> NDArray:
    columns, rows = x_m / _TEXTURE_M, y_m / _TEXTURE_M
    return cv2.remap(texture, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


@dataclass(frozen=True)
class Ghost:
    """A fainter copy of every fish, farther out, by way of the surface or the bottom."""

    behind_m: float
    share: float  # of the fish's contrast
    wobble_m: float = 0.0  # waves change the length of the path
    dropout: float = 0.0  # share of frames without it


@dataclass(frozen=True)
class Silt:
    """Clouds that drift with the current."""

    contrast: float  # of a cloud one SD thicker than clear water
    speed: float
    across_m: float = 0.4
    out_m: float = 0.2
    clear: float = 0.0  # the water is clear below this many SDs of the texture
    churn: float = 0.0  # radians a second by which one pattern turns into another

    def brush(self, canvas: Canvas, random: Generator) -> Brush:
        texture = _texture(random, self.across_m, self.out_m)
        other = np.roll(texture, (_TEXTURE_CELLS // 2, _TEXTURE_CELLS // 3), (0, 1))

        def paint(image: NDArray, seconds: float) -> None:
            turn = self.churn * seconds
            mixed = cv2.addWeighted(texture, math.cos(turn), other, math.sin(turn), -self.clear)
            clouds = _sample(mixed, canvas.x_m - self.speed * float(seconds), canvas.y_m)
            image += self.contrast * np.maximum(clouds, 0)

        return paint


@dataclass(frozen=True)
class Wake:
    """A boat's trail of bubbles, which spreads, drifts and fades, and the waves beside it."""

    seconds: float  # when the boat passes
    range_m: float
    contrast: float
    speed: float  # of the current
    fade_s: float = 8.0
    bubbles_m: float = 0.12  # the size of a patch
    crest_deg: float = 20.0  # the waves' angle to the current

    def brush(self, canvas: Canvas, random: Generator) -> Brush:
        texture = _texture(random, 1.5 * self.bubbles_m, self.bubbles_m)
        slant = math.radians(self.crest_deg)
        wavelength_m = random.uniform(0.5, 1.2)
        wave_speed = math.sqrt(9.81 * wavelength_m / (2 * math.pi))  # in deep water

        def paint(image: NDArray, seconds: float) -> None:
            age_s = float(seconds) - self.seconds
            half_width_m = 0.4 + 0.08 * age_s
            rows = canvas.rows(self.range_m - 4 * half_width_m, self.range_m + 4 * half_width_m)
            if not 0 < age_s < 4 * self.fade_s or rows.start == rows.stop:
                return
            x_m, off_m = canvas.x_m[rows], canvas.y_m[rows] - self.range_m
            patches = np.maximum(1 + 0.6 * _sample(texture, x_m - self.speed * age_s, off_m), 0)
            trail = patches * np.exp(-((off_m / half_width_m) ** 2))
            travelled_m = np.abs(off_m) * math.cos(slant) + x_m * math.sin(slant)
            phase = 2 * math.pi * (travelled_m - 0.5 * wave_speed * age_s) / wavelength_m
            crests = np.maximum(np.sin(phase), 0) * np.exp(-((off_m / (2 * half_width_m)) ** 2))
            strength = self.contrast * min(age_s, 1) * math.exp(-age_s / self.fade_s)
            image[rows] += strength * (trail + 0.4 * crests)

        return paint


@dataclass(frozen=True)
class School:
    """Smolts that swim loosely together."""

    seconds: float  # when its middle crosses the middle of the beam
    range_m: float
    speed: float
    contrast: float
    smolts: int = 60
    across_m: float = 0.5  # SD of their places
    out_m: float = 0.25
    length_mm: float = 110
    wander_m: float = 0.05  # how far each strays from its station

    def brush(self, canvas: Canvas, random: Generator) -> Brush:
        stations = random.normal(0, [[self.across_m], [self.out_m]], (2, self.smolts))
        rates = random.uniform(0.5, 3, stations.shape)
        phases = random.uniform(0, 2 * math.pi, stations.shape)
        along_m = np.linspace(-0.4, 0.4, 5)[:, None] * self.length_mm / 1000
        beams = np.arange(len(canvas.angles))
        thick = max(round(self.length_mm / 3000 / canvas.step_m), 1)
        beam_m = self.range_m * float(np.diff(canvas.angles).mean())
        cover_of_part = self.length_mm / 5000 / beam_m

        def paint(image: NDArray, seconds: float) -> None:
            x_m, y_m = stations + self.wander_m * np.sin(rates * seconds + phases)
            x_m = x_m + along_m + self.speed * (seconds - self.seconds)
            y_m = y_m + self.range_m
            columns = np.rint(np.interp(np.arctan2(x_m, y_m), canvas.angles, beams, -1, -1))
            rows = np.rint((np.hypot(x_m, y_m) - canvas.ranges_m[0]) / canvas.step_m)
            seen = (columns >= 0) & (rows >= 0) & (rows < len(image) - thick)
            if not seen.any():
                return
            rows, columns = rows[seen].astype(int), columns[seen].astype(int)
            near, far = rows.min(), rows.max() + thick
            cover = np.zeros_like(image[near:far])
            for deeper in range(thick):
                np.add.at(cover, (rows - near + deeper, columns), cover_of_part)
            cover = cv2.GaussianBlur(cover, (3, 3), 0.5)
            image[near:far] += self.contrast * np.minimum(1.3 * cover, 1)

        return paint


@dataclass(frozen=True)
class Interference:
    """Arcs from another sonar's pings, which walk in range from frame to frame."""

    contrast: float
    arcs: int = 2
    share: float = 0.5  # of the frames in which each shows

    def brush(self, canvas: Canvas, random: Generator) -> Brush:
        samples, beams = canvas.x_m.shape
        firsts = random.uniform(0, samples, self.arcs)
        walks = random.normal(0, 1, self.arcs) / canvas.step_m
        thick = max(round(0.06 / canvas.step_m), 1)

        def paint(image: NDArray, seconds: float) -> None:
            for row in ((firsts + walks * seconds) % samples).astype(int):
                if random.random() < self.share:
                    off = (np.arange(beams) - random.uniform(0, beams)) / beams
                    arc = np.exp(-((off / random.uniform(0.15, 1)) ** 2))
                    image[row : row + thick] += self.contrast * arc

        return paint


Clutter = Silt | Wake | School | Interference
