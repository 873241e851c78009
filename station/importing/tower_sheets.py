"""Merging sheets into counts.

Each species and the clarity may come on a sheet of its own, in any order, and a sheet comes
again as the season grows. Each cell is compared with what was last imported for it, so a newer
sheet corrects the older one but never silently undoes what a person entered.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from sqlalchemy import Row, insert

from ingest.records import CLARITY, Cell, SheetPeriod, Tally, Unfilled
from station.importing.intake import Intake
from station.store import counts as stored
from station.store.tables import counts
from station.tower.entries import hour_of

_CARRIED = ("start", "minutes", "observer", "note", "sonar_running")


def store_periods(intake: Intake, periods: Sequence[SheetPeriod]) -> None:
    names = {name for period in periods for name in period.cells}
    if (own := intake.own_species(names)) != names:
        periods = [replace(p, cells={n: p.cells[n] for n in p.cells if n in own}) for p in periods]
    latest = intake.latest_time
    # A season's template has blank rows for the days to come.
    periods = [period for period in periods if period.start <= latest or not period.is_blank]
    periods = intake.not_in_future(periods, lambda period: (period.start, period.line))
    filled = [period for period in periods if any(map(_is_value, period.cells.values()))]
    intake.cover((period.start.date() for period in filled), hours=len(filled))
    if not periods:
        return
    starts = [hour_of(period.start) for period in periods]
    held = stored.latest(
        intake.connection, intake.site.id, min(starts), max(starts) + timedelta(hours=1)
    )
    # A sheet that repeats none of what was imported is a separate one: its blanks say nothing.
    is_revision = any(
        _is_value(cell) and _is_value(_cell(row.sheet_cells.get(name)))
        for period in filled
        if (row := held.get(hour_of(period.start)))
        for name, cell in period.cells.items()
    )
    merged = (_Hour(intake, p, held.get(hour_of(p.start)), is_revision).row() for p in periods)
    if rows := [row for row in merged if row]:
        intake.connection.execute(insert(counts), rows)


class _Hour:
    """One hour's stored count, with one sheet's cells laid over it."""

    def __init__(
        self, intake: Intake, period: SheetPeriod, held: Row[Any] | None, is_revision: bool
    ) -> None:
        self.intake, self.period, self.held, self.is_revision = intake, period, held, is_revision
        self.values: dict[str, Cell] = {}
        self.imported: dict[str, Cell | None] = {}
        self.blank: set[str] = set(held.blank) if held else set()
        if held:
            self.values = {name: Tally(*fish) for name, fish in held.fish.items()}
            if held.clarity is not None:
                self.values[CLARITY] = held.clarity
            self.imported = {name: _cell(cell) for name, cell in held.sheet_cells.items()}
        self.changes: list[str] = []

    def row(self) -> dict[str, Any] | None:
        """The next version of the count, or None if the sheet changes nothing."""
        taken = {name: cell for name, cell in self.period.cells.items() if self._take(name, cell)}
        intake, period, held = self.intake, self.period, self.held
        imported = held is not None and held.import_id and not (held.empty or intake.seen_before)
        if held and imported and period.minutes not in (None, held.minutes):
            self.changes.append(f"minutes {held.minutes:g} -> {period.minutes:g}")
        if not (taken or self.changes):
            return None
        intake.summary.added += not self.changes and any(map(_is_value, taken.values()))
        intake.summary.changes += [f"{period.start:%Y-%m-%d %H:%M} {c}" for c in self.changes]
        known = held is not None and not held.empty
        row = {name: getattr(held, name) if known else None for name in _CARRIED}
        return (
            intake.next_version(held, period.line, period.start.year, "tower")
            | row
            | {
                "hour": hour_of(period.start),
                "start": period.start if period.start.minute else row["start"] or period.start,
                "minutes": period.minutes or row["minutes"] or intake.site.settings.period_minutes,
                "observer": period.observer or row["observer"],
                "clarity": self.values.get(CLARITY),
                "fish": {name: fish for name, fish in self.values.items() if name != CLARITY},
                "blank": sorted(self.blank),
                "sheet_cells": self.imported | taken,
                "empty": not self.values,
                "replaces": held.id if held and known else None,
                "reason": "Newer sheet: " + "; ".join(self.changes) if self.changes else None,
            }
        )

    def _take(self, name: str, cell: Cell) -> bool:
        last, value = self.imported.get(name), self.values.get(name)
        if cell == last or (self.intake.seen_before and (last is not None or not _is_value(cell))):
            return False
        by_a_person = value != (last if _is_value(last) else None)
        if cell is Unfilled.UNREADABLE:
            # Something is written there now, so it is no longer a blank that means zero.
            was_blank = name in self.blank
            self.blank.discard(name)
            return was_blank
        if isinstance(cell, Unfilled):
            return not by_a_person and self._take_blank(name, value, cell is Unfilled.BLANK)
        if _same(cell, value):
            return False
        if by_a_person:
            self.intake.report(
                self.period.line,
                f"{self.period.start:%Y-%m-%d %H:%M} {name}: the sheet says {_shown(cell)}, but "
                f"{_shown(value)} was entered by hand and stands; correct whichever is wrong",
            )
            return False
        clarity = self.held.clarity if self.held else None
        if value is not None or (
            name in self.blank and self.intake.site.settings.is_clear(clarity)
        ):
            self.changes.append(f"{name} {_shown(value)} -> {_shown(cell)}")
        self.values[name] = cell
        self.blank.discard(name)
        return True

    def _take_blank(self, name: str, value: Cell | None, may_be_zero: bool) -> bool:
        if value is None:
            typed_in = self.held is not None and self.held.import_id is None
            if name == CLARITY or typed_in or not may_be_zero:
                return False
        else:
            first, last = self.intake.summary.first_day, self.intake.summary.last_day
            if not (self.is_revision and first and last):
                return False
            if not first <= self.period.start.date() <= last:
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
    return Unfilled(stored_cell) if isinstance(stored_cell, str) else stored_cell


def _is_value(cell: Cell | None) -> bool:
    return cell is not None and not isinstance(cell, Unfilled)


def _same(cell: Cell, value: Cell | None) -> bool:
    """A grid's net 2 agrees with 3 up and 1 down."""
    if isinstance(cell, Tally) and isinstance(value, Tally):
        return cell in (value, Tally.of_net(value.net))
    return cell == value


def _shown(cell: Cell | None) -> str:
    if isinstance(cell, Tally):
        return f"{cell.up} up and {cell.down} down" if min(cell) else str(cell.net)
    return f"{cell:g}" if isinstance(cell, float) else "blank"
