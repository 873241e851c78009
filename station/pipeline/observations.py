"""Define the inputs of a season's estimate, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any, Literal, NamedTuple

from ingest.records import DayCount, IncompleteDay, Recording, Tally
from station.cache.steps import Cache
from station.pipeline.history import CarcassLengths, DailyFigures, History
from station.settings.protocol import Settings


class TowerCount(NamedTuple):
    """The current version of one count, as the crew gave it."""

    start: datetime
    minutes: float
    clarity: float | None
    fish: Mapping[str, Tally]
    #: Species left blank on their sheet, which is a zero if the water was clear.
    blank: Sequence[str] = ()
    #: Where the tower counts its banks apart; otherwise the count is of the whole river.
    bank: str | None = None


class BankRecording(NamedTuple):
    bank: str
    recording: Recording


class ExcludedTime(NamedTuple):
    """Sonar time that a technician excluded.

    If `end` is None, it covers the one recording that begins at `start`.
    """

    bank: str
    start: datetime
    end: datetime | None

    def part_of(self, bank: str, recording: Recording) -> tuple[datetime, datetime] | None:
        """Return the start and end of what this excludes of a recording; None if nothing."""
        if bank != self.bank:
            return None
        if self.end is None:
            return (recording.start, recording.end) if recording.start == self.start else None
        if self.start < recording.end and recording.start < self.end:
            return max(self.start, recording.start), min(self.end, recording.end)
        return None


class LackingRecording(NamedTuple):
    """A recording that a later sonar table lacks. It counts until someone decides."""

    bank: str
    start: datetime
    #: The later table.
    file_name: str


@dataclass(frozen=True)
class MessageDay:
    """One species' day as a camp estimated it, and sent it by message."""

    day: date
    species: str
    fish: float
    low: float | None
    high: float | None
    basis: Literal["counted", "filled", "partial", "unfinished"]
    #: How many counts, ratings and sonar periods the camp held of the day.
    samples: int
    #: How many events the camp held of the site, and of the day's samples. Both only grow, so they
    #: order messages without a clock. These and the next three are None in the short form.
    site_events: int | None = None
    day_events: int | None = None
    #: How many of `samples` were the tower's.
    tower_samples: int | None = None
    #: The start of the name of the last event that the figure rested on.
    last_event: str | None = None
    #: The hash of the day's count that the camp last corrected or withdrew, as it was before.
    corrected_count: str | None = None
    #: For the short form, how many removals of the day's samples its reader had heard of.
    removals_when_read: int | None = None

    def as_sent(self) -> "MessageDay":
        """Return the day as the camp sent it, without `removals_when_read`."""
        return replace(self, removals_when_read=None)

    # Earlier releases made this a named tuple of these fields, so it still unpacks as one.
    _fields = ("day", "species", "fish", "low", "high", "basis", "samples")

    def __getitem__(self, place: int) -> Any:
        return getattr(self, self._fields[place])


@dataclass(frozen=True)
class ImportedIncompleteDay:
    """What an imported file lacks of one day."""

    file_name: str
    file_kind: str
    lacks: IncompleteDay


class NamedPriors(NamedTuple):
    file_name: str
    document: Mapping[str, Any]


@dataclass(frozen=True)
class CountedDay:
    #: In time order.
    counts: Sequence[TowerCount]


@dataclass(frozen=True)
class TowerLog:
    #: In date order.
    days: Mapping[date, CountedDay] = field(default_factory=dict)


@dataclass(frozen=True)
class SonarLog:
    #: In time order.
    recordings: Sequence[BankRecording] = ()
    excluded: Sequence[ExcludedTime] = ()
    priors_file: NamedPriors | None = None
    lacking: Sequence[LackingRecording] = ()


@dataclass(frozen=True)
class OutsideFigures:
    """Other people's daily figures for this season."""

    #: Daily passage as its source worked it out, interpolated days included.
    reported: Sequence[DayCount] = ()
    #: The same without the interpolated days, and any counts kept for timing alone.
    observed: DailyFigures = field(default_factory=DailyFigures)
    #: The neighbouring river's days, where an archive brought them without the river.
    neighbour: DailyFigures = field(default_factory=DailyFigures)
    messages: Sequence[MessageDay] = ()


@dataclass(frozen=True)
class Observations:
    """Everything that one season's estimates rest on.

    `station.read_observations` makes it from files, and `station.season_observations` from a
    database.

    Parameters
    ----------
    site
        The site's name.
    year
        The season.
    settings
        The site's protocol.
    today
        The date at the site. That day is still in progress, and later ones have not come.
    tower
        The tower's counts.
    sonar
        The sonars' recordings, the time set aside, and the season's priors file.
    outside
        Other people's daily figures for this season.
    carcasses
        Carcass lengths, in mm, of this season and others.
    history
        The daily figures of earlier seasons.
    neighbour
        The same season on the river whose counts inform this one's.
    until
        If set, what was observed after this day has been left out.
    conflicts
        In words, each thing in this season of which two stations hold different versions.
    set_aside
        The file or hour of each import or entry in this season that broke a limit, and is not used.
    first_days
        The first day that each of `conflicts` and `set_aside` bears on. One that is not named here
        bears on the whole season.
    incomplete_days
        The days of which an import left rows out, or which it says were watched only in part.
    """

    site: str
    year: int
    settings: Settings
    today: date
    tower: TowerLog = field(default_factory=TowerLog)
    sonar: SonarLog = field(default_factory=SonarLog)
    outside: OutsideFigures = field(default_factory=OutsideFigures)
    carcasses: CarcassLengths = field(default_factory=CarcassLengths.of)
    history: History = field(default_factory=History)
    neighbour: "Observations | None" = None
    until: date | None = None
    conflicts: Sequence[str] = ()
    set_aside: Sequence[str] = ()
    first_days: Mapping[str, date] = field(default_factory=dict)
    incomplete_days: Sequence[ImportedIncompleteDay] = ()


def days_on_record(season: Observations) -> set[date]:
    """List the days of which the site holds a count, rating, recording, figure or message."""
    outside = season.outside
    days = set(season.tower.days)
    days.update(each.recording.start.date() for each in season.sonar.recordings)
    days.update(each.day for each in outside.reported)
    days.update(each.day for each in outside.messages)
    return days


def as_of(observations: Observations, day: date, cache: Cache) -> Observations:
    """Drop everything that was observed after a day."""
    neighbour = observations.neighbour
    if neighbour:
        neighbour = as_of(neighbour, day, cache.about("neighbour"))
    return replace(
        observations,
        today=min(observations.today, day + timedelta(1)),
        tower=cache(_tower_until, observations.tower, day),
        sonar=cache(_sonar_until, observations.sonar, day),
        outside=cache(_outside_until, observations.outside, day),
        neighbour=neighbour,
        until=day,
        incomplete_days=[each for each in observations.incomplete_days if each.lacks.day <= day],
        carcasses=cache(CarcassLengths.known_in, observations.carcasses, observations.year, day),
        conflicts=_begun_by(observations.conflicts, observations.first_days, day),
        set_aside=_begun_by(observations.set_aside, observations.first_days, day),
    )


def _begun_by(things: Sequence[str], first_days: Mapping[str, date], day: date) -> list[str]:
    return [thing for thing in things if first_days.get(thing, day) <= day]


def _tower_until(tower: TowerLog, day: date) -> TowerLog:
    return TowerLog({each: counted for each, counted in tower.days.items() if each <= day})


def _sonar_until(sonar: SonarLog, day: date) -> SonarLog:
    recordings = [each for each in sonar.recordings if each.recording.start.date() <= day]
    if len(recordings) == len(sonar.recordings):
        return sonar
    return replace(sonar, recordings=recordings)


def _outside_until(outside: OutsideFigures, day: date) -> OutsideFigures:
    return OutsideFigures(
        [each for each in outside.reported if each.day <= day],
        outside.observed.between(date.min, day),
        outside.neighbour.between(date.min, day),
        [each for each in outside.messages if each.day <= day],
    )
