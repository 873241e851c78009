"""Define the detector's output: a target, its track and its measured length."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self

Side = Literal["left", "right"]
#: Why a crossing is doubtful: it looks unlike a fish, copies a nearer track, measures too short,
#: was followed on one side of the middle only, or may be a second fish on a target's track.
Doubt = Literal["unlike_fish", "echo", "short", "part_seen", "second_fish"]


class TrackPoint(NamedTuple):
    """Where a fish was in one frame.

    Parameters
    ----------
    frame : int
        The frame's number.
    range_m : float
        Distance from the sonar, in metres.
    angle_deg : float
        Bearing from the middle of the beam, in degrees, positive to the right of the display.
    """

    frame: int
    range_m: float
    angle_deg: float


@dataclass(frozen=True)
class MeasuredLine:
    """The two ends of a fish's body.

    Parameters
    ----------
    frame : int
        The number of the frame in which it was measured.
    start_m, end_m : tuple of float
        Each end, as (x to the right, y outward) in metres from the sonar.
    """

    frame: int
    start_m: tuple[float, float]
    end_m: tuple[float, float]

    @property
    def length_mm(self) -> float:
        return 1000 * math.dist(self.start_m, self.end_m)


@dataclass(frozen=True)
class Target:
    """A fish, at the frame in which it crossed the middle of the beam.

    Parameters
    ----------
    frame : int
        That frame's number.
    time : datetime.datetime or None
        That frame's time. None for a video with no known start.
    seconds : float
        The same, in seconds since the recording's start.
    direction : {"up", "down"}
        Upstream or downstream.
    range_m : float
        Its distance from the sonar, in metres.
    angle_deg : float
        Its bearing, in degrees to the right of the middle of the beam.
    length_mm : float
        Its length on the sonar, in mm.
    confidence : float
        The probability that it is a fish, up to 0.99, calibrated on simulated rivers. Under 0.5,
        the crossing is doubtful and is not counted.
    track : tuple of TrackPoint
        Where it was in each frame in which it was seen.
    line : MeasuredLine
        Where its body was measured.
    doubt : {"unlike_fish", "echo", "short", "part_seen", "second_fish"}, optional
        Why the crossing is doubtful, if it is.
    """

    frame: int
    time: datetime | None
    seconds: float
    direction: Literal["up", "down"]
    range_m: float
    angle_deg: float
    length_mm: float
    confidence: float
    track: tuple[TrackPoint, ...]
    line: MeasuredLine
    doubt: Doubt | None = None

    def to_json(self) -> dict[str, Any]:
        """Give plain values for `json.dumps`."""
        line = self.line
        values = dict(vars(self))
        if self.doubt is None:
            del values["doubt"]
        return values | {
            "time": self.time.isoformat() if self.time else None,
            "track": [list(point) for point in self.track],
            "line": {"frame": line.frame, "start_m": [*line.start_m], "end_m": [*line.end_m]},
        }

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        line = values["line"]
        rebuilt: dict[str, Any] = {
            "time": datetime.fromisoformat(values["time"]) if values["time"] else None,
            "track": tuple(TrackPoint(*point) for point in values["track"]),
            "line": MeasuredLine(line["frame"], tuple(line["start_m"]), tuple(line["end_m"])),
        }
        return cls(**(values | rebuilt))


class Crossings(NamedTuple):
    """What crossed the middle of the beam in one recording, in order of time.

    Parameters
    ----------
    targets : list of Target
        Those that are more likely fish than not.
    doubtful : list of Target
        Those with a confidence under 0.5, for a reviewer to look at. They are not counted.
    """

    targets: list[Target]
    doubtful: list[Target]
