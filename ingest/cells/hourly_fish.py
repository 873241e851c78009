"""Read one period's fish from a row's net, up and down, or bank columns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ingest.cells.effort import formula_zeros, report_formula_zeros
from ingest.cells.headings import FishHeadings
from ingest.cells.tower import read_net_fish
from ingest.limits import MAX_FISH_PER_PERIOD
from ingest.problems import BadValue, Fault, Reading, Unreadable, quoted
from ingest.records import Cell, Tally, Unfilled
from ingest.remedies import build_remedy, column_meaning, option
from ingest.table import Column, Row, Table

_Ways = Mapping[str, Column]


def sum_of_banks(cells: Iterable[Cell]) -> Cell:
    """Add the banks. The sum is unknown if one bank is, unless a blank stands for a zero."""
    cells = list(cells)
    tallies = [cell for cell in cells if isinstance(cell, Tally)]
    if Unfilled.UNREADABLE in cells:
        return Unfilled.UNREADABLE
    if not tallies:
        return cells[0]
    if Unfilled.NOT_COUNTED in cells:
        raise BadValue("one bank has a count and another has none, so the hour was left out")
    return Tally(sum(tally.up for tally in tallies), sum(tally.down for tally in tallies))


class HourlyFish:
    """The columns of fish, by species (None if the headings give none), bank and direction."""

    def __init__(self, table: Table, headings: FishHeadings, blank: Unfilled) -> None:
        self._blank = blank
        self.columns: dict[str | None, dict[str | None, dict[str, Column]]] = {}
        found = headings.columns(table)
        # Beside the fish that were seen, an expanded figure is only worked out from them.
        seen = {meaning.species for meaning, column in found if not _is_expanded(column)}
        table.redundant |= {c.index for m, c in found if _is_expanded(c) and m.species in seen}
        found = [each for each in found if each[1].index not in table.redundant]
        for meaning, column in found:
            species, way, side = meaning
            ways = self.columns.setdefault(species, {}).setdefault(side, {})
            # Beside a count, a total is a running one; beside up and down, it is the net.
            if way == "total" and any(
                m == (species, net, side) for m, _ in found for net in (None, "net")
            ):
                table.redundant.add(column.index)
                continue
            column.used_as(("expanded " if _is_expanded(column) else "") + meaning.described)
            first = ways.setdefault(way if way in ("up", "down") else "net", column)
            if first is not column:
                raise Unreadable(
                    Fault.of(
                        "columns_alike",
                        f"columns {quoted(first.name)} and {quoted(column.name)} "
                        "hold the same thing",
                        build_remedy(
                            "remove one, or set it aside with ", option("column"), " HEADING=ignore"
                        ),
                    ),
                    table.header.line,
                )
        for ways in (ways for sides in self.columns.values() for ways in sides.values()):
            if set(ways) == {"down"}:
                raise Unreadable(
                    f"column {quoted(ways['down'].name)} has no column of upstream fish beside it",
                    table.header.line,
                )
        #: By a total's column, the lines on which it is a formula's 0 beside blank cells.
        self._formula_zeros = {
            total.index: formula_zeros(total, parts) for total, parts in self._totals_and_parts()
        }

    def _totals_and_parts(self) -> Iterator[tuple[Column, list[Column]]]:
        """Pair each column that could be worked out from others with those others."""
        for sides in self.columns.values():
            banks = [
                column
                for side, ways in sides.items()
                for way, column in ways.items()
                if side and (way != "net" or len(ways) == 1)
            ]
            for side, ways in sides.items():
                parts = [column for way, column in ways.items() if way != "net"]
                if side is None:
                    parts += banks
                if "net" in ways and parts:
                    yield ways["net"], parts

    def report_formula_zeros(self, reading: Reading[Any]) -> None:
        """Report the zeros that are not counts. On a form, the clarity says what a blank is."""
        if self._blank is Unfilled.NOT_COUNTED:
            for total, parts in self._totals_and_parts():
                report_formula_zeros(total, parts, self._formula_zeros[total.index], reading)

    def report_estimates(self, reading: Reading[Any]) -> None:
        """Report an "estimate" column, which may hold either fish seen or fish already expanded."""
        for sides in self.columns.values():
            for column in (column for ways in sides.values() for column in ways.values()):
                if not _is_expanded(column) and re.search(r"^est|estimate|(?<!w)est$", column.key):
                    reading.report(
                        column.table.header.line,
                        Fault.of(
                            "seen_or_expanded",
                            f"column {quoted(column.name)} was taken as fish seen",
                            build_remedy(
                                "say which it is with ",
                                column_meaning(column.name, "count", "expanded count"),
                            ),
                        ),
                    )

    @property
    def sides(self) -> list[str]:
        """List the banks that have columns of their own."""
        return sorted({side for sides in self.columns.values() for side in sides if side})

    def cell(
        self,
        species: str | None,
        row: Row,
        reading: Reading[Any],
        minutes: float | None,
        only_side: str | None = None,
    ) -> Cell:
        sides = self.columns[species]
        with reading.fish_at(row.line, species):
            if only_side:
                if only_side not in sides:
                    raise BadValue(f"{species} has no column for the {only_side} bank")
                return self._side(sides[only_side], row, reading, minutes)
            banks = [
                self._side(ways, row, reading, minutes) for side, ways in sides.items() if side
            ]
            whole = self._side(sides[None], row, reading, minutes) if None in sides else self._blank
            return _parts_or_total(sum_of_banks(banks), whole) if banks else whole
        return Unfilled.UNREADABLE

    def _side(self, ways: _Ways, row: Row, reading: Reading[Any], minutes: float | None) -> Cell:
        read = {way: _fish_seen(column, row, minutes) for way, column in ways.items()}
        if "net" in ways and row.line in self._formula_zeros.get(ways["net"].index, ()):
            read["net"] = Unfilled.BLANK
        fish = {way: cell.net for way, cell in read.items() if isinstance(cell, Tally)}
        for way in ("up", "down"):
            if fish.get(way, 0) < 0:
                raise BadValue(f"column {quoted(ways[way].name)}: {fish[way]} cannot be negative")
        net: Cell = Tally.of_net(fish["net"]) if "net" in fish else self._blank
        if not fish.keys() & {"up", "down"}:
            not_counted = Unfilled.NOT_COUNTED in read.values() and "net" not in fish
            return Unfilled.NOT_COUNTED if not_counted else net
        if "up" not in ways:
            raise BadValue(
                Fault.of(
                    "no_upstream_column",
                    f"column {quoted(ways['down'].name)} has no column of upstream fish",
                    build_remedy(
                        "say which that is with ", option("column"), ' "HEADING=SPECIES up"'
                    ),
                )
            )
        if "up" not in fish and "net" not in fish and self._blank is Unfilled.NOT_COUNTED:
            raise BadValue(f"column {quoted(ways['up'].name)} is blank; type 0 if none went up")
        tally = Tally(fish.get("up", 0), fish.get("down", 0))
        return tally


def _is_expanded(column: Column) -> bool:
    return "exp" in column.key


def _fish_seen(column: Column, row: Row, minutes: float | None) -> Cell:
    """Turn an expanded figure back into its count: seen = expanded * minutes / 60."""
    minutes = minutes or column.table.options.period_minutes
    expanded = column.count(row) if minutes and _is_expanded(column) else None
    if expanded is None or minutes is None:
        return read_net_fish(column, row)
    seen = round(expanded * minutes / 60)
    if abs(seen * 60 / minutes - expanded) > 0.5 or abs(seen) > MAX_FISH_PER_PERIOD:
        raise BadValue(
            f"column {quoted(column.name)}: no count of {minutes:g} minutes expands to "
            f"{expanded:g}; give the fish that were seen, or a column of minutes"
        )
    return Tally.of_net(seen)


def _parts_or_total(parts: Cell, total: Cell) -> Cell:
    """Keep the parts of a total where there are any, since they were what was counted."""
    return total if parts in (Unfilled.BLANK, Unfilled.NOT_COUNTED) else parts
