"""Count and measure fish in sonar recordings, and draw them for review.

Start with `detector.py`; `blindness.py` finds when a sonar could not see.
"""

from station.detection.batch import FileResult, detect_many, find_recordings
from station.detection.blindness import BlindStretch, find_blind
from station.detection.detector import DETECTOR_VERSION, detect, find_crossings
from station.detection.echograms import Echogram, echogram
from station.detection.fan_view import Clip, FanGeometry, FanPicture, fan_clip, fan_frame
from station.detection.targets import Crossings, MeasuredLine, Target, TrackPoint

__all__ = [
    "DETECTOR_VERSION",
    "BlindStretch",
    "Clip",
    "Crossings",
    "Echogram",
    "FanGeometry",
    "FanPicture",
    "FileResult",
    "MeasuredLine",
    "Target",
    "TrackPoint",
    "detect",
    "detect_many",
    "echogram",
    "fan_clip",
    "fan_frame",
    "find_blind",
    "find_crossings",
    "find_recordings",
]
