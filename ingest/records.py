"""Define the plain records that readers return. Times are naive wall-clock times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from typing import Any, Final, Literal, NamedTuple

CLARITY = "clarity"
NO_COUNT = -1.0
#: The section of a boat survey that is not divided into any.
WHOLE_RIVER = "all"
#: The kind of a parsed file that is the detector's result for a recording.
DETECTED = "recording"
#: The kind of a parsed file that names each shift's observer, and holds no counts.
ROSTER = "roster"
#: The kind of a parsed file that gives an official escapement for each year.
ESCAPEMENTS: Final = "escapements"

Direction = Literal["up", "down"]
SonarModel = Literal["aris", "didson"]
Origin = Literal["detector", "reviewed", "table", "count_file"]
#: What a reported day rests on. "stated" is a figure whose source says nothing of that.
Basis = Literal["stated", "tower", "sonar", "interpolated", "unknown"]
OBSERVED_BASES: tuple[Basis, ...] = ("stated", "tower", "sonar")
Sex = Literal["male", "female"]
GaugeMeasure = Literal["stage_ft", "discharge_cfs", "temperature_c"]
#: Why a sonar that was recording could not see.
BlindCause = Literal["silt", "dry", "aim", "frozen", "bubbles"]
BLIND_IN_WORDS: Mapping[BlindCause, str] = {
    "silt": "silted up",
    "dry": "out of the water",
    "aim": "knocked off its aim",
    "frozen": "frozen on one picture",
    "bubbles": "whited out by bubbles",
}


class Tally(NamedTuple):
    """Fish seen going each way in one period."""

    up: int
    down: int

    @classmethod
    def of_net(cls, fish: int) -> "Tally":
        return cls(max(fish, 0), max(-fish, 0))

    @property
    def net(self) -> int:
        return self.up - self.down


class Unfilled(StrEnum):
    """A cell without a value. A blank count may be a zero; the others never are."""

    BLANK = "blank"
    UNREADABLE = "unreadable"
    NOT_COUNTED = "not_counted"


Cell = Tally | float | Unfilled


@dataclass(frozen=True, slots=True)
class SheetPeriod:
    """What one sheet says about one hour: a cell for each species it covers, or for clarity."""

    start: datetime
    cells: Mapping[str, Cell]
    line: int
    minutes: float | None = None
    observer: str | None = None
    river: str | None = None
    #: Where a tower's banks are kept apart, the one that was counted.
    bank: str | None = None
    #: It is known by its own start and not by its hour, since the hour may have other counts.
    by_start: bool = False

    @property
    def is_blank(self) -> bool:
        return all(cell in (Unfilled.BLANK, Unfilled.NOT_COUNTED) for cell in self.cells.values())


@dataclass(frozen=True, slots=True)
class ShiftNote:
    """What the daily form says under a shift's counts, or a roster of who worked it."""

    day: date
    shift: int
    line: int
    observer: str | None = None
    weather: str | None = None
    river_height: float | None = None
    water_temperature_c: float | None = None


@dataclass(frozen=True, slots=True)
class GaugeValue:
    """A stream gauge's reading, or a day's mean. Unlike other times, `time` may have a zone."""

    time: datetime
    is_daily_mean: bool
    measure: GaugeMeasure
    value: float
    #: The gauge's number.
    gauge: str
    line: int


@dataclass(frozen=True, slots=True)
class DayCount:
    """One species' net fish on one day."""

    day: date
    species: str
    fish: float
    line: int
    basis: Basis = "stated"
    river: str | None = None
    fish_counts_location: int | None = None
    #: Under 1, `fish` passed in only this share of the day.
    share_watched: float = field(default=1.0, kw_only=True)


class ReportedDay(DayCount):
    """A day's passage as somebody else worked it out."""

    __slots__ = ()


class TimingCount(DayCount):
    """A day's count that is kept to learn run timing from, and is never passage."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class RejectedRow:
    """A row whose fish could not be used. None is what the row does not say."""

    line: int
    species: str | None = None
    day: date | None = None
    #: False where the row's own date cannot be read, and `day` is that of a row beside it.
    is_dated: bool = True
    river: str | None = None
    #: Without a date, it may be of any day from `day` to this one.
    last_day: date | None = None


@dataclass(frozen=True, slots=True)
class IncompleteDay:
    """A day of which a file lacks something: rejected rows, or time that was not watched."""

    day: date
    species: tuple[str, ...]
    #: How many of its rows were rejected. Undated ones are counted on their first possible day.
    rows: int = 0
    #: As for a `RejectedRow`.
    is_dated: bool = True
    share_watched: float = 1.0


@dataclass(frozen=True, slots=True)
class SampledCarcass:
    """One fish of a carcass survey. `age` is as written, such as 1.3."""

    year: int
    species: str
    day: date | None
    sex: Sex | None
    length_mm: float | None
    age: str | None
    place: str | None
    line: int
    river: str | None = None
    #: The stretch of the run in which a live fish was sampled, as the table names it.
    stratum: str | None = None


@dataclass(frozen=True, slots=True)
class SectionCount:
    """One section of a boat survey. With `live` None, it was not surveyed."""

    day: date
    species: str
    section: str
    live: int | None
    dead: int | None
    line: int
    river: str | None = None


@dataclass(frozen=True, slots=True)
class SeriesFigure:
    """One species' official escapement in one season. `se` is in fish."""

    year: int
    species: str
    fish: float
    line: int
    se: float | None = None
    method: str | None = None
    source: str | None = None
    minimum: bool = False
    river: str | None = None


@dataclass(frozen=True, slots=True)
class Target:
    """One fish on a sonar recording. None is an unknown direction or an unmeasured length."""

    time: datetime
    direction: Direction | None
    length_mm: float | None
    range_m: float | None = None
    line: int | None = None


class BlindTime(NamedTuple):
    """Time that a sonar recorded and could not see."""

    start: datetime
    end: datetime
    cause: BlindCause


@dataclass(frozen=True, slots=True)
class Recording:
    """A stretch of sonar that was read for fish. Without targets it is an observed zero."""

    path: str
    start: datetime
    end: datetime
    model: SonarModel
    origin: Origin
    targets: tuple[Target, ...]
    line: int | None = None
    #: The stretches watched, where they are less than start to end. Empty if none was.
    watched: tuple[tuple[datetime, datetime], ...] | None = None
    blind: tuple[BlindTime, ...] = ()


@dataclass(frozen=True)
class PriorsFile:
    """A checked priors document, as `mixture.Priors.from_mapping` takes it."""

    year: int | None
    document: Mapping[str, Any]

    @property
    def species(self) -> set[str]:
        return {component["species"] for component in self.document["component"]}
