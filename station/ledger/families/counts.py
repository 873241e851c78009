"""Tower counts, which a person enters whole and sheets fill in cell by cell."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID

from sqlalchemy import Row

from ingest.records import CLARITY, Cell, SheetPeriod, Tally, Unfilled
from station.expansion.samples import hour_of
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes
from station.ledger.families.sheets import (
    HourCount,
    SheetOverCount,
    WholeSheet,
    is_same_cell,
    is_value,
    shown_cell,
)
from station.store.counts import touch_days
from station.store.tables import counts
from station.store.writes import Writes

if TYPE_CHECKING:
    from station.ledger.book import Book


class TypedCount(NamedTuple):
    """A person's count. With neither fish nor clarity, it empties the hour."""

    start: datetime
    minutes: float
    clarity: float | None
    fish: dict[str, Tally]
    observer: str | None = None
    note: str | None = None
    sonar_running: bool | None = None
    #: The id of the count that it corrects, as its own station listed it.
    replaces: UUID | None = None
    reason: str | None = None
    blank: tuple[str, ...] = ()
    bank: str | None = None
    by_start: bool = False


Claim = SheetPeriod | TypedCount


def slot_of(count: Claim | HourCount) -> datetime:
    """With its bank, this is what a count and its corrections have in common."""
    return count.start if count.by_start else hour_of(count.start)


def with_slots(periods: Sequence[SheetPeriod], *, at_any_minute: bool = False) -> list[SheetPeriod]:
    """One file's counts. Unless they come at any minute, an hour's first is known by the hour."""
    first: dict[tuple[datetime, str | None], datetime] = {}
    for period in periods:
        hour = hour_of(period.start), period.bank
        first[hour] = min(first.get(hour, period.start), period.start)
    each_placed = []
    for period in periods:
        hour = hour_of(period.start), period.bank
        by_start = period.start > (hour[0] if at_any_minute else first[hour])
        each_placed.append(replace(period, by_start=True) if by_start else period)
    return each_placed


def emptied(row: Row[Any], reason: str) -> TypedCount:
    """The claim that takes a stored count away."""
    return TypedCount(
        row.start,
        row.minutes,
        None,
        {},
        reason=reason,
        bank=row.bank or None,
        by_start=is_by_start(row),
    )


def is_by_start(row: Row[Any]) -> bool:
    return bool(row.hour != hour_of(row.hour))


class Counts(Family):
    name = "counts"
    table = counts
    part = "tower"
    imported = SheetPeriod
    entered = TypedCount
    time_column = "hour"
    telltales_needed = 3

    def key(self, claim: Claim | HourCount) -> Hashable:
        return (slot_of(claim), claim.bank) if claim.bank else slot_of(claim)

    def when(self, claim: Claim | HourCount) -> datetime:
        return slot_of(claim)

    def subjects(self, claim: Claim) -> Iterable[str]:
        return _cells(claim)

    def line(self, claim: Claim) -> int | None:
        return claim.line if isinstance(claim, SheetPeriod) else None

    def about(self, claim: Claim | HourCount) -> str:
        return f"{claim.start:%Y-%m-%d %H:%M}" + (f" {claim.bank}" if claim.bank else "")

    def content(self, value: HourCount | Claim) -> Any:
        if isinstance(value, SheetPeriod):
            return replace(value, line=0)
        return value

    def shown(self, value: HourCount | Claim) -> str:
        cells = _cells(value)
        filled = [f"{name} {shown_cell(cell)}" for name, cell in cells.items() if is_value(cell)]
        return ", ".join(filled) or "no count"

    def is_filled(self, claim: Claim | HourCount) -> bool:
        return any(map(is_value, _cells(claim).values()))

    def telltales(self, claim: Claim) -> Iterable[Hashable]:
        fish = [(name, cell) for name, cell in _cells(claim).items() if isinstance(cell, Tally)]
        return [(claim.start.time(), name, cell) for name, cell in fish if any(cell)]

    def is_beyond_chance(self, telltales: Collection[Any]) -> bool:
        """Ones and twos fall in the same hours of many days, so the counts must be various."""
        return super().is_beyond_chance([cell for _, _, cell in telltales])

    def differ(self, one: Claim, other: Claim) -> bool:
        if self.is_filled(one) != self.is_filled(other):
            # A sheet's blank says nothing, but a person who empties an hour does.
            emptier = other if self.is_filled(one) else one
            return isinstance(emptier, TypedCount)
        ours = _cells(one)
        theirs = _cells(other)
        shared = [name for name in ours if is_value(ours[name]) and is_value(theirs.get(name))]
        for name in shared:
            if not (
                is_same_cell(ours[name], theirs[name]) or is_same_cell(theirs[name], ours[name])
            ):
                return True
        both_say_minutes = None not in (one.minutes, other.minutes)
        return self.is_filled(one) and both_say_minutes and one.minutes != other.minutes

    def says_the_same(self, part: str | None, one: Claim, other: Claim) -> bool:
        return _cells(one).keys() == _cells(other).keys() and not self.differ(one, other)

    def overrules(self, event: Event, claim: Claim, earlier_event: Event, earlier: Claim) -> bool:
        """A sheet never undoes what a person entered."""
        if event.kind == "entry":
            return True
        return earlier_event.kind == "import" and self.differ(claim, earlier)

    def is_in_use(self, part: str | None, claim: Claim, value: Any) -> bool:
        return self.is_filled(claim) == self.is_filled(value) and not self.differ(claim, value)

    def shown_part(self, part: str | None, claim: Claim) -> str:
        if claim.minutes is None or not self.is_filled(claim):
            return self.shown(claim)
        return f"{self.shown(claim)}, in {claim.minutes:g} minutes"

    def as_entry(self, part: str | None, claim: Claim, book: "Book") -> list[Any]:
        """A sheet has only some of an hour's cells, and the rest stay as they are."""
        reason = "Settled a conflict"
        if isinstance(claim, TypedCount):
            return [claim._replace(replaces=None, reason=reason)]
        held = book.held[self.key(claim)].value
        cells = {**held.sheet_cells, **_cells(held)}
        cells |= {name: cell for name, cell in claim.cells.items() if is_value(cell)}
        clarity = cells.get(CLARITY)
        fish = {name: cell for name, cell in cells.items() if isinstance(cell, Tally)}
        chosen = TypedCount(
            held.start,
            claim.minutes or held.minutes,
            clarity if isinstance(clarity, float) else None,
            fish,
            claim.observer or held.observer,
            held.note,
            held.sonar_running,
            reason=reason,
            blank=tuple(name for name in held.blank if name not in fish),
            bank=held.bank,
            by_start=held.by_start,
        )
        return [chosen]

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        periods = [each for each in records if isinstance(each, SheetPeriod)]
        return with_slots([replace(each, river=None) if each.river else each for each in periods])

    def prepare(self, event: Event, held: Mapping[Hashable, Held]) -> WholeSheet | None:
        if event.source is None:
            return None
        filled = [period for period in event.claims if self.is_filled(period)]
        days = [period.start.date() for period in filled]
        is_revision = any(_repeats(period, event, held.get(self.key(period))) for period in filled)
        return WholeSheet(
            min(days, default=None),
            max(days, default=None),
            is_revision,
            event.source.usual_minutes,
            event.adopted,
        )

    def apply(
        self, held: Held | None, claim: Claim, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        if isinstance(claim, TypedCount):
            count = HourCount(
                claim.start,
                claim.minutes,
                claim.clarity,
                claim.fish,
                claim.blank,
                held.value.sheet_cells if held else {},
                claim.observer,
                claim.note,
                claim.sonar_running,
                claim.bank,
                claim.by_start,
            )
            return Held(count, event, None, event.reason or claim.reason)
        typed_in = held is not None and held.event.kind == "entry"
        sheet = SheetOverCount(claim, held.value if held else None, typed_in, prepared, notes)
        merged = sheet.merged()
        return Held(merged, event, claim.line, sheet.reason) if merged else None

    def columns(self, value: HourCount) -> dict[str, Any]:
        columns = value._asdict() | {"blank": list(value.blank)}
        del columns["by_start"]
        return columns | {"hour": slot_of(value), "bank": value.bank or "", "empty": value.is_empty}

    def add_rows(self, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        super().add_rows(writes, rows)
        columns = [row for row, _ in rows]
        writes.then(lambda connection, _: touch_days(connection, columns))

    def removal(self, row: Row[Any], value: HourCount) -> dict[str, Any]:
        return self.columns(HourCount.empty_like(value, value.minutes))

    def value_of(self, row: Row[Any]) -> HourCount:
        return HourCount(
            row.start,
            row.minutes,
            row.clarity,
            {name: Tally(*fish) for name, fish in row.fish.items()},
            tuple(row.blank),
            {name: _stored_cell(cell) for name, cell in row.sheet_cells.items()},
            row.observer,
            row.note,
            row.sonar_running,
            row.bank or None,
            is_by_start(row),
        )


def _cells(claim: Claim | HourCount) -> Mapping[str, Cell]:
    if isinstance(claim, SheetPeriod):
        return claim.cells
    if claim.clarity is None:
        return claim.fish
    return {**claim.fish, CLARITY: claim.clarity}


def _repeats(period: SheetPeriod, event: Event, held: Held | None) -> bool:
    """Whether a sheet fills a cell that an earlier sheet, which it knew of, had filled."""
    if held is None or not event.knew_of(held.event):
        return False
    earlier = held.value.sheet_cells
    return any(
        is_value(cell) and is_value(earlier.get(name)) for name, cell in period.cells.items()
    )


def _stored_cell(cell: Any) -> Cell:
    if isinstance(cell, list):
        return Tally(*cell)
    if isinstance(cell, str):
        return Unfilled(cell)
    return Unfilled.BLANK if cell is None else float(cell)
