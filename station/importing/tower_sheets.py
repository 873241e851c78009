"""Merging sheets into counts.

Each species and the clarity may come on a sheet of its own, in any order, and a sheet comes
again as the season grows. Each cell is compared with what was last imported for it, so a newer
sheet corrects the older one but never silently undoes what a person entered.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row, insert

from ingest.records import CLARITY, Cell, SheetPeriod, Tally, Unfilled
from station.expansion.samples import hour_of
from station.importing.intake import Intake
from station.store import counts as stored
from station.store.tables import counts

_CARRIED = ("start", "minutes", "observer", "note", "sonar_running")


def store_periods(intake: Intake, periods: Sequence[SheetPeriod]) -> None:
    names = {name for period in periods for name in period.cells}
    own = intake.own_species(names)
    if own != names:
        periods = [_keeping(own, period) for period in periods]
    latest = intake.latest_time
    # A season's template has blank rows for the days to come.
    periods = [period for period in periods if period.start <= latest or not period.is_blank]
    periods = intake.not_in_future(periods, when=lambda period: period.start)
    filled = [period for period in periods if any(map(_is_value, period.cells.values()))]
    intake.cover((period.start.date() for period in filled), hours=len(filled))
    if not periods:
        return
    starts = [hour_of(period.start) for period in periods]
    after_last = max(starts) + timedelta(hours=1)
    held = stored.latest(intake.connection, intake.site.id, min(starts), after_last)
    is_revision = _repeats_an_import(filled, held)
    rows = []
    for period in periods:
        hour = _Hour(intake, period, held.get(hour_of(period.start)), is_revision)
        row = hour.next_row()
        if row:
            rows.append(row)
    if rows:
        intake.connection.execute(insert(counts), rows)


def _keeping(names: set[str], period: SheetPeriod) -> SheetPeriod:
    cells = {name: cell for name, cell in period.cells.items() if name in names}
    return replace(period, cells=cells)


def _repeats_an_import(periods: Sequence[SheetPeriod], held: Mapping[datetime, Row[Any]]) -> bool:
    """Whether a sheet fills any cell that an earlier sheet filled.

    One that fills none is a separate sheet and no revision, so its blanks say nothing.
    """
    for period in periods:
        row = held.get(hour_of(period.start))
        if row is None:
            continue
        for name, cell in period.cells.items():
            if _is_value(cell) and _is_value(_cell(row.sheet_cells.get(name))):
                return True
    return False


class _Hour:
    """One hour's stored count, with one sheet's cells laid over it."""

    def __init__(
        self, intake: Intake, period: SheetPeriod, held: Row[Any] | None, is_revision: bool
    ) -> None:
        self.intake = intake
        self.period = period
        self.held = held
        self.is_revision = is_revision
        #: The hour's fish and clarity, whoever gave them.
        self.values: dict[str, Cell] = {}
        #: What sheets last said of each cell.
        self.imported: dict[str, Cell | None] = {}
        #: The species left blank on a sheet, which may mean zero.
        self.blank: set[str] = set()
        self.changes: list[str] = []
        if held:
            self.values = {name: Tally(*fish) for name, fish in held.fish.items()}
            if held.clarity is not None:
                self.values[CLARITY] = held.clarity
            self.imported = {name: _cell(cell) for name, cell in held.sheet_cells.items()}
            self.blank = set(held.blank)

    def next_row(self) -> dict[str, Any] | None:
        """The next version of the count, or None if the sheet changes nothing."""
        taken = {}
        for name, cell in self.period.cells.items():
            if self._take(name, cell):
                taken[name] = cell
        self._note_new_minutes()
        if not taken and not self.changes:
            return None
        summary = self.intake.summary
        if not self.changes and any(_is_value(cell) for cell in taken.values()):
            summary.added += 1
        for change in self.changes:
            summary.changes.append(f"{self.period.start:%Y-%m-%d %H:%M} {change}")
        return self._row(taken)

    def _note_new_minutes(self) -> None:
        held = self.held
        if held is None or held.empty or held.import_id is None or self.intake.seen_before:
            return
        minutes = self.period.minutes
        if minutes is not None and minutes != held.minutes:
            self.changes.append(f"minutes {held.minutes:g} -> {minutes:g}")

    def _row(self, taken: dict[str, Cell]) -> dict[str, Any]:
        period = self.period
        carried: dict[str, Any] = dict.fromkeys(_CARRIED)
        replaces = None
        if self.held is not None and not self.held.empty:
            carried = {name: getattr(self.held, name) for name in _CARRIED}
            replaces = self.held.id
        start = period.start
        # A sheet that gives only the hour leaves the count's own minute as it was.
        if start.minute == 0 and carried["start"]:
            start = carried["start"]
        reason = None
        if self.changes:
            reason = "Newer sheet: " + "; ".join(self.changes)
        usual_minutes = self.intake.site.settings.period_minutes
        head = self.intake.next_version(self.held, period.line, period.start.year, "tower")
        fields = {
            "hour": hour_of(period.start),
            "start": start,
            "minutes": period.minutes or carried["minutes"] or usual_minutes,
            "observer": period.observer or carried["observer"],
            "clarity": self.values.get(CLARITY),
            "fish": {name: fish for name, fish in self.values.items() if name != CLARITY},
            "blank": sorted(self.blank),
            "sheet_cells": self.imported | taken,
            "empty": not self.values,
            "replaces": replaces,
            "reason": reason,
        }
        return head | carried | fields

    def _take(self, name: str, cell: Cell) -> bool:
        """Lay one cell over the count, and say whether it was taken."""
        last_imported = self.imported.get(name)
        if cell == last_imported:
            return False
        # A file that was imported before may only add values that were left out then.
        adds_a_value = last_imported is None and _is_value(cell)
        if self.intake.seen_before and not adds_a_value:
            return False
        if cell is Unfilled.UNREADABLE:
            # Something is written there now, so it is no longer a blank that means zero.
            was_blank = name in self.blank
            self.blank.discard(name)
            return was_blank
        value = self.values.get(name)
        imported_value = last_imported if _is_value(last_imported) else None
        by_a_person = value != imported_value
        if isinstance(cell, Unfilled):
            if by_a_person:
                return False
            return self._take_blank(name, value, may_be_zero=cell is Unfilled.BLANK)
        if _same(cell, value):
            return False
        if by_a_person:
            self.intake.report(
                self.period.line,
                f"{self.period.start:%Y-%m-%d %H:%M} {name}: the sheet says {_shown(cell)}, but "
                f"{_shown(value)} was entered by hand and stands; correct whichever is wrong",
            )
            return False
        if value is not None or self._stood_for_zero(name):
            self.changes.append(f"{name} {_shown(value)} -> {_shown(cell)}")
        self.values[name] = cell
        self.blank.discard(name)
        return True

    def _stood_for_zero(self, name: str) -> bool:
        """Whether the species was left blank in clear water."""
        clarity = self.held.clarity if self.held else None
        return name in self.blank and self.intake.site.settings.is_clear(clarity)

    def _take_blank(self, name: str, value: Cell | None, may_be_zero: bool) -> bool:
        if value is None:
            typed_in = self.held is not None and self.held.import_id is None
            if name == CLARITY or typed_in or not may_be_zero:
                return False
        else:
            first_day = self.intake.summary.first_day
            last_day = self.intake.summary.last_day
            if not self.is_revision or first_day is None or last_day is None:
                return False
            if not first_day <= self.period.start.date() <= last_day:
                self.intake.report(
                    self.period.line,
                    f"blank here, outside the days that this sheet fills, but an earlier sheet "
                    f"had {name} for this row, which stands; is this an older copy?",
                )
                return False
            self.changes.append(f"{name} {_shown(value)} -> blank")
            del self.values[name]
        if name != CLARITY and may_be_zero:
            self.blank.add(name)
        return True


def _cell(stored_cell: Any) -> Cell | None:
    if isinstance(stored_cell, list):
        return Tally(*stored_cell)
    if isinstance(stored_cell, str):
        return Unfilled(stored_cell)
    clarity: float | None = stored_cell
    return clarity


def _is_value(cell: Cell | None) -> bool:
    return cell is not None and not isinstance(cell, Unfilled)


def _same(cell: Cell, value: Cell | None) -> bool:
    """A grid's net 2 agrees with 3 up and 1 down."""
    if isinstance(cell, Tally) and isinstance(value, Tally):
        return cell in (value, Tally.of_net(value.net))
    return cell == value


def _shown(cell: Cell | None) -> str:
    if isinstance(cell, Tally):
        if cell.up and cell.down:
            return f"{cell.up} up and {cell.down} down"
        return str(cell.net)
    if isinstance(cell, float):
        return f"{cell:g}"
    return "blank"
