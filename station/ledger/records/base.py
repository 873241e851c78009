"""Define what each kind of record provides: its key, its limits, how it merges, its table."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, ClassVar, NamedTuple, Self
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Row, Table, select

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.problems import Fault
from ingest.season_years import SeasonYears
from station.settings.protocol import Settings
from station.store.versions import SeasonPart, is_latest
from station.store.writes import Writes

Span = tuple[datetime, datetime]
ALL_TIME: Span = datetime(FIRST_YEAR, 1, 1), datetime(LAST_YEAR, 12, 31, 23, 59, 59)
#: The one field of a record that is replaced, and disputed, as a whole.
WHOLE = ""


class KeptValue(NamedTuple):
    """An import's decision to leave an earlier value standing."""

    #: What the person is told, if anything.
    why: str | Fault | None = None


class StoredRow(NamedTuple):
    row: Row[Any]
    #: None where the row says that the record was removed.
    record: Any


class Record:
    """One observation. Subclasses are frozen dataclasses, stored as JSON by their fields' names.

    Stored events are never rewritten, so a new field needs a default, and none is renamed.
    """

    #: The kind's name in events.
    kind: ClassVar[str]
    #: The table with a row for each version. None for what a station keeps in a table of its own.
    table: ClassVar[Table | None] = None
    #: The tables whose rows belong to a version.
    child_tables: ClassVar[Sequence[Table]] = ()
    #: The column that says when a row is about.
    time_column: ClassVar[str]
    #: None where no estimate rests on it, so that it neither makes a season nor changes one.
    season_part: ClassVar[SeasonPart | None] = "other"
    #: Whether a season's archive holds every year's records, since the season learns from them.
    is_history: ClassVar[bool] = False
    comes_in_files: ClassVar[bool] = True
    #: Whether a corrected file may give a whole survey any other date of its year.
    spans_year: ClassVar[bool] = False

    # What it is about.

    @property
    def key(self) -> Hashable:
        """What a record and its corrections have in common."""
        raise NotImplementedError

    @property
    def time(self) -> datetime:
        raise NotImplementedError

    @property
    def span(self) -> Span:
        """The time within which a corrected file could give the same thing again."""
        return whole_year(self.time.year) if self.spans_year else (self.time, self.time)

    @property
    def subjects(self) -> Iterable[str]:
        """Its species or its bank. Files about different ones are never versions of each other."""
        return ()

    def season(self, years: SeasonYears) -> int:
        if self.time_column == "year":
            return self.time.year
        return years.of(self.time)

    def about(self) -> str:
        """Name the hour, day or recording in words."""
        raise NotImplementedError

    # What it says.

    @property
    def content(self) -> Any:
        """What two records must share to be the same, wherever they came from."""
        return self

    @property
    def is_filled(self) -> bool:
        return True

    def rows_in_file(self, file_kind: str | None) -> int:
        return 1

    def shown(self) -> str:
        raise NotImplementedError

    def shown_in_conflict(self) -> str:
        return self.shown()

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        """Describe each correction that this makes. Each text follows `about()`."""
        return [] if self.content == old.content else [f": {old.shown()} -> {self.shown()}"]

    def reason_for(self, changes: Sequence[str]) -> str:
        """Word a file's corrections for the record's history."""
        return "Newer file" + ";".join(changes)

    def check(self) -> None:
        """Raise `OutOfLimits` unless any station may store it."""
        raise NotImplementedError

    # How it merges. Replay uses these, so a change here changes what stored events mean.

    #: If false, the strongest or the latest of the values given apart is used, and nobody is asked.
    may_conflict: ClassVar[bool] = True
    #: Fields for which the latest value is used, whatever the others say.
    minor_fields: ClassVar[Collection[str]] = ()
    #: How far apart two records with different keys can be and still overlap.
    overlap_reach: ClassVar[timedelta] = timedelta(0)

    def fields(self) -> Mapping[str, Any]:
        """Give the parts that are replaced and disputed separately."""
        return {WHOLE: self}

    @property
    def other_fields(self) -> Any:
        """What an entry says of the fields that it lacks."""
        return None

    @property
    def moved_key(self) -> Hashable | None:
        """Where this empties its key because the record was moved, the key that it went to."""
        return None

    def with_fields(self, values: Mapping[str, Any], usual_minutes: float | None) -> Self:
        """Make the record that has these fields, under this one's key."""
        whole: Self = values[WHOLE]
        return whole

    @classmethod
    def agree(cls, one: Any, other: Any) -> bool:
        """Say whether two values of one field tell the same story."""
        return bool(one.content == other.content)

    @classmethod
    def strength(cls, value: Any) -> Any:
        """Rank a value. Of those given apart, the weaker are dropped without a conflict."""
        return 0

    @classmethod
    def is_blank(cls, value: Any) -> bool:
        return value is None

    @property
    def may_overlap(self) -> bool:
        return False

    def overlaps(self, other: Self) -> bool:
        return False

    # How an import decides. Its decisions are stored, so these may change.

    #: Whether a file leaves alone the values that a person entered.
    entries_stand: ClassVar[bool] = False
    #: Whether two people's corrections of different fields are both kept, with no conflict.
    entries_merge: ClassVar[bool] = False
    #: Fields that a file takes from a person's entry only along with another field.
    dependent_fields: ClassVar[Collection[str]] = ()

    @classmethod
    def keeps(cls, new: Any, old: Any, *, forced: bool, same_import: bool) -> KeptValue | None:
        """Decide whether a field's earlier value stands against a file's. None replaces it."""
        return KeptValue() if new.content == old.content else None

    def overruled(self, field: str, entered: Any) -> str:
        """Word the problem of a file's value that gives way to a person's."""
        raise NotImplementedError

    def nonzero_values(self) -> Iterable[Hashable]:
        """List the values by which the same data is recognised under another date or place."""
        return ()

    @classmethod
    def distinctive(cls, values: Iterable[Any], small_day_fish: float) -> set[Hashable]:
        """Pick the `nonzero_values` that two files would seldom share by chance."""
        return set(values)

    def is_same_in_other_place(self, other: Self) -> bool:
        """Say whether a record of the same time has this one's very fish, under another key."""
        return False

    def chosen_over(self, current: Self) -> Self:
        """Make the record that a person enters by choosing this side of a conflict."""
        return self

    def emptied(self) -> Self:
        """Make the entry that takes this record away, for a kind whose records can overlap."""
        raise NotImplementedError

    # Its rows.

    def columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def removal_columns(self) -> dict[str, Any]:
        """Give the columns of the version which says that the record is gone."""
        return self.columns() | {"removed": True}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        raise NotImplementedError

    @classmethod
    def from_rows(
        cls, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Self]:
        return [cls.from_row(row) for row in rows]

    @classmethod
    def add_child_rows(cls, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        """Store what goes with new versions. Each is given with its record, or None if removed."""

    @classmethod
    def stored(
        cls, connection: Connection, site_id: UUID, span: Span | None, *, latest: bool = True
    ) -> list[tuple[Hashable, StoredRow]]:
        """Read each key's last version within a span or, without `latest`, all in order."""
        table = cls.table
        assert table is not None
        chosen = [table.c.site_id == site_id]
        if latest:
            chosen.append(is_latest(table))
        if span:
            column = table.c[cls.time_column]
            first, last = (_as(column.type.python_type, edge) for edge in span)
            chosen.append(column.between(first, last))
        rows = connection.execute(select(table).where(*chosen).order_by(table.c.version)).all()
        can_be_removed = "removed" in table.c
        return [
            (record.key, StoredRow(row, None if can_be_removed and row.removed else record))
            for row, record in zip(rows, cls.from_rows(connection, rows, chosen), strict=True)
        ]


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def whole_year(year: int) -> Span:
    return datetime(year, 1, 1), datetime(year, 12, 31, 23, 59, 59)


def joined(spans: Iterable[Span]) -> Span:
    firsts, lasts = zip(*spans, strict=True)
    return min(firsts), max(lasts)


def _as(kind: type, when: datetime) -> datetime | date | int:
    if kind is int:
        return when.year
    return when if kind is datetime else when.date()
