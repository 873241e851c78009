"""Record tower counts, which a person enters whole and sheets fill in cell by cell."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import Enum
from typing import Annotated, Any, Self
from uuid import UUID

from pydantic import Field, PlainSerializer
from sqlalchemy import Row

from ingest.cells.tower import is_clarity
from ingest.limits import MAX_FISH_PER_PERIOD
from ingest.records import CLARITY, NO_COUNT, Cell, Tally, Unfilled
from station.expansion.samples import hour_of
from station.ledger.records.base import KeptValue, Record
from station.ledger.records.limits import check_names, check_texts, check_times, require
from station.settings.protocol import Settings
from station.store.counts import touch_days
from station.store.tables import counts
from station.store.writes import Writes

# The fields beside the cells. No species' name can begin with a dot.
_MINUTES = ".minutes"
_START = ".start"
_OBSERVER = ".observer"
_NOTES = ".notes"
# Of the cells without a value, each says more than those before it.
_UNFILLED_STRENGTH = {Unfilled.NOT_COUNTED: 0, Unfilled.BLANK: 1, Unfilled.UNREADABLE: 2, None: 3}
_VALUE_STRENGTH = 4
_ONLY_UNFILLED = frozenset({Unfilled})


class _Nothing(Enum):
    """A person's word that a cell holds nothing, which unlike a blank can be disputed."""

    EMPTIED = "emptied"
    MOVED = "moved"
    NOT_COUNTED = "not counted"


_NOTHING = (_Nothing, type(None))


def _named_cells(cells: Mapping[str, Cell]) -> dict[str, Any]:
    return {
        name: {"up": cell[0], "down": cell[1]} if type(cell) is Tally else cell
        for name, cell in cells.items()
    }


_Cell = Annotated[float | Unfilled | Tally, Field(union_mode="left_to_right")]


@dataclass(frozen=True)
class CountRecord(Record):
    """One period's cells: a tally for each species, and the clarity."""

    start: datetime
    cells: Annotated[Mapping[str, _Cell], PlainSerializer(_named_cells)]
    #: None where a sheet does not say.
    minutes: float | None = None
    observer: str | None = None
    note: str | None = None
    sonar_running: bool | None = None
    bank: str | None = None
    #: It is known by its own start and not by its hour, since the hour may have other counts.
    by_start: bool = False
    #: A person's count stands for the whole period. Without cells, it empties the period.
    typed: bool = False
    #: The id of the count that it corrects, as its own station listed it.
    replaces: UUID | None = None
    reason: str | None = None
    #: For a period that was emptied by a move, the time and bank that its count went to.
    moved_to: datetime | None = None
    moved_to_bank: str | None = None

    kind = "counts"
    table = counts
    time_column = "hour"
    season_part = "tower"
    minor_fields = (_START, _OBSERVER, _NOTES)
    dependent_fields = (_MINUTES, _START, _OBSERVER)
    overlap_reach = timedelta(hours=2)
    entries_stand = True

    @property
    def key(self) -> Hashable:
        return self.time, self.bank

    @property
    def time(self) -> datetime:
        start = self.start
        is_on_the_hour = not (start.minute or start.second or start.microsecond)
        return start if self.by_start or is_on_the_hour else hour_of(start)

    @property
    def subjects(self) -> Iterable[str]:
        return self.cells

    @property
    def clarity(self) -> float | None:
        clarity = self.cells.get(CLARITY)
        return clarity if isinstance(clarity, float) else None

    @property
    def fish(self) -> dict[str, Tally]:
        return {name: cell for name, cell in self.cells.items() if isinstance(cell, Tally)}

    @property
    def blank(self) -> list[str]:
        """The species left blank on a sheet, which is a zero if the water was clear."""
        names = [name for name, cell in self.cells.items() if cell is Unfilled.BLANK]
        return sorted(name for name in names if name != CLARITY)

    def about(self) -> str:
        return count_label(self.start, self.bank)

    @property
    def content(self) -> Any:
        noted = self.observer, self.note, self.sonar_running
        return self.start, self.minutes, self.cells, noted

    @property
    def is_filled(self) -> bool:
        return not _ONLY_UNFILLED.issuperset(map(type, self.cells.values()))

    def shown(self) -> str:
        if self.moved_to:
            return f"moved to {self.moved_to:%Y-%m-%d %H:%M}"
        cells = [(name, cell) for name, cell in self.cells.items() if not self.is_blank(cell)]
        return ", ".join(f"{name} {_shown(cell)}" for name, cell in cells) or "no count"

    def shown_in_conflict(self) -> str:
        if self.minutes is None or not self.is_filled:
            return self.shown()
        return f"{self.shown()}, in {self.minutes:g} minutes"

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        changes = []
        for name, was in old.cells.items():
            now = self.cells.get(name)
            was_zero = was is Unfilled.BLANK and settings.is_clear(old.clarity)
            if was != now and (not self.is_blank(was) or (was_zero and not self.is_blank(now))):
                changes.append(f" {name} {_shown(was)} -> {_shown(now)}")
        if self.is_filled and old.is_filled and self.minutes != old.minutes:
            changes.append(f" minutes {old.minutes:g} -> {self.minutes:g}")
        return changes

    def reason_for(self, changes: Sequence[str]) -> str:
        return "Newer sheet:" + ";".join(changes)

    def check(self) -> None:
        check_times(self.start, self.moved_to)
        check_texts(self.observer, self.note, self.reason)
        check_names(self.bank, self.moved_to_bank, *self.cells)
        is_timed = not self.typed if self.minutes is None else 0 < self.minutes <= 60
        require(is_timed, "a count lasts up to 60 minutes")
        for name, cell in self.cells.items():
            if isinstance(cell, Unfilled):
                continue
            if name == CLARITY:
                require(isinstance(cell, float) and is_clarity(cell), "clarity is 1 to 5, or -1")
            elif not (
                isinstance(cell, Tally) and 0 <= min(cell) <= max(cell) <= MAX_FISH_PER_PERIOD
            ):
                require(False, f"fish are counted from 0 to {MAX_FISH_PER_PERIOD:,}")
        if self.typed and self.clarity == NO_COUNT and not self.blank:
            require(
                not any(map(any, self.fish.values())),
                "clarity -1 means that no count was made, yet there are fish; rate the water",
            )

    def fields(self) -> Mapping[str, Any]:
        if self.typed:
            return self._typed_fields()
        if (self.minutes or self.observer or self.start.minute) and self.is_filled:
            # A sheet that gives only the hour leaves the count's own minute as it was.
            start = self.start if self.start.minute else None
            given = {_MINUTES: self.minutes, _START: start, _OBSERVER: self.observer}
            return {**self.cells, **{name: value for name, value in given.items() if value}}
        return self.cells

    def _typed_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {_NOTES: (self.note, self.sonar_running)}
        if not self.is_filled:
            return fields
        fields |= {_MINUTES: self.minutes, _START: self.start, _OBSERVER: self.observer}
        return fields | dict(self.cells)

    @property
    def other_fields(self) -> Any:
        if self.is_filled:
            return _Nothing.NOT_COUNTED if self.clarity == NO_COUNT else None
        return _Nothing.MOVED if self.moved_to else _Nothing.EMPTIED

    @property
    def moved_key(self) -> Hashable | None:
        return (self.moved_to, self.moved_to_bank) if self.moved_to else None

    def with_fields(self, values: Mapping[str, Any], usual_minutes: float | None) -> Self:
        given = {name: value for name, value in values.items() if type(value) not in _NOTHING}
        note, sonar_running = given.pop(_NOTES, (None, None))
        start = given.pop(_START, None) or self.time
        minutes = given.pop(_MINUTES, None) or usual_minutes or self.minutes
        observer = given.pop(_OBSERVER, None)
        cells = {
            name: cell
            for name, cell in given.items()
            if type(cell) is not Unfilled or (cell is Unfilled.BLANK and name != CLARITY)
        }
        return type(self)(
            start, cells, minutes, observer, note, sonar_running, self.bank, self.by_start
        )

    @classmethod
    def agree(cls, one: Any, other: Any) -> bool:
        return _adds_nothing(one, other) or _adds_nothing(other, one)

    @classmethod
    def strength(cls, value: Any) -> int:
        return _UNFILLED_STRENGTH[value] if cls.is_blank(value) else _VALUE_STRENGTH

    @classmethod
    def is_blank(cls, value: Any) -> bool:
        return value is None or isinstance(value, Unfilled)

    @property
    def may_overlap(self) -> bool:
        return self.by_start

    def overlaps(self, other: Self) -> bool:
        """Say whether either count was running at the middle of the other."""
        if self.bank != other.bank or not (self.is_filled and other.is_filled):
            return False
        return self._runs_through_middle_of(other) or other._runs_through_middle_of(self)

    def _runs_through_middle_of(self, other: Self) -> bool:
        middle = other.start + timedelta(minutes=other.minutes or 0) / 2
        return self.start <= middle <= self.start + timedelta(minutes=self.minutes or 0)

    @classmethod
    def keeps(cls, new: Any, old: Any, *, forced: bool, same_import: bool) -> KeptValue | None:
        # What cannot be read erases no count, and a sheet's end undoes no blank.
        is_unreadable = new is Unfilled.UNREADABLE and not cls.is_blank(old)
        is_past_the_end = new is Unfilled.NOT_COUNTED and old is Unfilled.BLANK
        return KeptValue() if is_unreadable or is_past_the_end or _adds_nothing(new, old) else None

    def overruled(self, field: str, entered: Any) -> str:
        return (
            f"{self.start:%Y-%m-%d %H:%M} {field}: the sheet says {_shown(self.cells[field])}, "
            f"but {_shown(entered)} was entered by hand and stands; correct whichever is wrong"
        )

    def nonzero_values(self) -> Iterable[Hashable]:
        return [(self.start.time(), name, cell) for name, cell in self.fish.items() if any(cell)]

    @classmethod
    def distinctive(cls, values: Iterable[Any], small_day_fish: float) -> set[Hashable]:
        """Ones and twos fall in the same hours of many days, so the counts must be various."""
        return {tally for _, _, tally in values}

    def chosen_over(self, current: Self) -> Self:
        """A sheet has only some of an hour's cells, and the rest stay as they are."""
        if self.typed:
            return replace(self, replaces=None, reason=None, moved_to=None, moved_to_bank=None)
        cells = {**current.cells, **self.cells}
        if cells.get(CLARITY) == NO_COUNT and self.clarity == NO_COUNT:
            cells = {CLARITY: NO_COUNT}
        elif cells.get(CLARITY) == NO_COUNT:
            del cells[CLARITY]
        return replace(
            current,
            cells=current.with_fields(cells, None).cells,
            minutes=self.minutes or current.minutes,
            observer=self.observer or current.observer,
            typed=True,
        )

    def emptied(self, reason: str | None = None, moved: "CountRecord | None" = None) -> Self:
        """Make the entry that takes this count away, or that leaves its place when it is moved."""
        return type(self)(
            self.start,
            {},
            self.minutes,
            bank=self.bank,
            by_start=self.by_start,
            typed=True,
            reason=reason,
            moved_to=moved.time if moved else None,
            moved_to_bank=moved.bank if moved else None,
        )

    def columns(self) -> dict[str, Any]:
        return {
            "hour": self.time,
            "bank": self.bank or "",
            "start": self.start,
            "minutes": self.minutes,
            "clarity": self.clarity,
            "fish": self.fish,
            "blank": self.blank,
            "sheet_cells": {},
            "empty": not self.is_filled,
            "observer": self.observer,
            "note": self.note,
            "sonar_running": self.sonar_running,
        }

    def removal_columns(self) -> dict[str, Any]:
        return self.emptied().columns()

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        cells: dict[str, Cell] = {name: Tally(*fish) for name, fish in row.fish.items()}
        for name in row.blank:
            cells.setdefault(name, Unfilled.BLANK)
        if row.clarity is not None:
            cells[CLARITY] = row.clarity
        noted = row.observer, row.note, row.sonar_running
        return cls(row.start, cells, row.minutes, *noted, row.bank or None, is_by_start(row))

    @classmethod
    def add_child_rows(cls, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        columns = [row for row, _ in rows]
        writes.then(lambda connection, _: touch_days(connection, columns))


def count_label(start: datetime, bank: str | None) -> str:
    """Name a count as a conflict lists it."""
    return f"{start:%Y-%m-%d %H:%M}" + (f" {bank}" if bank else "")


def is_by_start(row: Row[Any]) -> bool:
    hour = row.hour
    return bool(hour.minute or hour.second or hour.microsecond)


def _adds_nothing(new: Any, old: Any) -> bool:
    """A grid's net 2 adds nothing to 3 up and 1 down."""
    if isinstance(new, Tally) and isinstance(old, Tally):
        return new in (old, Tally.of_net(old.net))
    return bool(new == old)


def _shown(cell: Any) -> str:
    if isinstance(cell, Tally):
        if cell.up and cell.down:
            return f"{cell.up} up and {cell.down} down"
        return str(cell.net)
    if isinstance(cell, float):
        return f"{cell:g}"
    return "blank"
