"""Read tables with a row per day: reported passage, and counts for learning run timing."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import pairwise

from ingest.cells.column_values import holds_counts
from ingest.cells.count_times import holds_clocks
from ingest.cells.effort import ShareWatched, formula_zeros, report_formula_zeros
from ingest.cells.headings import (
    CLARITY_HEADINGS,
    DATE,
    RIVER,
    FishHeadings,
    RowDates,
    has_date_column,
)
from ingest.cells.row_flags import METHOD, DirectionColumn, FillFlagColumn, says_filled
from ingest.cells.species import RowSpecies
from ingest.files.names import path_parts, words
from ingest.limits import MAX_FISH_PER_DAY
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable, Unrecognised, quoted
from ingest.records import OBSERVED_BASES, Basis, DayCount, ReportedDay, TimingCount
from ingest.remedies import build_remedy, on_settings_page, option
from ingest.table import Column, Row, Sheet, Table, find_table, header_key, unknown_columns

_JULIAN = ("julian", "julianday", "juliandate")
_BASES: dict[str, Basis] = {
    **dict.fromkeys(("v", "visual", "tower", "toweroneshift"), "tower"),
    **dict.fromkeys(("s", "sonar", "aris", "didson"), "sonar"),
    **dict.fromkeys(("reported", "observed", "counted", "weir", "video"), "stated"),
    **dict.fromkeys(("trap", "ladder", "fishway", "fence", "window", "camera"), "stated"),
    **dict.fromkeys(("count", "census", "manual", "counter", "fishladder", "actual"), "stated"),
    "0": "interpolated",
    # The department's sheets use this code without saying what it means.
    "n": "unknown",
}


def read_daily_series(sheet: Sheet, options: ReadOptions) -> Reading[DayCount] | None:
    """Read one net count a day; None where the sheet is something else."""
    headings = FishHeadings(options)

    def is_header(keys: list[str]) -> bool:
        dated = has_date_column(keys) or "dailyest" in keys
        return dated and any(map(headings.meaning, keys))

    table = find_table(sheet, options, is_header)
    return None if table is None else _Series(table, headings).read()


def day_fish(column: Column, row: Row) -> float | None:
    """Read a day's net fish. An expanded figure need not be whole; a blank was not counted."""
    column.check_no_error(row)
    fish = column.count(row)
    if fish is not None and abs(fish) > MAX_FISH_PER_DAY:
        raise BadValue(f"column {quoted(column.name)}: {fish:.3g} fish cannot pass in one day")
    return fish


def basis_of(code: str | None, reading: Reading[DayCount], line: int) -> Basis:
    """Work out a day's basis from the source's code or method."""
    key = header_key(code or "")
    if key in _BASES:
        return _BASES[key]
    if says_filled(key):
        return "interpolated"
    # Such as "Video weir" or "trap count".
    bases = [_BASES.get(word, "unknown") for word in words(code or "")]
    if bases and "unknown" not in bases:
        return bases[0]
    reading.report(
        line,
        f"{quoted(code or '')} does not say whether the day was counted, so it is kept but not "
        "used; write v or tower, s or sonar, counted, or 0 or interpolated",
    )
    return "unknown"


def add_unique_days(
    reading: Reading[DayCount], counts: Iterable[DayCount], options: ReadOptions
) -> None:
    """Add each day once. A day with two values is left out, unless an option picks one."""
    days: dict[tuple[object, ...], list[DayCount]] = {}
    for count in counts:
        days.setdefault(_day_key(count), []).append(count)
    for same_day in days.values():
        first = same_day[0]
        other = next((c for c in same_day if (c.fish, c.basis) != (first.fish, first.basis)), None)
        if options.repeated == "sum":
            basis = max((c.basis for c in same_day), key=("interpolated", "unknown").__contains__)
            share = min(count.share_watched for count in same_day)
            fish = sum(count.fish for count in same_day)
            reading.add(replace(first, fish=fish, basis=basis, share_watched=share))
        elif options.repeated or other is None:
            reading.add(same_day[-1] if options.repeated == "last" else first)
            if len(same_day) > 1 and first.fish and not options.repeated:
                reading.report(
                    same_day[1].line,
                    Fault.of(
                        "day_repeated",
                        f"{first.day} repeats line {first.line} and was counted once",
                        build_remedy(option("repeated", "sum"), " adds them"),
                    ),
                )
        else:
            for count in same_day:
                reading.reject(count.line, count.species, count.day)
            reading.report(
                other.line,
                Fault.of(
                    "day_has_two_values",
                    f"{first.day} has two values, {other.fish:g} here and {first.fish:g} on "
                    f"line {first.line}; neither was used",
                    build_remedy("Say which with ", option("repeated", "first", "last", "sum")),
                    joined_by=". ",
                ),
            )


def _day_key(count: DayCount) -> tuple[object, ...]:
    return count.river, count.fish_counts_location, count.species, count.day


class _Series:
    def __init__(self, table: Table, headings: FishHeadings) -> None:
        self.table = table
        # R writes the dates as row names, under a blank heading.
        self.date_column = table.optional(*DATE) or Column(table, 0).used_as("date")
        self.dates = RowDates(table, self.date_column)
        #: Each column that is read in place of the columns that it adds, with those.
        self._totals: list[tuple[Column, list[Column]]] = []
        self.fish = self._fish_columns(headings)
        self.species = RowSpecies(table) if None in self.fish else None
        self.river = table.optional(*RIVER, "location")
        self.location = table.optional("CountLocationID")
        self.method = table.optional(*METHOD)
        self.ways = DirectionColumn(table)
        self.fills = FillFlagColumn(table)
        self.julian = table.optional(*_JULIAN)
        for_timing = self.julian and not self.species and table.optional("year")
        self.record = TimingCount if for_timing else ReportedDay
        self.reading: Reading[DayCount] = Reading("timing_counts" if for_timing else "daily_series")
        self.watched = ShareWatched(table)
        self._formula_zeros: dict[int, set[int]] = {}
        for total, parts in self._totals:
            lines = formula_zeros(total, parts)
            self._formula_zeros[total.index] = lines
            report_formula_zeros(total, parts, lines, self.reading)

    def read(self) -> Reading[DayCount]:
        table = self.table
        by_way: dict[str, list[DayCount]] = {}
        rules = table.optional("rules")
        if rules and len(set(rules.cells)) > 1:
            raise Unrecognised("it compares several rule sets, so it is no record of passage")
        for row in table.rows:
            with self.reading.fish_at(row.line):
                table.check_whole(row)
                by_way.setdefault(self.ways.label(row), []).extend(self._counts(row))
        counts = [count for each in by_way.values() for count in each]
        days = {(way, *_day_key(count)) for way, each in by_way.items() for count in each}
        is_timed = len(counts) >= 2 * len(days) > 0 and self._has_unread_times()
        if (is_timed or len(counts) > 3 * len(days)) and not table.options.repeated:
            raise unknown_columns(
                table.header, "it has many rows a day, but no column of hours", "hour"
            )
        if self.record is ReportedDay:
            check_is_passage(table, (count.day for count in counts))
        self._add_net_of(by_way.values())
        self._check_last_row()
        self._check_runs()
        return self.reading

    def _has_unread_times(self) -> bool:
        table = self.table
        unread = (Column(table, i) for i in range(len(table.keys)) if i not in table.used)
        return any(holds_clocks(column) for column in unread if not column.is_explained)

    def _add_net_of(self, ways: Iterable[list[DayCount]]) -> None:
        """Add each day as the sum of its rows, one for each direction."""
        net: dict[tuple[object, ...], DayCount] = {}
        unsettled = set()
        for counts in ways:
            settled: Reading[DayCount] = Reading(self.reading.kind, [], self.reading.problems)
            add_unique_days(settled, counts, self.table.options)
            self.reading.rejected += settled.rejected
            unsettled |= set(map(_day_key, counts)) - set(map(_day_key, settled.records))
            for count in settled.records:
                held = net.setdefault(_day_key(count), count)
                if held is not count:
                    basis = held.basis if count.basis in OBSERVED_BASES else count.basis
                    share = min(held.share_watched, count.share_watched)
                    net[_day_key(count)] = replace(
                        held, fish=held.fish + count.fish, basis=basis, share_watched=share
                    )
        self.reading.records += [count for key, count in net.items() if key not in unsettled]

    def _check_runs(self) -> None:
        """Check for separately named runs that the site would add together as one species."""
        names = self.table.columns("species", "species name")
        if self.species is None or not names:
            return
        first_rows = {row.cell(names[0].index): row for row in reversed(self.table.rows)}
        for written, row in first_rows.items():
            said = set(words(written))
            if "run" not in said or not said & {"early", "late"}:
                continue
            with self.reading.problems_at(row.line):
                if self.species.of(row) in self.table.options.species_without_runs:
                    raise BadValue(
                        Fault.of(
                            "run_without_dates",
                            f"{quoted(written)} is one run, and counts toward the species' one "
                            "total and goal",
                            on_settings_page("give each run its dates", "SITE --run"),
                        )
                    )

    def _check_last_row(self) -> None:
        """Check whether the last row is the season's total, given the next date by mistake."""
        by_species: dict[str, list[DayCount]] = {}
        for count in self.reading.records:
            by_species.setdefault(count.species, []).append(count)
        for *above, last in by_species.values():
            fish = [count.fish for count in above if count.fish]
            if len(fish) >= 4 and last.fish == sum(fish) >= 20:
                self.reading.report(
                    last.line, f"{last.fish:g} is the sum of the rows above; if so, label it Total"
                )

    def _fish_columns(self, headings: FishHeadings) -> dict[str | None, list[tuple[int, Column]]]:
        """Find the columns that add up to each species' net fish, with their signs."""
        table = self.table
        if set(CLARITY_HEADINGS) & set(table.keys) and table.options.kind != "daily_passage":
            raise unknown_columns(
                table.header, "it has clarity ratings, but no column of hours", "hour"
            )
        found = headings.columns(table)
        chosen = {}
        for species in dict.fromkeys(meaning.species for meaning, _ in found):
            own = [(meaning, column) for meaning, column in found if meaning.species == species]
            whole = [(m.way, c) for m, c in own if not m.side and m.way not in ("up", "down")]
            parts = [(m, c) for m, c in own if m.way != "total" and (m.way, c) not in whole]
            if len({m.way in ("up", "down") for m, _ in parts}) > 1:
                parts = [(m, c) for m, c in parts if m.way in ("up", "down")]
            # Beside any other figure, a "total" may well be a running one.
            plain = [c for way, c in whole if way != "total" or not (parts or len(whole) > 1)]
            if len(plain) > 1 or not (plain or parts) or len(dict(parts)) < len(parts):
                raise Unreadable(
                    Fault.of(
                        "columns_alike",
                        "the day's fish could be in " + " or ".join(quoted(c.name) for _, c in own),
                        build_remedy(
                            "remove one, or set it aside with ", option("column"), " HEADING=ignore"
                        ),
                    ),
                    table.header.line,
                )
            signed = [(-1 if m.way == "down" else 1, c) for m, c in parts]
            chosen[species] = [(1, plain[0])] if plain else signed
            if plain and parts:
                self._totals.append((plain[0], [column for _, column in parts]))
            read = [column for _, column in chosen[species]]
            for meaning, column in own:
                if column in read:
                    column.used_as(meaning.described)
                elif meaning.way != "down" or any(m.way == "up" for m, _ in own):
                    table.redundant.add(column.index)
        return chosen

    def _counts(self, row: Row) -> list[DayCount]:
        day = self.dates.day(row)
        if day is None:
            if any(column.text(row) for each in self.fish.values() for _, column in each):
                raise BadValue("the row has no date; type it in")
            return []
        self._check_julian(row, day)
        if not any(
            row.cell(c.index) or c.text(row) for each in self.fish.values() for _, c in each
        ):
            return []
        way = self.ways.of(row)
        if way == "dead":
            self.reading.leave(row.line, "dead fish are not passage")
            return []
        river = self.river.text(row) if self.river else None
        location = self.location.whole(row) if self.location else None
        counts: list[DayCount] = []
        for named, columns in self.fish.items():
            with self.reading.fish_at(row.line, named, day):
                if (fish := self._net(columns, row)) is not None:
                    species = self.species.of(row) if self.species else str(named)
                    basis = self._basis(row)
                    if way == "down":
                        fish = -abs(fish)
                    count = self.record(day, species, fish, row.line, basis, river, location)
                    counts.append(self._as_watched(count, row) if self.watched.column else count)
        return counts

    def _as_watched(self, count: DayCount, row: Row) -> DayCount:
        """Apply the row's share watched. The figure of an unwatched day is kept, but not used."""
        share = self.watched.of(row)
        if share:
            return replace(count, share_watched=share)
        if count.basis not in OBSERVED_BASES or (share is None and count.fish):
            return count
        if count.fish:
            why = f"{count.day} has fish, but none of it was watched, so it is kept but not used"
            self.reading.report(row.line, Fault.of("fish_while_unwatched", why))
        return replace(count, basis="unknown")

    def _net(self, columns: list[tuple[int, Column]], row: Row) -> float | None:
        if row.line in self._formula_zeros.get(columns[0][1].index, ()):
            return None
        values = [(sign, column, day_fish(column, row)) for sign, column in columns]
        if all(fish is None for _, _, fish in values):
            return None
        for sign, column, fish in values:
            if fish is None and sign > 0:
                raise BadValue(f"column {quoted(column.name)} is blank, so the day has no total")
            if fish is not None and fish < 0 and sign < 0:
                raise BadValue(f"column {quoted(column.name)}: write {fish:g} without its sign")
        return sum(sign * (fish or 0) for sign, _, fish in values)

    def _basis(self, row: Row) -> Basis:
        if self.fills.is_set(row):
            return "interpolated"
        code = self.method.text(row) if self.method else None
        return "stated" if code is None else basis_of(code, self.reading, row.line)

    def _check_julian(self, row: Row, day: date) -> None:
        julian = self.julian.whole(row) if self.julian else None
        # Some tables number the days as if no year were a leap year.
        if julian is not None and abs(julian - day.timetuple().tm_yday) > 1:
            raise BadValue(f"{day} is not day {julian:.6g} of its year; correct one of them")


_PASSAGE = {
    *("passage", "passed", "escapement", "weir", "tower", "ladder", "fishway", "dam", "sonar"),
    *("video", "upstream", "up", "daily", "direction"),
}
_SAMPLING = {
    *("netting", "gillnet", "seine", "tangle", "mesh", "cpue", "catch", "caught", "harvest"),
    *("creel", "angler", "anglers", "redd", "redds", "stocked", "stocking", "broodstock"),
    *("electrofishing", "smolt", "smolts", "fry", "tagged", "tagging"),
}


def check_is_passage(table: Table, days: Iterable[date]) -> None:
    """Raise `Unrecognised` unless its words, or its run of days, show a table to be passage."""
    if table.options.kind == "daily_passage":
        return
    sheet = table.sheet
    names = [sheet.name or "", path_parts(sheet.file_name)[-1]]
    names += [cell for row in table.titles for cell in row.cells]
    in_names = {word for name in names for word in words(name)}
    columns = [Column(table, index) for index in range(len(table.keys))]
    headings = [column.name for column in columns if column.key != "ignore"]
    in_headings = {word for heading in headings for word in words(heading)}
    if (in_names | in_headings) & _PASSAGE or {"method", "direction"} & set(table.used.values()):
        return
    gaps = [(later - day).days for day, later in pairwise(sorted(set(days)))]
    is_daily = 2 * gaps.count(1) >= len(gaps)
    accounted = {*table.used, *table.redundant}
    left = [c for c in columns if c.index not in accounted and c.name and c.key != "ignore"]
    is_bare_total = set(table.used.values()) == {"date", "total"}
    unread = [c for c in left if (is_bare_total or not is_daily) and holds_counts(c)]
    signs = in_names & {*_SAMPLING, "sample", "samples", "sampling"}
    if not is_daily:
        remarks = {cell for c in columns if c.index not in accounted for cell in c.cells}
        signs |= {word for remark in remarks for word in words(remark)} & _SAMPLING
    signs |= in_headings & {"cpue", "mesh", "gillnet", "seine", "netting"}
    if signs:
        why = f"it speaks of {quoted(min(signs))}"
    elif unread and is_bare_total:
        why = f"its total may be of {', '.join(quoted(c.name) for c in unread[:40])}"
    elif unread and not is_daily and "count" not in in_headings:
        why = f"it skips days, and also has {', '.join(quoted(c.name) for c in unread[:40])}"
    else:
        return
    raise Unrecognised(
        Fault.of(
            "passage_unproven",
            f"nothing shows that these fish are a day's passage: {why}",
            build_remedy("If they are, say so with ", option("kind", "daily_passage")),
            joined_by=". ",
        ),
        table.header.line,
    )
