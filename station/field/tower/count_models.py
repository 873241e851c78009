"""Define a count as it is sent, and as it is listed."""

from datetime import timedelta
from typing import Annotated, Any, NamedTuple
from uuid import UUID

from pydantic import BaseModel, Field, field_validator, model_validator
from sqlalchemy import Row

from ingest.cells.tower import is_clarity
from ingest.limits import MAX_FISH_PER_PERIOD
from ingest.records import Tally
from station.ledger.records.counts import is_by_start
from station.pipeline.count_selection import select_counts
from station.store.counts import tower_count
from station.store.sites import Site
from station.validation import InputModel, Label, NotBool, Note, Slug, TypedTime, WallClock

#: How far ahead of the server's clock an entry may be.
CLOCK_ALLOWANCE = timedelta(minutes=10)

_Fish = Annotated[int, Field(ge=0, le=MAX_FISH_PER_PERIOD), NotBool]


class UpDown(InputModel):
    up: _Fish
    down: _Fish = 0


class SourceLine(BaseModel):
    """Where an imported row came from."""

    import_id: UUID
    file: str
    sheet: str | None
    line: int | None


class VersionInfo(BaseModel):
    """Who stored a version of an observation, and when."""

    id: UUID
    version: int
    replaces: UUID | None
    reason: str | None
    recorded_by: str
    recorded_at: WallClock
    source: SourceLine | None


class CountUse(NamedTuple):
    """What becomes of a count: why it is not used, if so, and whether it is in a conflict."""

    unused_reason: str | None
    disputed: bool = False


class StoredCount(VersionInfo):
    """A stored count. A species that is absent from `fish` was not counted."""

    start: WallClock
    minutes: float
    clarity: float | None
    observer: str | None
    fish: dict[str, UpDown]
    note: str | None
    sonar_running: bool | None
    #: Whether its fish are among the day's fish seen, from which passage is estimated.
    used: bool
    #: Why it is not used, as a sentence.
    unused_reason: str | None = None
    #: Whether two stations disagree about it, and nobody has yet chosen between them.
    disputed: bool = False
    #: The bank that was counted; null for the whole river.
    bank: str | None = None
    #: Whether its corrections are known by its own start, where most are known by their hour.
    by_start: bool = False


class CountEntry(InputModel):
    """One hour's count. Clarity is 1 to 5, -1 for no count, or null if it was not rated."""

    start: TypedTime
    minutes: Annotated[float, Field(gt=0, le=60), NotBool]
    clarity: Annotated[float, Field(ge=-1, le=5), NotBool] | None = None
    observer: Label | None = None
    fish: dict[Slug, UpDown] = Field(max_length=20)
    replaces: UUID | None = None
    reason: Note | None = None
    note: Note | None = None
    sonar_running: bool | None = None
    bank: Slug | None = None
    #: Who typed it, if it waited and is sent by someone else.
    entered_by: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_listed_fields(cls, values: Any) -> Any:
        """Let a client send back, edited, a count that it listed."""
        if not isinstance(values, dict):
            return values
        listed_only = StoredCount.model_fields.keys() - cls.model_fields.keys()
        return {key: value for key, value in values.items() if key not in listed_only}

    @field_validator("clarity")
    @classmethod
    def _is_rating(cls, clarity: float | None) -> float | None:
        if clarity is not None and not is_clarity(clarity):
            raise ValueError("use 1 to 5, or -1 for no count")
        return clarity


def signature(entered_by: str | None, sender: str) -> str:
    """Word who an entry is recorded by. Only the sender has signed in, so that name always shows.

    >>> signature("AB", "CD"), signature("CD", "CD"), signature(None, "CD")
    ('AB, sent by CD', 'CD', 'CD')
    """
    return f"{entered_by}, sent by {sender}" if entered_by and entered_by != sender else sender


def source_of(row: Row[Any]) -> SourceLine | None:
    if not row.import_id:
        return None
    return SourceLine(import_id=row.import_id, file=row.file_name, sheet=row.sheet, line=row.line)


def listed_id(row: Row[Any]) -> UUID:
    """A person's entry keeps its id, even when it has been withdrawn and has come back."""
    is_entry = row.entry_id and not getattr(row, "empty", False)
    listed: UUID = row.entry_id if is_entry else row.id
    return listed


def version_fields(row: Row[Any], site: Site) -> dict[str, Any]:
    return {
        "id": listed_id(row),
        "version": row.version,
        "replaces": row.replaces,
        "reason": row.reason,
        "recorded_by": row.recorded_by,
        "recorded_at": site.wall_clock(row.recorded_at).replace(microsecond=0),
        "source": source_of(row),
    }


def count_of(row: Row[Any], site: Site, use: CountUse | None = None) -> StoredCount:
    """Describe a version of a count. Without `use` it is judged as if its day had no other.

    For a count that may be current, call `count_with_use`.
    """
    if use is None:
        [alone] = select_counts([tower_count(row)], site.settings)
        use = CountUse(alone.reason)
    seen = {species: Tally(*up_and_down) for species, up_and_down in row.fish.items()}
    fish = site.settings.with_blanks_as_zeros(seen, row.blank, row.clarity)
    return StoredCount(
        **version_fields(row, site),
        start=row.start,
        minutes=row.minutes,
        clarity=row.clarity,
        observer=row.observer,
        fish={species: UpDown(up=tally.up, down=tally.down) for species, tally in fish.items()},
        note=row.note,
        sonar_running=row.sonar_running,
        bank=row.bank or None,
        by_start=is_by_start(row),
        used=use.unused_reason is None,
        unused_reason=use.unused_reason,
        disputed=use.disputed,
    )
