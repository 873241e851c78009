"""Carcass tables: a row per fish, with as much of its date, sex, length and age as was taken."""

from contextlib import suppress

from ingest.cells.headings import DATE, RIVER, RowDates
from ingest.cells.species import RowSpecies
from ingest.fish_records import cells
from ingest.marks import MM_PER
from ingest.names import named_in
from ingest.options import LengthUnit, ReadOptions
from ingest.problems import BadValue, Reading, Unreadable, Unrecognised, YearNeeded, quoted
from ingest.records import Carcass, Sex
from ingest.table import Row, Sheet, Table, find_table, header_key

_LENGTH = ("length", "lengthmm", "lengthcm", "mef", "mefmm", "meflength", "metf", "lengthmef")
_SEX = ("sex", "gender")
_AGE = ("age", "ageclass", "scaleage")
_SEXES: dict[str, Sex] = {"m": "male", "male": "male", "f": "female", "female": "female"}
_UNKNOWN = ("", "u", "unk", "unknown", "undetermined", "nd")
_SHORTEST_MM, _LONGEST_MM = 150, 2000


def read_carcasses(sheet: Sheet, options: ReadOptions) -> Reading[Carcass] | None:
    """Read a table of sampled fish; None where the sheet is something else."""
    table = find_table(sheet, options, _is_header)
    if table and (events := table.optional("event")):
        written = {header_key(row.cell(events.index)) for row in table.rows}
        if "marking" in map(cells.EVENTS.get, written - {"1"}):
            raise Unrecognised(
                "these are the fish of a mark-recapture study, not carcasses; use station estimate"
            )
    return None if table is None else _CarcassTable(table).read()


def _is_header(keys: list[str]) -> bool:
    return sum(bool(set(names) & set(keys)) for names in (_LENGTH, _SEX, _AGE)) >= 2


class _CarcassTable:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[Carcass] = Reading("carcasses")
        self.dates = RowDates(table, table.optional(*DATE))
        self.species = RowSpecies(table)
        self.length, self.sex, self.age = (table.optional(*n) for n in (_LENGTH, _SEX, _AGE))
        self.river = table.optional(*RIVER)
        self.place = table.optional("place", "location", "reach", "section")
        in_cm = self.length and self.length.key == "lengthcm"
        self.unit: LengthUnit = "cm" if in_cm else "mm"
        # --length-unit may be meant for the sonar files beside this one.
        if self.length and not self._fits(self.unit):
            self.unit = table.options.length_unit or self.unit
            if not self._fits(self.unit):
                raise Unreadable(
                    f"the lengths in column {quoted(self.length.name)} cannot be in {self.unit}; "
                    "say which unit they are in with --length-unit mm, cm or m"
                )

    def read(self) -> Reading[Carcass]:
        options = self.table.options
        if not options.year and not self.table.columns(*DATE, "year", "yr"):
            raise YearNeeded("the table has no date or year; give it with --year")
        for row in self.table.rows:
            with self.reading.problems_at(row.line):
                self.table.check_whole(row)
                self.reading.add(self._carcass(row))
        return self.reading

    def _fits(self, unit: LengthUnit) -> bool:
        lengths = []
        for row in self.table.rows[:: 1 + len(self.table.rows) // 500]:
            with suppress(BadValue):
                if self.length and (length := self.length.number(row)):
                    lengths.append(length * MM_PER[unit])
        return not lengths or _SHORTEST_MM <= sorted(lengths)[len(lengths) // 2] <= _LONGEST_MM

    def _carcass(self, row: Row) -> Carcass:
        options, day = self.table.options, self.dates.day(row)
        year = day.year if day else self.dates.year(row)
        if year is None and not self.table.columns("year", "yr"):
            year = options.year
        if year is None:
            raise BadValue("the row has no date or year; type it in")
        sex = length = age = None
        with self.reading.problems_at(row.line):
            sex = self._sex(row)
        with self.reading.problems_at(row.line):
            length = self._length_mm(row)
        with self.reading.problems_at(row.line), suppress(cells.LeftBlank):
            age = cells.age(self.age, row) if self.age else None
        if self.table.columns(*DATE) and not (day or sex or length or age):
            raise BadValue("the row has no date, sex, length or age, so it is not a fish")
        place, river = (c.text(row) if c else None for c in (self.place, self.river))
        if place and not self.river and named_in(place, dict.fromkeys(options.place_names, ())):
            river = place
        return Carcass(year, self.species.of(row), day, sex, length, age, place, row.line, river)

    def _sex(self, row: Row) -> Sex | None:
        written = (self.sex and self.sex.text(row)) or ""
        key = header_key(written)
        if key not in _SEXES and key not in _UNKNOWN:
            raise BadValue(f"sex {quoted(written)} is not male or female; it was kept as unknown")
        return _SEXES.get(key)

    def _length_mm(self, row: Row) -> float | None:
        if self.length is None or header_key(row.cell(self.length.index)) in _UNKNOWN:
            return None
        if not (length := self.length.number(row)):
            return None
        if not _SHORTEST_MM <= length * MM_PER[self.unit] <= _LONGEST_MM:
            raise BadValue(
                f"a length of {length:g} {self.unit} is not a spawner's; it was kept as unmeasured"
            )
        return round(length * MM_PER[self.unit], 3)
