"""Judge by its values whether an unread column could change the number, and ask about it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from propcache import cached_property

from ingest.cells.column_values import (
    NEARLY_ALL,
    fish_columns,
    holds_counts,
    is_multiple,
    numbers_in,
)
from ingest.cells.count_times import MINUTES
from ingest.cells.heading_meanings import IGNORE
from ingest.cells.row_flags import parse_row_direction
from ingest.files.names import named_in, words
from ingest.problems import Fault, Hint, Reading, Remedy, quoted
from ingest.records import ESCAPEMENTS, SheetPeriod
from ingest.remedies import build_remedy, column_meaning, option
from ingest.table import Column, Table, header_key
from ingest.table.sheet import is_missing

#: A column with more values than this holds measurements or remarks, and not labels.
_MOST_LABELS = 12
#: Zeros go with a value if chance would put them there less often than this.
_CHANCE = 0.05
#: The meanings of the columns that together say which count a row is.
_ROW_IDENTITY = {"date", "year", "month", "start", "hour", "hour ending", "am/pm"}
_ROW_IDENTITY |= {"shift", "species", "speciesid", "river", "countlocationid", "bank"}
_ROW_IDENTITY |= {"direction", "section", "minute of the hour"}
_SONAR_KINDS = ("sonar_table", "echotastic")
_KINDS_WITH_SPECIES_COLUMNS = ("long_table", "daily_series", "daily_form", "boat_survey")
_KINDS_WITH_A_ROW_PER_FISH = ("fish_log", "carcasses")
#: What the cells of each measure of a sampled fish look like, and the meanings to offer.
_MEASURES = {
    "length": (re.compile(r"([3-9]\d|1[0-2]\d)\d?([.,]\d+)?"), ("length mm", "length cm")),
    "age": (re.compile(r"[0-4][.,][1-6]"), ("age",)),
    "sex": (re.compile(r"m|f|male|female"), ("sex",)),
}


class ColumnQuestions:
    """Asks about a table's unread columns. A place is a row's index among the table's rows."""

    def __init__(
        self, reading: Reading[Any], table: Table, lines_by_day: Mapping[date, set[int]]
    ) -> None:
        self._reading = reading
        self._lines_by_day = lines_by_day
        self._table = table

    def about(self, column: Column) -> Fault | None:
        """Return the question that an unread column raises, or None if it is harmless."""
        if column.key == IGNORE or column.index in self._table.redundant:
            return None
        lower = {cell: "" if is_missing(cell) else cell.lower() for cell in set(column.cells)}
        if not any(lower.values()):
            return None
        if column.key != header_key(column.name):
            return _question("column_unread", column, "this table has no use for its meaning")
        labels = [lower[cell] for cell in column.cells]
        kind = self._reading.kind
        if kind in ("usgs_gauge", "roster"):
            return None
        if kind in (*_SONAR_KINDS, ESCAPEMENTS):
            return self._tells_repeats_apart(column, labels)
        if kind == "carcasses":
            return self._holds_a_missing_measure(column, labels)
        return (
            self._tells_repeats_apart(column, labels)
            or self._changes_with_zeros(column, labels)
            or self._holds_minutes(column)
            or self._holds_other_fish(column)
            or self._changes_between_years(column, labels)
            or self._describes_the_fish(column, labels)
        )

    def _tells_repeats_apart(self, column: Column, labels: list[str]) -> Fault | None:
        if not 1 < len(set(labels)) <= _MOST_LABELS or not self._repeats:
            return None
        apart = sum(len({labels[place] for place in same}) > 1 for same in self._repeats)
        if 2 * apart <= len(self._repeats):
            return None
        # A series has a label on many rows, where a measurement differs on nearly all.
        if len(set(labels)) > max(2, len(labels) // 2):
            return None
        answer = _choose_rows(column, column.cells)
        if self._reading.kind in ("daily_series", "timing_counts"):
            add = option("repeated", "sum")
            # Adding is no answer by itself, so it is worded and not hinted.
            words_only = Remedy(add.by_command, add.on_a_page)
            answer = build_remedy(
                answer, " (if they are parts of one count, give ", words_only, ")"
            )
        why = "it tells apart rows of the same date, so the table may hold several series"
        return _question("column_splits_dates", column, why, answer)

    def _changes_between_years(self, column: Column, labels: list[str]) -> Fault | None:
        if not 1 < len(set(labels) - {""}) <= _MOST_LABELS:
            return None
        in_season = {
            season: counts
            for season, places in self._seasons.items()
            if (counts := Counter(labels[place] for place in places if labels[place]))
        }
        for season, counts in in_season.items():
            [(usual, rows)] = counts.most_common(1)
            if rows < 0.8 * len(self._seasons[season]) or str(season) in usual:
                continue
            if rows == 1 and usual[0].isdigit():
                continue
            for other, others in in_season.items():
                if usual not in others:
                    why = f"it is {quoted(usual)} in {season} and never in {other}"
                    answer = _choose_rows(column, column.cells)
                    return _question("column_changes_by_year", column, why, answer)
        return None

    def _changes_with_zeros(self, column: Column, labels: list[str]) -> Fault | None:
        if len(set(labels)) == 1:
            return None
        fish = self._fish
        with_fish = Counter(labels[place] for place, seen in fish.items() if seen)
        without = Counter(labels[place] for place, seen in fish.items() if not seen)
        if not with_fish or not without:
            return None
        [(usual, rows)] = with_fish.most_common(1)
        if 2 * rows < with_fish.total():
            return None
        suspects = [
            label
            for label, zeros in without.most_common(_MOST_LABELS)
            if label != usual and zeros >= NEARLY_ALL * (zeros + with_fish[label])
        ]
        if not suspects:
            return None
        numbers = numbers_in(column)
        if is_multiple(numbers, [fish.get(place) for place in range(len(labels))]):
            return None
        number_of = dict(zip(labels, numbers, strict=True))
        # Counting at its fullest is the usual state, as 1, 24 or 100.
        is_effort = bool(number_of[usual]) and number_of[usual] == max(filter(None, numbers))
        for label in suspects:
            # Other numbers are measurements or workings, unless they are a flag's two values.
            if number_of[label] is not None and not is_effort and len(number_of) > 2:
                continue
            is_off = is_effort and number_of[label] == 0
            if is_off or self._chance_of_zeros(labels, label) * (len(number_of) - 1) < _CHANCE:
                shown = quoted(label) if label else "blank"
                why = (
                    f"{without[label]} rows where it is {shown} have no fish, and may be unwatched"
                )
                answer = _choose_rows(column, [column.cells[labels.index(usual)]])
                if rows < with_fish.total():
                    # Choosing the usual rows would drop the fish in the others.
                    answer = build_remedy("if nobody watched them, delete their zeros")
                if is_effort:
                    answer = _say_meaning(column, "share watched")
                return _question("column_follows_zeros", column, why, answer)
        return None

    def _chance_of_zeros(self, labels: list[str], label: str) -> float:
        """Work out how often chance would leave a label's rows empty, while fish were running."""
        own: Counter[bool] = Counter()
        others: Counter[bool] = Counter()
        for place in self._during_the_run:
            (own if labels[place] == label else others)[not self._fish[place]] += 1
        share_empty = (others[True] + 1) / (others.total() + 2)
        log_chance = math.log(math.comb(own.total(), own[False]))
        log_chance += own[True] * math.log(share_empty)
        return math.exp(min(log_chance, 0))

    def _holds_minutes(self, column: Column) -> Fault | None:
        """Ask about minutes that are mostly the site's period, or that are headed as minutes."""
        if self._reading.kind not in ("long_table", "daily_form"):
            return None
        if {"minutes", "end time"} & set(self._table.used.values()):
            return None
        period = self._table.options.period_minutes
        given = [number for number in numbers_in(column) if number is not None]
        if not any(given) or max(given) > 60 or set(given) == {period}:
            return None
        is_mostly_period = max(given) == period and given.count(max(given)) >= 0.8 * len(given)
        if not is_mostly_period and not set(words(column.name)) & set(MINUTES):
            return None
        why = "it may be the minutes counted"
        return _question("column_holds_minutes", column, why, _say_meaning(column, "minutes"))

    def _holds_other_fish(self, column: Column) -> Fault | None:
        if self._reading.kind not in _KINDS_WITH_SPECIES_COLUMNS:
            return None
        named = sorted(_species_in_heading(column))
        goes_down = parse_row_direction(column.name) == "down"
        lacking = self._species_without_counts
        if not (named or goes_down or lacking) or not holds_counts(column):
            return None
        if goes_down:
            why = "it may hold fish that went down"
            meanings = [f"{species} down" for species in named or self._species_read] or ["down"]
        elif named:
            why = f"it may hold more {' or '.join(named)}"
            meanings = named
        else:
            why = f"it holds counts, and no column was read as {' or '.join(lacking)}"
            meanings = lacking
        return _question("column_holds_counts", column, why, _say_meaning(column, *meanings))

    def _describes_the_fish(self, column: Column, labels: list[str]) -> Fault | None:
        """Ask about cells that the readers know as directions, species, afternoons or fills."""
        values = set(labels) - {""}
        if len(values) > _MOST_LABELS:
            return None
        species = self._table.options.species_names
        read = set(self._table.used.values())
        # A remark may speak of anything.
        for value in sorted(each for each in values if len(words(each)) <= 2):
            meaning = None
            if parse_row_direction(value) in ("down", "dead"):
                meaning = "direction"
            elif value == "pm":
                meaning = "am/pm"
            elif value.startswith(("interp", "estimated")):
                meaning = "method"
            elif named_in(value, species) - set(self._species_read):
                meaning = "species"
            if meaning and meaning not in read:
                answer = _say_meaning(column, meaning)
                return _question("column_describes_fish", column, f"it has {quoted(value)}", answer)
        return None

    def _holds_a_missing_measure(self, column: Column, labels: list[str]) -> Fault | None:
        read = {word for meaning in self._table.used.values() for word in words(meaning)}
        values = Counter(filter(None, labels))
        for measure, (pattern, meanings) in _MEASURES.items():
            alike = sum(rows for value, rows in values.items() if pattern.fullmatch(value))
            seems_so = alike >= 0.8 * values.total() or measure in words(column.name)
            if measure not in read and seems_so:
                why = f"no column was read as {measure}, which it may hold"
                return _question(
                    "column_holds_measure", column, why, _say_meaning(column, *meanings)
                )
        if len(values) > 1 and all(map(str.isdecimal, values)) and 2 * values["1"] > len(labels):
            why = "it is mostly 1, so a row may stand for several fish; give each fish a row"
            return _question("column_holds_counts", column, why)
        return None

    @cached_property
    def _repeats(self) -> list[list[int]]:
        """Group the places of rows that give the same count's date, time, species and place."""
        table = self._table
        keys: Iterable[tuple[int, Hashable]]
        if self._reading.kind in _KINDS_WITH_A_ROW_PER_FISH:
            return []
        if self._reading.kind in _SONAR_KINDS:
            recordings = [each for each in self._reading.records if each.line in self._place_of]
            keys = ((self._place_of[each.line], each.start) for each in recordings)
        else:
            identity = [
                Column(table, index).cells
                for index, meaning in table.used.items()
                if meaning in _ROW_IDENTITY
            ]
            # Rows under a merged date have it blank, and repeat nothing.
            keys = (each for each in enumerate(zip(*identity, strict=True)) if all(each[1]))
        places = defaultdict(list)
        for place, key in keys:
            places[key].append(place)
        return [same for same in places.values() if len(same) > 1]

    @cached_property
    def _place_of(self) -> dict[int, int]:
        return {row.line: place for place, row in enumerate(self._table.rows)}

    @cached_property
    def _seasons(self) -> dict[int, list[int]]:
        """List the places of each season's rows."""
        if self._reading.kind == "year_columns":
            return {}
        seasons: dict[int, list[int]] = defaultdict(list)
        place_of = self._place_of
        for day, lines in self._lines_by_day.items():
            places = [place_of[line] for line in lines if line in place_of]
            seasons[self._table.options.years.of(day)] += places
        return seasons

    @cached_property
    def _fish(self) -> dict[int, float]:
        """Add the fish written on each row that has a count, whichever way they went."""
        if self._reading.kind in _KINDS_WITH_A_ROW_PER_FISH:
            return {}
        columns = [numbers_in(column) for column in fish_columns(self._table)]
        rows = list(zip(*columns, strict=True))
        seen = {
            row: sum(map(abs, filter(None, row))) for row in set(rows) if row.count(None) < len(row)
        }
        counted = (place for places in self._seasons.values() for place in places)
        return {place: seen[rows[place]] for place in counted if rows and rows[place] in seen}

    @cached_property
    def _during_the_run(self) -> list[int]:
        """List the places of counted rows between each season's first fish and its last."""
        during: list[int] = []
        for places in self._seasons.values():
            if running := [place for place in places if self._fish.get(place)]:
                first = min(running)
                last = max(running)
                during += (each for each in places if first <= each <= last and each in self._fish)
        return during

    @cached_property
    def _species_read(self) -> list[str]:
        named: set[str] = set()
        for record in self._reading.records:
            if isinstance(record, SheetPeriod):
                named.update(record.cells)
            elif hasattr(record, "species"):
                named.add(record.species)
        return sorted(named & set(self._table.options.species_names))

    @cached_property
    def _species_without_counts(self) -> list[str]:
        """List the site's species that a table with a column for each has no column for."""
        options = self._table.options
        meanings = [self._table.used[column.index] for column in fish_columns(self._table)]
        # Fish under a plain heading such as Count are all of the table's or the row's species.
        if meanings and not any(each.startswith(tuple(options.species_names)) for each in meanings):
            return []
        counted = options.site_species
        return [species for species in counted if species not in self._species_read]


def _species_in_heading(column: Column) -> set[str]:
    species = column.table.options.species_names
    run_together = {
        each
        for each, aliases in species.items()
        if any(
            len(name) > 3 and column.key.startswith(header_key(name)) for name in (each, *aliases)
        )
    }
    return run_together | named_in(column.name, species)


def _say_meaning(column: Column, *meanings: str) -> Remedy:
    return build_remedy("say what it is with ", column_meaning(column.name, *meanings))


def _choose_rows(column: Column, cells: Sequence[str]) -> Remedy:
    choices = [f"{column.name}={cell}" for cell, _ in Counter(cells).most_common(_MOST_LABELS)]
    listed = " or ".join(f'"{choice}"' for choice in choices)
    where = option("where")
    hints = tuple(Hint("where", choice) for choice in choices)
    choose = Remedy(f"{where.by_command} {listed}", f"{where.on_a_page} {listed}", hints)
    return build_remedy("choose the rows to read with ", choose)


def _question(code: str, column: Column, why: str, answer: Remedy | None = None) -> Fault:
    heading = column.name or f"column {column.index + 1}"
    remedy = build_remedy("set it aside with ", column_meaning(column.name, IGNORE))
    if not column.name:
        remedy = build_remedy("give it a heading")
    elif answer:
        remedy = build_remedy(answer, ", or ", remedy)
    cause = f"column {quoted(heading)} was not read, and could change the number: {why}"
    return Fault.of(code, cause, remedy)
