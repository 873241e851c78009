"""Simulate ARIS recordings whose fish are known. Start with `scene.py`."""

from station.detection.simulation.hard_scenes import SCENE_KINDS, hard_scene
from station.detection.simulation.random_scenes import random_scene
from station.detection.simulation.render import simulate
from station.detection.simulation.scene import Passage, Scene, Swimmer
from station.detection.simulation.scoring import Score, score

__all__ = [
    "SCENE_KINDS",
    "Passage",
    "Scene",
    "Score",
    "Swimmer",
    "hard_scene",
    "random_scene",
    "score",
    "simulate",
]
