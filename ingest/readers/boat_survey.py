"""Read boat surveys: the live and dead fish seen in each section of a river on a day."""

import re
from collections import Counter
from unicodedata import normalize

from ingest.cells.headings import DATE, RIVER, FishHeadings, RowDates
from ingest.cells.species import RowSpecies
from ingest.files.names import words
from ingest.limits import MAX_FISH_PER_DAY
from ingest.options import ReadOptions
from ingest.problems import BadValue, Reading, Unreadable, quoted
from ingest.records import WHOLE_RIVER, SectionCount
from ingest.table import Column, Row, Sheet, Table, find_table

_SECTION = ("section", "mile", "miles", "rivermile", "rivermiles", "milesection", "reach")
_STATE = re.compile(r"a?live|dead|carcass(?:es)?")
_WHOLE = {"all", "whole", "entire", "both", "combined", "overall", "total", "tot", "survey"}
#: A count this large is seldom the sum of the others by chance.
_SELDOM_BY_CHANCE = 50
#: What a column counts: its species, if it names one, and "live", "dead" or None for both.
_Meaning = tuple[str | None, str | None]


def read_boat_survey(sheet: Sheet, options: ReadOptions) -> Reading[SectionCount] | None:
    """Read counts by date and section; None where the sheet is something else."""
    headings = FishHeadings(options)

    def is_header(keys: list[str]) -> bool:
        # A row of data may say "Live" too.
        if not set(DATE) & set(keys) and any(key[:1].isdigit() for key in keys):
            return False
        meanings = [_meaning(key, headings) for key in keys]
        states = {meaning[1] for meaning in meanings if meaning}
        return "live" in states or bool(states and set(_SECTION) & set(keys))

    if (table := find_table(sheet, options, is_header)) is None:
        return None
    survey = _Survey(table, headings)
    return survey.read() if survey.is_one() or options.kind == "boat_survey" else None


def section_name(written: str) -> str:
    """Normalise a section's name, so that two spellings are not counted twice.

    >>> [section_name(each) for each in ("Mile 03", "3.0", "Mile 0 - 1", "Upper  Fork")]
    ['3', '3', '0-1', 'upper fork']
    """
    name = re.sub(r"\s*[-\u2013]\s*", "-", " ".join(normalize("NFKC", written).casefold().split()))
    name = re.sub(r"^(river ?mile|miles?|mi|rm|section|reach)\.? ?(?=\d)", "", name)
    name = name.replace(",", ".")
    is_number = re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?(e[+-][0-9]{1,2})?", name)
    return f"{float(name):.12g}" if is_number else name[:100]


def _meaning(key: str, headings: FishHeadings) -> _Meaning | None:
    state = _STATE.search(key)
    rest = _STATE.sub("", key, count=1)
    fish = headings.meaning(rest)
    if (rest and not fish) or not (state or fish):
        return None
    if fish and (fish.side or fish.way not in (None, "total")):
        return None
    return fish and fish.species, state and ("live" if "live" in state[0] else "dead")


class _Survey:
    def __init__(self, table: Table, headings: FishHeadings) -> None:
        self.table = table
        self.reading: Reading[SectionCount] = Reading("boat_survey")
        self.sections = table.optional(*_SECTION)
        found = [(_meaning(key, headings), index) for index, key in enumerate(table.keys)]
        self.counted = [(meaning, Column(table, index)) for meaning, index in found if meaning]
        self.states = {state for (_, state), _ in self.counted}

    def is_one(self) -> bool:
        """Say whether the table is a survey, and not a tower table that repeats one river mile."""
        names = {self.sections.text(row) for row in self.table.rows} if self.sections else set()
        return "live" in self.states or len(names) > 1

    def read(self) -> Reading[SectionCount]:
        table = self.table
        columns = self._columns()
        dates = RowDates(table, table.column(*DATE))
        river = table.optional(*RIVER)
        species = RowSpecies(table) if None in columns else None
        table.redundant |= {column.index for (_, state), column in self.counted if not state}
        for name, (live, dead) in columns.items():
            live.used_as(f"{name or ''} live".strip())
            if dead:
                dead.used_as(f"{name or ''} dead".strip())
        for row in table.rows:
            with self.reading.problems_at(row.line):
                table.check_whole(row)
                if (day := dates.day(row)) is None:
                    raise BadValue("the row has no date; type it in")
                section = self._section(row)
                place = river.text(row) if river else None
                for name, (live, dead) in columns.items():
                    whose = name or (species.of(row) if species else "")
                    fish = _fish(live, row), _fish(dead, row)
                    if fish[0] is None and fish[1]:
                        raise BadValue("there are dead fish but no live count; 0 is a count")
                    self.reading.add(SectionCount(day, whose, section, *fish, row.line, place))
        self._check_sums()
        return self.reading

    def _check_sums(self) -> None:
        """Check whether a survey's last row is the sum of those above, whatever its label."""
        surveys: dict[tuple[object, ...], list[SectionCount]] = {}
        for count in self.reading.records:
            surveys.setdefault((count.river, count.species, count.day), []).append(count)
        for *above, last in surveys.values():
            live = [count.live for count in above if count.live]
            if len(above) < 2 or not live or last.live != sum(live):
                continue
            if last.dead and last.dead != sum(count.dead or 0 for count in above):
                continue
            why = f"{last.live} is the sum of the sections above"
            odd_one = not _is_mile(last) and all(map(_is_mile, above))
            if odd_one or _WHOLE & set(words(last.section)):
                self.reading.records.remove(last)
                self.reading.report(last.line, f"{why}, so it was left out; label it Total")
            elif len(live) > 1 and sum(live) >= _SELDOM_BY_CHANCE:
                self.reading.report(last.line, f"{why}, and was counted; if a total, label it so")

    def _columns(self) -> dict[str | None, tuple[Column, Column | None]]:
        """Find each species' live and dead columns. Any other is then taken to be their sum."""
        header = self.table.header.line
        if "dead" in self.states and "live" not in self.states:
            raise Unreadable("name the column of live fish 'live', as the dead have theirs", header)
        live = "live" if "live" in self.states else None
        used = [each for each in self.counted if each[0][1] in (live, "dead")]
        if any(species for (species, state), _ in used if state == live):
            used = [each for each in used if each[0][0] or each[0][1] == "dead"]
        for meaning, times in Counter(meaning for meaning, _ in used).items():
            if times > 1:
                names = " and ".join(quoted(c.name) for each, c in used if each == meaning)
                raise Unreadable(f"columns {names} count the same fish; keep one", header)
        by = dict(used)
        whose = [species for species, state in by if state == live]
        if len(whose) == 1 and len(by) == 2:
            [dead] = (column for (_, state), column in used if state == "dead")
            return {whose[0]: (by[whose[0], live], dead)}
        if any(species not in whose for species, _ in by):
            alone = " and ".join(quoted(c.name) for (name, _), c in used if name not in whose)
            why = f"{alone} has no live count; give each species its own live and dead columns"
            raise Unreadable(why, header)
        return {species: (by[species, live], by.get((species, "dead"))) for species in whose}

    def _section(self, row: Row) -> str:
        if self.sections is None:
            return WHOLE_RIVER
        if (written := self.sections.text(row)) is None:
            raise BadValue("the row has no section; type it in")
        return section_name(written)


def _is_mile(count: SectionCount) -> bool:
    return count.section[:1].isdigit()


def _fish(column: Column | None, row: Row) -> int | None:
    fish = column.whole(row) if column else None
    if column and fish is not None and not 0 <= fish <= MAX_FISH_PER_DAY:
        raise BadValue(f"column {quoted(column.name)}: {fish:.6g} is not a number of fish seen")
    return fish
