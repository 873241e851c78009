"""Laying a sheet's cells over an hour's count.

Each species and the clarity may come on a sheet of its own, in any order, and a sheet comes
again as the season grows. Each cell is compared with what was last imported for it, so a newer
sheet corrects the older one but never silently undoes what a person entered.
"""

from datetime import date, datetime
from typing import NamedTuple

from ingest.records import CLARITY, Cell, SheetPeriod, Tally, Unfilled
from station.ledger.families.family import Notes


class HourCount(NamedTuple):
    start: datetime
    minutes: float
    clarity: float | None
    fish: dict[str, Tally]
    #: The species left blank on a sheet, which may mean zero.
    blank: tuple[str, ...]
    #: What sheets last said of each cell.
    sheet_cells: dict[str, Cell]
    observer: str | None = None
    note: str | None = None
    sonar_running: bool | None = None
    bank: str | None = None
    by_start: bool = False

    @staticmethod
    def empty_like(other: "HourCount | SheetPeriod", minutes: float) -> "HourCount":
        return HourCount(
            other.start, minutes, None, {}, (), {}, bank=other.bank, by_start=other.by_start
        )

    @property
    def is_empty(self) -> bool:
        return self.clarity is None and not self.fish


class WholeSheet(NamedTuple):
    #: The first and last day on which it has anything.
    first_day: date | None
    last_day: date | None
    #: A sheet that repeats no cell of an earlier one is no revision, so its blanks say nothing.
    is_revision: bool
    usual_minutes: float
    #: Its blanks are known to have been taken.
    is_adopted: bool


class SheetOverCount:
    def __init__(
        self,
        period: SheetPeriod,
        held: HourCount | None,
        typed_in: bool,
        sheet: WholeSheet,
        notes: Notes,
    ) -> None:
        """`typed_in` is whether a person was the last to change the count."""
        self._period = period
        self._held = held
        self._typed_in = typed_in
        self._sheet = sheet
        self._notes = notes
        #: The hour's fish and clarity, whoever gave them.
        self._values: dict[str, Cell] = dict(held.fish) if held else {}
        if held and held.clarity is not None:
            self._values[CLARITY] = held.clarity
        self._imported = held.sheet_cells if held else {}
        self._blank = set(held.blank) if held else set()
        self._changes: list[str] = []

    @property
    def reason(self) -> str | None:
        return "Newer sheet: " + "; ".join(self._changes) if self._changes else None

    def merged(self) -> HourCount | None:
        """The next version of the count, or None if the sheet changes nothing."""
        taken = {name: cell for name, cell in self._period.cells.items() if self._take(name, cell)}
        self._note_new_minutes()
        if not taken and not self._changes:
            return None
        if not self._changes and any(map(is_value, taken.values())):
            self._notes.added += 1
        for change in self._changes:
            self._notes.changes.append(f"{self._period.start:%Y-%m-%d %H:%M} {change}")
        return self._count(taken)

    def _note_new_minutes(self) -> None:
        held = self._held
        minutes = self._period.minutes
        if (
            held
            and not held.is_empty
            and not self._typed_in
            and minutes not in (None, held.minutes)
        ):
            self._changes.append(f"minutes {held.minutes:g} -> {minutes:g}")

    def _count(self, taken: dict[str, Cell]) -> HourCount:
        period = self._period
        before = self._held
        if before is None or before.is_empty:
            before = HourCount.empty_like(period, self._sheet.usual_minutes)
        clarity = self._values.get(CLARITY)
        return before._replace(
            # A sheet that gives only the hour leaves the count's own minute as it was.
            start=period.start if period.start.minute else before.start,
            minutes=period.minutes or before.minutes,
            observer=period.observer or before.observer,
            clarity=clarity if isinstance(clarity, float) else None,
            fish={name: cell for name, cell in self._values.items() if isinstance(cell, Tally)},
            blank=tuple(sorted(self._blank)),
            sheet_cells=self._imported | taken,
        )

    def _take(self, name: str, cell: Cell) -> bool:
        """Lay one cell over the count, and say whether it was taken."""
        last_imported = self._imported.get(name)
        if cell == last_imported:
            return False
        if cell is Unfilled.UNREADABLE:
            # Something is written there now, so it is no longer a blank that means zero.
            was_blank = name in self._blank
            self._blank.discard(name)
            return was_blank
        value = self._values.get(name)
        imported_value = last_imported if is_value(last_imported) else None
        by_a_person = value != imported_value or self._was_emptied()
        if isinstance(cell, Unfilled):
            if by_a_person:
                return False
            return self._take_blank(name, value, may_be_zero=cell is Unfilled.BLANK)
        if is_same_cell(cell, value):
            return False
        if by_a_person:
            self._notes.report(
                self._period.line,
                f"{self._period.start:%Y-%m-%d %H:%M} {name}: the sheet says {shown_cell(cell)}, "
                f"but {shown_cell(value)} was entered by hand and stands; "
                "correct whichever is wrong",
            )
            return False
        if value is not None or self._stood_for_zero(name):
            self._changes.append(f"{name} {shown_cell(value)} -> {shown_cell(cell)}")
        self._values[name] = cell
        self._blank.discard(name)
        return True

    def _was_emptied(self) -> bool:
        """Whether a person took back the whole of an imported count."""
        held = self._held
        return held is not None and self._typed_in and held.is_empty and bool(held.sheet_cells)

    def _stood_for_zero(self, name: str) -> bool:
        """Whether the species was left blank in clear water."""
        clarity = self._held.clarity if self._held else None
        return name in self._blank and self._notes.settings.is_clear(clarity)

    def _take_blank(self, name: str, value: Cell | None, may_be_zero: bool) -> bool:
        if value is None:
            if name == CLARITY or self._typed_in or not may_be_zero:
                return False
        else:
            if not (self._sheet.is_adopted or self._may_erase(name)):
                return False
            self._changes.append(f"{name} {shown_cell(value)} -> blank")
            del self._values[name]
        if name != CLARITY and may_be_zero:
            self._blank.add(name)
        return True

    def _may_erase(self, name: str) -> bool:
        sheet = self._sheet
        if not sheet.is_revision or sheet.first_day is None or sheet.last_day is None:
            return False
        if sheet.first_day <= self._period.start.date() <= sheet.last_day:
            return True
        self._notes.report(
            self._period.line,
            "blank here, outside the days that this sheet fills, but an earlier sheet "
            f"had {name} for this row, which stands; is this an older copy?",
        )
        return False


def is_value(cell: Cell | None) -> bool:
    return cell is not None and not isinstance(cell, Unfilled)


def is_same_cell(cell: Cell, value: Cell | None) -> bool:
    """A grid's net 2 agrees with 3 up and 1 down."""
    if isinstance(cell, Tally) and isinstance(value, Tally):
        return cell in (value, Tally.of_net(value.net))
    return cell == value


def shown_cell(cell: Cell | None) -> str:
    if isinstance(cell, Tally):
        if cell.up and cell.down:
            return f"{cell.up} up and {cell.down} down"
        return str(cell.net)
    if isinstance(cell, float):
        return f"{cell:g}"
    return "blank"
