"""Read carcass tables: a row per fish, with any of its date, sex, length and age."""

from contextlib import suppress
from statistics import median_high

from ingest.cells import sampled_fish
from ingest.cells.headings import DATE, RIVER, RowDates
from ingest.cells.sampled_fish import AGE_HEADINGS, LENGTH_HEADINGS, SEX_HEADINGS, NotRecorded
from ingest.cells.species import RowSpecies
from ingest.files.names import named_in
from ingest.fish_records.cells import EVENTS
from ingest.options import MM_PER, LengthUnit, ReadOptions
from ingest.problems import (
    BadValue,
    Fault,
    Reading,
    Remedy,
    Unreadable,
    Unrecognised,
    YearNeeded,
    quoted,
)
from ingest.records import SampledCarcass, Sex
from ingest.remedies import build_remedy, option
from ingest.table import Column, Row, Sheet, Table, find_table, header_key

_YEAR = ("year", "yr")
_FRESH_WATER = ("freshwater age", "fw age", "age fw", "fresh age", "age fresh", "fwa", "fw")
_SEA: tuple[str, ...] = ("saltwater age", "sw age", "age sw", "salt age", "age salt", "swa", "sw")
_SEA += ("ocean age", "marine age", "sea age")
_ROWS_TO_JUDGE_UNIT = 500


def read_carcasses(sheet: Sheet, options: ReadOptions) -> Reading[SampledCarcass] | None:
    """Read a table of sampled fish; None where the sheet is something else."""
    table = find_table(sheet, options, _is_header)
    if table is None:
        return None
    if _has_marking_event(table):
        raise Unrecognised(
            Fault.of(
                "study_table",
                "these are the fish of a mark-recapture study, not carcasses",
                Remedy("use station estimate", "use the Studies page"),
            )
        )
    return _CarcassTable(table).read()


def _is_header(keys: list[str]) -> bool:
    """Say whether a row names at least two of length, sex and age."""
    named = [
        headings
        for headings in (LENGTH_HEADINGS, SEX_HEADINGS, (*AGE_HEADINGS, *_SEA))
        if any(header_key(heading) in keys for heading in headings)
    ]
    return len(named) >= 2


def _has_marking_event(table: Table) -> bool:
    events = table.optional("event")
    if events is None:
        return False
    # A bare 1 may only number the surveys.
    written = {header_key(cell) for cell in events.cells} - {"1"}
    return any(EVENTS.get(word) == "marking" for word in written)


def _length_unit(lengths: Column) -> LengthUnit:
    unit = sampled_fish.unit_in_heading(lengths) or "mm"
    if _fits(lengths, unit):
        return unit
    # --length-unit comes second, since it may be meant for the sonar files beside this one.
    unit = lengths.table.options.length_unit or unit
    if _fits(lengths, unit):
        return unit
    raise Unreadable(
        Fault.of(
            "length_unit_unclear",
            f"the lengths in column {quoted(lengths.name)} cannot be in {unit}",
            build_remedy(
                "say which unit they are in with ", option("length_unit", "mm", "cm", "m", "in")
            ),
        )
    )


def _fits(lengths: Column, unit: LengthUnit) -> bool:
    """Whether the middle length could be a spawner's, in this unit."""
    rows = lengths.table.rows
    step = 1 + len(rows) // _ROWS_TO_JUDGE_UNIT
    lengths_mm = []
    for row in rows[::step]:
        with suppress(BadValue):
            length = lengths.number(row)
            if length:
                lengths_mm.append(length * MM_PER[unit])
    return not lengths_mm or sampled_fish.could_be_spawner(median_high(lengths_mm))


class _CarcassTable:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[SampledCarcass] = Reading("carcasses")
        self.dates = RowDates(table, table.optional(*DATE))
        self.species = RowSpecies(table)
        self.length = table.optional(*LENGTH_HEADINGS)
        self.sex = table.optional(*SEX_HEADINGS)
        self.age = table.optional(*AGE_HEADINGS)
        self.age_parts: tuple[Column, ...] = ()
        if not self.age and table.columns(*_FRESH_WATER) and table.columns(*_SEA):
            self.age_parts = table.column(*_FRESH_WATER), table.column(*_SEA)
        self.river = table.optional(*RIVER)
        self.place = table.optional("place", "location", "reach", "section")
        self.stratum = table.optional("stratum", "strata", "time stratum", "temporal stratum")
        self.unit: LengthUnit = _length_unit(self.length) if self.length else "mm"
        if self.length:
            table.used[self.length.index] = f"length {self.unit}"

    def read(self) -> Reading[SampledCarcass]:
        options = self.table.options
        if not options.year and not self.table.columns(*DATE, *_YEAR):
            raise YearNeeded(
                Fault.of(
                    "year_needed",
                    "the table has no date or year",
                    build_remedy("give it with ", option("year")),
                )
            )
        for row in self.table.rows:
            with self.reading.problems_at(row.line):
                self.table.check_whole(row)
                self.reading.add(self._carcass(row))
        return self.reading

    def _carcass(self, row: Row) -> SampledCarcass:
        options = self.table.options
        day = self.dates.day(row)
        year = day.year if day else self.dates.year(row)
        if year is None and not self.table.columns(*_YEAR):
            year = options.year
        if year is None:
            raise BadValue("the row has no date or year; type it in")
        sex = self._sex(row)
        length_mm = self._length_mm(row)
        age = None
        if self.age:
            with self.reading.problems_at(row.line), suppress(NotRecorded):
                age = sampled_fish.age(self.age, row)
        elif self.age_parts:
            with self.reading.problems_at(row.line):
                age = self._joined_age(row)
        if self.table.columns(*DATE) and not (day or sex or length_mm or age):
            raise BadValue("the row has no date, sex, length or age, so it is not a fish")
        place = self.place.text(row) if self.place else None
        river = self.river.text(row) if self.river else None
        if place and not self.river and named_in(place, dict.fromkeys(options.place_names, ())):
            river = place
        species = self.species.of(row)
        stratum = self.stratum.text(row) if self.stratum else None
        return SampledCarcass(
            year, species, day, sex, length_mm, age, place, row.line, river, stratum
        )

    def _joined_age(self, row: Row) -> str | None:
        """Join the winters in fresh water and at sea, as 1.3. A fish without both is unaged."""
        if not all(row.cell(column.index)[:1].isdigit() for column in self.age_parts):
            return None
        fresh_water, sea = (column.whole(row) or 0 for column in self.age_parts)
        if max(fresh_water, sea) > 9:
            raise BadValue(
                Fault.of("age_impossible", "an age is 0 to 9 winters").followed_by(
                    "; the fish was kept as unaged"
                )
            )
        return f"{fresh_water}.{sea}"

    def _sex(self, row: Row) -> Sex | None:
        if self.sex is None:
            return None
        try:
            return sampled_fish.sex(self.sex, row)
        except BadValue as bad:
            self.reading.report(row.line, bad.fault.followed_by("; it was kept as unknown"))
            return None

    def _length_mm(self, row: Row) -> float | None:
        if self.length is None:
            return None
        try:
            length = sampled_fish.length(self.length, row)
        except NotRecorded:
            return None
        except BadValue as bad:
            self.reading.report(row.line, bad.fault.followed_by("; it was kept as unmeasured"))
            return None
        if length is None:
            return None
        length_mm = length * MM_PER[self.unit]
        if not sampled_fish.could_be_spawner(length_mm):
            self.reading.report(
                row.line,
                Fault.of(
                    "length_impossible", f"a length of {length:g} {self.unit} is not a spawner's"
                ).followed_by("; it was kept as unmeasured"),
            )
            return None
        return round(length_mm, 3)
