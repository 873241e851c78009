"""Read an official series: each year's escapement, with its SE, method and source where given."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ingest.cells.headings import RIVER, FishHeadings, has_date_column
from ingest.cells.species import RowSpecies
from ingest.files.names import path_parts, words
from ingest.limits import (
    FIRST_YEAR,
    LAST_YEAR,
    MAX_ESCAPEMENT_FISH,
    MAX_METHOD_LENGTH,
    MAX_SOURCE_LENGTH,
)
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable, Unrecognised, quoted
from ingest.records import ESCAPEMENTS, SeriesFigure
from ingest.remedies import build_remedy, column_meaning, option
from ingest.table import Column, Row, Sheet, Table, find_table

_YEAR = ("year", "yr", "season", "runyear", "returnyear")
_ESCAPEMENT = re.compile(r"escapements?|spawners")
_SE = re.compile(r"^(?:standarderror|stderr(?:or)?|se)|(?:standarderror|stderr(?:or)?|se)$")
_QUALIFIER = re.compile(r"spawning|estimated|official|annual|final|abundance")
_TWO_YEARS = re.compile(r"(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})", re.ASCII)
_IS_MINIMUM = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "x", "minimum"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}
#: The one basis, in the station's own table of years, of a figure that somebody made official.
_RECORDED = "recorded"


class _FigureColumns(NamedTuple):
    #: None where each row, or the whole table, gives it.
    species: str | None
    fish: Column
    se: Column | None


def read_escapement_series(sheet: Sheet, options: ReadOptions) -> Reading[SeriesFigure] | None:
    """Read one figure for each year and species; None where the sheet is something else."""
    headings = _Headings(options)
    is_told = options.kind == ESCAPEMENTS

    def is_header(keys: list[str]) -> bool:
        is_by_year = any(key in _YEAR for key in keys) and (is_told or not has_date_column(keys))
        return is_by_year and any(headings.fish(key) is not None for key in keys)

    table = find_table(sheet, options, is_header)
    if table is None:
        return None
    series = _YearTable(table, headings)
    if not is_told:
        if not series.has_a_row_for_each_year():
            return None
        series.require_escapement_named()
    return series.read()


class _Headings:
    """Tells columns of fish, and of their SEs. Each method gives the species, "" or None."""

    def __init__(self, options: ReadOptions) -> None:
        self._fish = FishHeadings(options)

    def fish(self, key: str) -> str | None:
        meaning = self._fish.meaning(_QUALIFIER.sub("fish", _ESCAPEMENT.sub("fish", key)))
        if meaning is None or meaning.side or meaning.way in ("up", "down"):
            return None
        return meaning.species or ""

    def se(self, key: str) -> str | None:
        rest, found = _SE.subn("", key, count=1)
        if not found:
            return None
        return self.fish(rest) if rest else ""


class _YearTable:
    def __init__(self, table: Table, headings: _Headings) -> None:
        self.table = table
        self.headings = headings
        self.years = table.column(*_YEAR)
        self.rivers = table.optional(*RIVER)
        self.methods = table.optional("method", "methods", "estimation method", "assessment method")
        self.sources = table.optional("source", "data source", "reference", "citation")
        self.minimums = table.optional("minimum", "is minimum")
        self.bases = table.optional("basis")
        self.reading: Reading[SeriesFigure] = Reading(ESCAPEMENTS)

    def has_a_row_for_each_year(self) -> bool:
        """Tell a series from a table by week, age or section, whose years come again and again."""
        labels = self.table.columns("species", "species name", "spp", "SpeciesID", *RIVER)
        rows = []
        for row in self.table.rows:
            try:
                rows.append((self._year(row), *(column.text(row) for column in labels)))
            except BadValue:
                continue
        is_of_years = 2 * len(rows) >= len(self.table.rows) > 0
        # One repeat is a slip, however short the table.
        return is_of_years and len(rows) - len(set(rows)) <= max(1, len(rows) // 3)

    def require_escapement_named(self) -> None:
        """Refuse yearly numbers that nothing calls escapement, since a harvest looks the same."""
        table = self.table
        columns = [column for _, column in self._fish_columns()]
        names = [table.sheet.name or path_parts(table.sheet.file_name)[-1]]
        names += [cell for row in table.titles for cell in row.cells]
        said = [*(column.key for column in columns), *words(" ".join(names))]
        if not any(map(_ESCAPEMENT.search, said)):
            raise Unrecognised(
                Fault.of(
                    "escapement_not_named",
                    f"it gives {quoted(columns[0].name)} by year, but does not say that this is "
                    "the escapement",
                    build_remedy("if it is the official one, give ", option("kind", ESCAPEMENTS)),
                ),
                table.header.line,
            )

    def read(self) -> Reading[SeriesFigure]:
        figures = self._figure_columns()
        row_species = None if figures[0].species else RowSpecies(self.table)
        given: dict[tuple[str | None, str, int], list[SeriesFigure]] = defaultdict(list)
        for row in self.table.rows:
            for columns in figures:
                with self.reading.problems_at(row.line):
                    if found := self._figure(row, columns, row_species):
                        given[found.river, found.species, found.year].append(found)
        lines_read = {each.line for same_year in given.values() for each in same_year}
        lines_read |= {problem.line or 0 for problem in self.reading.problems}
        for row in self.table.rows:
            if row.line not in lines_read:
                self.reading.leave(row.line, "it gives no escapement")
        for same_year in given.values():
            self.reading.records += one_for_the_year(same_year, self.reading, self.table.options)
        return self.reading

    def _fish_columns(self) -> list[tuple[str, Column]]:
        """Find the columns of fish. Those called escapement, then those of a species, go first."""
        found = [
            (species, Column(self.table, index))
            for index, key in enumerate(self.table.keys)
            if (species := self.headings.fish(key)) is not None
        ]
        found = [each for each in found if each[1].is_explained] or found
        found = [each for each in found if _ESCAPEMENT.search(each[1].key)] or found
        return [each for each in found if each[0]] or found

    def _figure_columns(self) -> list[_FigureColumns]:
        by_species: dict[str, Column] = {}
        for species, column in self._fish_columns():
            first = by_species.setdefault(species, column)
            if first is not column:
                raise Unreadable(
                    Fault.of(
                        "meaning_given_twice",
                        f"columns {quoted(first.name)} and {quoted(column.name)} could each be "
                        "the escapement",
                        build_remedy(
                            "leave one out, as with ", column_meaning(column.name, "ignore")
                        ),
                    ),
                    self.table.header.line,
                )
        return [
            _FigureColumns(
                species or None,
                column.used_as(f"{species} escapement".strip()),
                next(self._se_columns(species, column), None),
            )
            for species, column in by_species.items()
        ]

    def _se_columns(self, species: str, fish: Column) -> Iterator[Column]:
        """Find a figure's SE. Among several columns of numbers, a bare "SE" is its neighbour's."""
        keys = self.table.keys
        is_only_figure = sum(self.headings.fish(key) is not None for key in keys) == 1
        errors = {i: of for i, key in enumerate(keys) if (of := self.headings.se(key)) is not None}
        for index, of in errors.items():
            is_named = (of and of == species) or _SE.sub("", keys[index], count=1) == fish.key
            is_bare = not of and _SE.fullmatch(keys[index]) is not None
            is_alone = is_only_figure and len(errors) == 1 and of in ("", species)
            if is_named or is_alone or (is_bare and index == fish.index + 1):
                yield Column(self.table, index).used_as(f"{species} se".strip())

    def _figure(
        self, row: Row, columns: _FigureColumns, row_species: RowSpecies | None
    ) -> SeriesFigure | None:
        self.table.check_whole(row)
        fish = _fish_in(columns.fish, row)
        se = _fish_in(columns.se, row) if columns.se else None
        if fish is None:
            if se is not None:
                raise BadValue("the row has an SE but no escapement; type it in")
            return None
        method = _text_in(self.methods, row, MAX_METHOD_LENGTH)
        basis = _text_in(self.bases, row, MAX_METHOD_LENGTH)
        if self.bases and self.minimums and basis not in (None, _RECORDED):
            raise BadValue(
                Fault.of(
                    "figure_not_official",
                    f"its basis, {quoted(basis or '')}, says that a station worked this figure "
                    "out, so it was not recorded",
                    build_remedy("to record it, add ", column_meaning(self.bases.name, "ignore")),
                )
            )
        return SeriesFigure(
            year=self._year(row),
            species=row_species.of(row) if row_species else columns.species or "",
            fish=fish,
            line=row.line,
            se=se,
            method=method or (None if basis == _RECORDED else basis),
            source=_text_in(self.sources, row, MAX_SOURCE_LENGTH),
            minimum=self._is_minimum(row),
            river=self.rivers.text(row) if self.rivers else None,
        )

    def _year(self, row: Row) -> int:
        """Read a year. A season across New Year, as 2023-24, is named for its first."""
        both = _TWO_YEARS.fullmatch(self.years.text(row) or "")
        is_one_season = both and str(int(both[1]) + 1).endswith(both[2])
        year = int(both[1]) if both and is_one_season else self.years.whole(row)
        if year is None:
            raise BadValue("the row has no year; type it in")
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise BadValue(f"{year:.6g} is not a year; write it with four digits")
        return year

    def _is_minimum(self, row: Row) -> bool:
        if self.minimums is None or (said := self.minimums.text(row)) is None:
            return False
        if said.lower() not in _IS_MINIMUM:
            raise BadValue(f"column {quoted(self.minimums.name)}: {quoted(said)} is not yes or no")
        return _IS_MINIMUM[said.lower()]


def one_for_the_year(
    same_year: list[SeriesFigure], reading: Reading[SeriesFigure], options: ReadOptions
) -> list[SeriesFigure]:
    """Choose among the rows of one year and species. Where they differ, none is used."""
    first, *others = same_year
    if options.repeated in ("first", "last"):
        return [first if options.repeated == "first" else same_year[-1]]
    agree = all(
        (each.fish, each.se, each.minimum) == (first.fish, first.se, first.minimum)
        for each in others
    )
    for other in others:
        twice = f"{f'{other.year} {other.species}'.strip()} is also on line {first.line}"
        if agree:
            fault = Fault.of("year_repeated", f"{twice}, with the same figure, and was used once")
        else:
            fault = Fault.of(
                "year_has_two_values",
                f"{twice}, with another figure, so neither was used",
                build_remedy(
                    "delete the wrong row, or choose with ",
                    option("repeated", "first"),
                    " or ",
                    option("repeated", "last"),
                ),
            )
        reading.report(other.line, fault)
    return [first] if agree else []


def _fish_in(column: Column, row: Row) -> float | None:
    column.check_no_error(row)
    fish = column.count(row)
    if fish is not None and not 0 <= fish <= MAX_ESCAPEMENT_FISH:
        why = "is negative" if fish < 0 else "is more fish than any river has"
        raise BadValue(
            f"column {quoted(column.name)}: {quoted(row.cell(column.index))} {why}, so the row "
            "was not used"
        )
    return fish


def _text_in(column: Column | None, row: Row, longest: int) -> str | None:
    if column is None or (text := column.text(row)) is None:
        return None
    if len(text) > longest:
        raise BadValue(f"column {quoted(column.name)}: shorten it to {longest:,} characters")
    return " ".join(text.split())
