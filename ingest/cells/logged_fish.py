"""Adding up a log's single fish into the periods in which they were seen."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from ingest.limits import MAX_ROWS
from ingest.options import ReadOptions
from ingest.problems import Fault, OverLimit, Reading
from ingest.records import Cell, SheetPeriod, Tally, Unfilled
from ingest.remedies import option, worded
from ingest.table import Row

#: Between days with at most this many fish, a day without any is no surprise.
_THIN_RUN_FISH = 5
#: Even in a thin run, a longer silence may be a camera that was off.
_LONGEST_QUIET_DAYS = 14
#: A longer one is the time between two seasons.
_OFF_SEASON_DAYS = 60
_LISTED_DAYS = 5


class Watch(NamedTuple):
    """A period that a log says was watched."""

    start: datetime
    minutes: float | None


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of a log. Without fish, it says only that its period or day was watched."""

    row: Row
    time: datetime
    watch: Watch | None
    river: str | None
    bank: str | None
    fish: Tally = Tally(0, 0)  # noqa: RUF009
    species: str | None = None
    #: Something passed, and the row does not say what.
    is_damaged: bool = False


def watched_periods(
    entries: Sequence[Entry], unnamed: str, reading: Reading[Any]
) -> list[SheetPeriod]:
    """A count for each period that the log lists. No other time was watched."""
    periods = []
    for river, own in _by_river(entries).items():
        species = _species(own, unnamed)
        banks = {_bank(entry) for entry in own}
        by_start: dict[datetime, list[Entry]] = defaultdict(list)
        for entry in own:
            assert entry.watch is not None
            by_start[entry.watch.start].append(entry)
        for start, rows in by_start.items():
            line = rows[0].row.line
            minutes = {entry.watch.minutes for entry in rows if entry.watch} - {None}
            if len(minutes) > 1:
                reading.report(line, "this period's rows differ in their minutes; it was left out")
            elif {_bank(entry) for entry in rows} != banks:
                reading.report(line, "one bank has no row for this period, so it was left out")
            else:
                length = minutes.pop() if minutes else None
                periods.append(SheetPeriod(start, _added(rows, species), line, length, river=river))
    return periods


def census_periods(
    entries: Sequence[Entry], unnamed: str, options: ReadOptions, reading: Reading[Any]
) -> list[SheetPeriod]:
    """A count for every hour of the days that were watched, with or without fish."""
    minutes = _minutes_watched(entries, options, reading)
    periods: list[SheetPeriod] = []
    for river, own in _by_river(entries).items():
        species = _species(own, unnamed)
        by_hour: dict[datetime, list[Entry]] = defaultdict(list)
        for entry in own:
            by_hour[entry.time.replace(minute=0, second=0)].append(entry)
        days = _days_watched(own, options, reading)
        if len(periods) + 24 * len(days) > MAX_ROWS:
            raise OverLimit(f"over the limit of {MAX_ROWS:,} hours; split the file")
        for day, day_line in sorted(days.items()):
            for hour in range(24):
                start = datetime.combine(day, time(hour))
                rows = by_hour.get(start, [])
                line = rows[0].row.line if rows else day_line
                periods.append(
                    SheetPeriod(start, _added(rows, species), line, minutes, river=river)
                )
    return periods


def _minutes_watched(
    entries: Iterable[Entry], options: ReadOptions, reading: Reading[Any]
) -> float:
    """The whole hour, unless every fish came within the site's period at its start."""
    period_minutes = options.minutes or options.period_minutes or 60
    if period_minutes >= 60:
        return 60.0
    if any(entry.time.minute >= period_minutes for entry in entries):
        return 60.0
    reading.report(
        None,
        Fault.of(
            "minutes_assumed",
            f"every fish came in an hour's first {period_minutes:g} minutes, so only those were "
            "taken as watched",
            worded("if the whole hour was, import it again with ", option("minutes", "60")),
        ),
    )
    return float(period_minutes)


def _days_watched(
    entries: Iterable[Entry], options: ReadOptions, reading: Reading[Any]
) -> dict[date, int]:
    """Each day that was watched, with a line that shows it.

    A log of fish cannot tell a day without any from a day on which nobody looked.
    """
    lines: dict[date, int] = {}
    fish: Counter[date] = Counter()
    for entry in entries:
        lines.setdefault(entry.time.date(), entry.row.line)
        fish[entry.time.date()] += sum(entry.fish)

    zeros: list[date] = []
    missing: list[date] = []
    for before, after in pairwise(sorted(lines)):
        silent_days = (after - before).days - 1
        if silent_days > _OFF_SEASON_DAYS:
            continue
        between = [before + timedelta(step + 1) for step in range(silent_days)]
        is_thin = max(fish[before], fish[after]) <= _THIN_RUN_FISH
        could_be_quiet = is_thin and silent_days <= _LONGEST_QUIET_DAYS
        if options.unlisted == "zero" or (options.unlisted is None and could_be_quiet):
            zeros += between
            lines |= dict.fromkeys(between, lines[before])
        else:
            missing += between
    if zeros and options.unlisted is None:
        reading.report(
            None,
            Fault.of(
                "unlisted_as_zero",
                f"days without a row were taken as no fish where the run was thin "
                f"({_listed(zeros)})",
                worded("if nobody watched, import it with ", option("unlisted", "missing")),
            ),
        )
    if missing and options.unlisted is None:
        reading.report(
            None,
            Fault.of(
                "unlisted_as_missing",
                "days without a row were taken as not watched where fish were running or the "
                f"silence was long ({_listed(missing)})",
                worded("if none passed, import it with ", option("unlisted", "zero")),
            ),
        )
    return lines


def _listed(days: Sequence[date]) -> str:
    first = ", ".join(map(str, days[:_LISTED_DAYS]))
    return first if len(days) <= _LISTED_DAYS else f"{first} and {len(days) - _LISTED_DAYS} more"


def _by_river(entries: Iterable[Entry]) -> dict[str | None, list[Entry]]:
    rivers: dict[str | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        rivers[entry.river].append(entry)
    return rivers


def _bank(entry: Entry) -> str:
    return (entry.bank or "").lower()


def _species(entries: Iterable[Entry], unnamed: str) -> list[str]:
    return sorted({entry.species for entry in entries if entry.species is not None}) or [unnamed]


def _added(entries: Sequence[Entry], species: Iterable[str]) -> dict[str, Cell]:
    is_damaged = any(entry.is_damaged for entry in entries)
    if is_damaged and not any(any(entry.fish) for entry in entries):
        # A period whose only fish cannot be read is no zero.
        return dict.fromkeys(species, Unfilled.UNREADABLE)
    cells: dict[str, Cell] = {}
    for name in species:
        own = [entry.fish for entry in entries if entry.species == name]
        cells[name] = Tally(sum(fish.up for fish in own), sum(fish.down for fish in own))
    return cells
