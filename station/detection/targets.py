"""What the detector proposes."""

import math
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self

Side = Literal["left", "right"]


class TrackPoint(NamedTuple):
    frame: int
    range_m: float
    angle_deg: float  # positive to the right of the display


@dataclass(frozen=True)
class MeasuredLine:
    """The two ends of a body, as (x to the right, y outward) in metres from the sonar."""

    frame: int
    start_m: tuple[float, float]
    end_m: tuple[float, float]

    @property
    def length_mm(self) -> float:
        return 1000 * math.dist(self.start_m, self.end_m)


@dataclass(frozen=True)
class Target:
    """A fish, at the frame in which it crossed the middle of the beam."""

    frame: int
    time: datetime | None  # None for a video with no known start
    seconds: float  # since the recording's start
    direction: Literal["up", "down"]
    range_m: float
    angle_deg: float
    length_mm: float
    confidence: float  # 0 to 1: an order for review, not a calibrated probability
    track: tuple[TrackPoint, ...]
    line: MeasuredLine

    def to_json(self) -> dict[str, Any]:
        """Give plain values for `json.dumps`."""
        line = self.line
        return asdict(self) | {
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
