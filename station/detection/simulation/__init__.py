"""Simulated ARIS recordings whose fish are known."""

from station.detection.simulation.random_scenes import random_scene
from station.detection.simulation.render import simulate
from station.detection.simulation.scene import Passage, Scene, Swimmer
from station.detection.simulation.scoring import Score, score

__all__ = ["Passage", "Scene", "Score", "Swimmer", "random_scene", "score", "simulate"]
