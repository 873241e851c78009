"""Define the marks of a sonar review, as they are stored and archived."""

import math
from typing import Annotated

from pydantic import Field

from ingest.records import Direction
from station.validation import InputModel

_Metres = Annotated[float, Field(ge=-1000, le=1000)]
_Frame = Annotated[int, Field(ge=0, le=10**8)]


class BodyLine(InputModel):
    """The two ends of a body: metres to the right of the middle, and out from the sonar."""

    frame: _Frame
    start_m: tuple[_Metres, _Metres]
    end_m: tuple[_Metres, _Metres]

    @property
    def length_mm(self) -> float:
        return 1000 * math.dist(self.start_m, self.end_m)


class ReviewMark(InputModel):
    """A proposal or doubtful crossing, by its number from 0, or with none an added fish."""

    proposal: Annotated[int, Field(ge=0)] | None = None
    is_fish: bool
    direction: Direction
    frame: _Frame
    seconds: float = Field(ge=0, le=86400)
    range_m: _Metres
    #: Without one, the fish has no length.
    line: BodyLine | None = None
    #: It was accepted with the sure ones or rejected with the unlikely ones, unseen,
    #: and so is no label.
    together: bool = False
