"""Explain the codes in a table's cells and choose its rows, as `value` and `where` say."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from ingest.options import ReadOptions, split_value, split_where
from ingest.problems import Fault, Unreadable, quoted
from ingest.remedies import build_remedy, option_label, setting_of
from ingest.table.row import Row

_LISTED = 40


def code_key(cell: str) -> str:
    """Strip a code of case and spacing. It stays text, so 01 is not 1."""
    return " ".join(cell.casefold().split())


def headings_and_codes(coded: str) -> list[tuple[str, str]]:
    """List the ways to split "HEADING:CODE", since either part may have a colon.

    >>> headings_and_codes("Time:24:00")
    [('Time', '24:00'), ('Time:24', '00')]
    """
    return [(coded[:at], coded[at + 1 :].strip()) for at, c in enumerate(coded) if c == ":"]


def matches_nothing(name: str, said: str, why: str) -> Fault:
    """Word the refusal of an option for which a file has no heading, or no such cell."""
    return Fault.of(
        f"{name}_unmatched",
        f"--{name} {quoted(said)} matches nothing: {why}",
        cause_on_a_page=f"{option_label(name)} {quoted(said)} matches nothing: {why}",
    )


def no_such_column(headings: Iterable[str]) -> str:
    return "the columns are " + ", ".join([quoted(each) for each in headings if each][:_LISTED])


class ChosenRows:
    """Applies the `value` and `where` options, and those that the site remembers, to one table."""

    def __init__(
        self,
        header: Row,
        rows: list[Row],
        options: ReadOptions,
        index_of: Callable[[str], int | None],
    ) -> None:
        self._header = header
        self._rows = rows
        self._options = options
        self._index_of = index_of
        #: Why each option that was given found nothing here, by its name and its words.
        self.unmatched: dict[tuple[str, str], Fault] = {}
        #: The column that each `value` which was given explains.
        self.explained: dict[str, int] = {}
        self._meanings: dict[int, dict[str, str]] = defaultdict(dict)
        for said in options.site_value:
            self._add_meaning(said, is_given=False)
        for said in options.value:
            self._add_meaning(said, is_given=True)
        #: The values that each column must hold, with the words that ask for each.
        self.wanted = self._wanted(options.site_where) | self._wanted(options.where)
        for said in options.where:
            if self._index_of(split_where(said)[0]) is None:
                why = no_such_column(header.cells)
                self.unmatched["where", said] = matches_nothing("where", said, why)
        #: The lines of the rows that were not chosen.
        self.lines_left: set[int] = set()
        self._left: list[Row] = []

    def _add_meaning(self, said: str, *, is_given: bool) -> None:
        coded, meaning = split_value(said)
        why = no_such_column(self._header.cells)
        for heading, code in headings_and_codes(coded):
            index = self._index_of(heading)
            if index is None:
                continue
            if not is_given or code_key(code) in self._codes(index):
                self._meanings[index][code_key(code)] = meaning
                if is_given:
                    self.explained[said] = index
                return
            why = self._what_it_holds(index)
        if is_given:
            self.unmatched["value", said] = matches_nothing("value", said, why)

    def _wanted(self, where: Sequence[str]) -> dict[int, dict[str, str]]:
        wanted: dict[int, dict[str, str]] = defaultdict(dict)
        for said in where:
            heading, value = split_where(said)
            if (index := self._index_of(heading)) is not None:
                wanted[index][code_key(value)] = said
        return dict(wanted)

    def _codes(self, index: int) -> set[str]:
        return set(map(code_key, {row.cell(index) for row in self._rows}))

    def _what_it_holds(self, index: int) -> str:
        cells = Counter(row.cell(index) for row in self._rows)
        listed = ", ".join(quoted(cell) for cell, _ in cells.most_common(_LISTED)) or "nothing"
        more = f" and {len(cells) - _LISTED:,} more" if len(cells) > _LISTED else ""
        return f"column {quoted(self._header.cell(index))} holds {listed}{more}"

    def choose(self) -> list[Row]:
        """Return the rows that are wanted, by a code or its meaning. Refuses a choice of none."""
        rows = self._rows
        for index, wanted in self.wanted.items():
            meanings = self._meanings.get(index, {})
            names = {
                cell: {code_key(cell), code_key(meanings.get(code_key(cell), cell))}
                for cell in {row.cell(index) for row in self._rows}
            }
            self._check_found(index, set().union(*names.values()))
            chosen = {cell for cell, own in names.items() if own & wanted.keys()}
            rows = [row for row in rows if row.cell(index) in chosen]
        if not self.wanted:
            return rows
        if not rows:
            asked = [said for wanted in self.wanted.values() for said in wanted.values()]
            why = "; ".join(map(self._what_it_holds, self.wanted))
            fault = matches_nothing("where", " and ".join(asked), f"no row has them all; {why}")
            raise Unreadable(fault, self._header.line)
        self.lines_left = {row.line for row in self._rows} - {row.line for row in rows}
        self._left = [row for row in self._rows if row.line in self.lines_left]
        return rows

    def _check_found(self, index: int, codes: set[str]) -> None:
        wanted = self.wanted[index]
        for code, said in wanted.items():
            if code in codes:
                continue
            fault = matches_nothing("where", said, self._what_it_holds(index))
            if not codes & wanted.keys():
                if said not in self._options.where:
                    fault = fault.followed_by(". The site remembers it")
                raise Unreadable(fault, self._header.line)
            if said in self._options.where:
                self.unmatched["where", said] = fault

    def with_meanings(self, rows: list[Row]) -> list[Row]:
        """Return the rows with each explained code replaced by its meaning."""
        for index, meanings in self._meanings.items():
            cells = {row.cell(index) for row in rows}
            meant = {cell: meanings[code_key(cell)] for cell in cells if code_key(cell) in meanings}
            rows = [
                row.with_cell(index, meant[row.cell(index)]) if row.cell(index) in meant else row
                for row in rows
            ]
        return rows

    def blanks_left(self) -> list[tuple[int, Fault]]:
        """Report rows left for a blank alone, which may stand for "as above" in merged cells."""
        found = []
        for index in self.wanted:
            lines = [row.line for row in self._left if not row.cell(index)]
            if lines and "" not in self.wanted[index]:
                heading = self._header.cell(index)
                fault = Fault.of(
                    "where_blank",
                    f"column {quoted(heading)} is blank in {len(lines):,} of the rows, which were "
                    "not chosen",
                    build_remedy("if they belong, add ", setting_of("where", f"{heading}=")),
                )
                found.append((lines[0], fault))
        return found
