"""Interpret a recording's name, span and marks, for every sonar count format."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from statistics import median
from typing import Any

from ingest.files.names import path_parts
from ingest.limits import FIRST_YEAR, LAST_YEAR, MAX_RECORDING_MINUTES, MAX_REPEAT_COUNT, MAX_ROWS
from ingest.options import MM_PER, LengthUnit, ReadOptions
from ingest.problems import BadValue, Fault, MinutesNeeded, OverLimit, Reading, Unreadable, quoted
from ingest.records import Direction, SonarModel
from ingest.remedies import build_remedy, option

_LONGEST_FISH_MM = 2000
_SHORTEST_FISH_MM = 30
_STAMP = re.compile(r"(?<!\d)(\d{4})[-_](\d\d)[-_](\d\d)(?:[-_ T](\d\d)(\d\d)(\d\d))?(?!\d)")
_DIRECTIONS: dict[str, Direction] = {
    **dict.fromkeys(("up", "upstream", "u", "1", "+1"), "up"),
    **dict.fromkeys(("dn", "down", "downstream", "d", "-1"), "down"),
}
#: A mark's clock may differ this much from its recording's.
CLOCK_TOLERANCE = timedelta(seconds=60)


def stamp_in_name(name: str) -> tuple[date | None, time | None]:
    """Read the date and start time that sonar software writes into a file or folder name."""
    for match in reversed(list(_STAMP.finditer(name))):
        try:
            day = date(*map(int, match.groups()[:3]))
            clock = time(int(match[4]), int(match[5]), int(match[6])) if match[4] else None
        except ValueError:
            continue
        if FIRST_YEAR <= day.year <= LAST_YEAR:
            return day, clock
    return None, None


def start_in_names(*paths: str) -> datetime | None:
    """Read the start from the first of these file names that has a date and a time."""
    for path in paths:
        day, clock = stamp_in_name(path_parts(path)[-1])
        if day and clock is not None:
            return datetime.combine(day, clock)
    return None


def same_clock(one: datetime, other: datetime) -> bool:
    """Whether two times agree to a minute on a 12-hour clock."""
    return not 60 <= (one - other).total_seconds() % 43200 <= 43200 - 60


def sonar_model(path: str) -> SonarModel:
    """Name the sonar: DIDSON for FC_ files and .ddf recordings, and otherwise ARIS."""
    name = path_parts(path)[-1].lower()
    return "didson" if name.startswith("fc_") or ".ddf" in name else "aris"


def end_after(start: datetime, end: time) -> datetime:
    """Work out a recording's end, whose clock may be a 12-hour one or have passed midnight.

    >>> end_after(datetime(2024, 7, 5, 15), time(3, 19, 59))
    datetime.datetime(2024, 7, 5, 15, 19, 59)
    """
    length = (datetime.combine(start.date(), end) - start) % timedelta(hours=12)
    if not length:
        raise BadValue(f"it starts and ends at {start:%H:%M:%S}, so zero minutes were watched")
    if length > timedelta(minutes=MAX_RECORDING_MINUTES):
        raise BadValue(f"it ends at {end}, before it starts at {start:%H:%M:%S}")
    return start + length


def exclusive_end(end: datetime) -> datetime:
    """Convert a recording's last second to its end: one that ends 08:19:59 ran to 08:20."""
    return end + timedelta(seconds=1) if (end.second, end.microsecond) == (59, 0) else end


def default_duration(
    last_mark: timedelta, options: ReadOptions, reading: Reading[Any]
) -> timedelta:
    """Return the duration to use when a file gives none: --minutes, or else one period."""
    if options.minutes:
        return timedelta(seconds=max(1, round(60 * options.minutes)))
    silent = "the file does not say how long the recording was"
    period = timedelta(minutes=options.period_minutes or 0)
    if not period or last_mark > period + CLOCK_TOLERANCE:
        raise MinutesNeeded(
            Fault.of(
                "minutes_needed", silent, build_remedy("give its length with ", option("minutes"))
            )
        )
    reading.report(
        None,
        Fault.of(
            "minutes_assumed",
            f"{silent}, so it was taken as one period of {options.period_minutes} minutes",
            build_remedy("if that is wrong, import it again with ", option("minutes")),
        ),
    )
    return period


def mark_time(clock: time, start: datetime, end: datetime) -> datetime | None:
    """Place a mark's clock time within its recording; None where it falls outside."""
    earliest = start - CLOCK_TOLERANCE
    when = earliest + (datetime.combine(start.date(), clock) - earliest) % timedelta(hours=12)
    return min(max(when, start), end) if when <= end + CLOCK_TOLERANCE else None


def mark_time_or_raise(clock: time | None, start: datetime, end: datetime) -> datetime:
    """Place a mark as `mark_time` does, but raise where it falls outside the recording."""
    when = None if clock is None else mark_time(clock, start, end)
    if when is None:
        raise BadValue(
            f"the mark's time ({clock or 'blank'}) is not within its recording, "
            f"{start:%H:%M:%S} to {end:%H:%M:%S}; it was put in the middle"
        )
    return when


@lru_cache(maxsize=64)
def direction(text: str | None) -> Direction | None:
    return _DIRECTIONS.get(
        re.sub(r"(?<=1)[.,]0+$", "", (text or "").lower()).replace("\u2212", "-")
    )


def read_direction(written: str | None, reading: Reading[Any], line: int) -> Direction | None:
    """Read a mark's direction, and report a mark that has none."""
    found = direction(written)
    if found is None:
        reading.report(
            line,
            f"direction {quoted(written or '')} is neither Up nor Down; "
            "the mark is kept but not counted",
        )
    return found


def within_limit(fish: int, line: int) -> int:
    if fish > MAX_ROWS:
        raise OverLimit(f"over the limit of {MAX_ROWS:,} fish in a file; split the file", line)
    return fish


def repeat_count(count: int | None) -> int:
    """Read how many fish one mark stands for."""
    if count is None:
        return 1
    if not 1 <= count <= MAX_REPEAT_COUNT:
        raise BadValue(f"a repeat count of {count:.6g} is not 1 to {MAX_REPEAT_COUNT}")
    return count


def length_mm(length: float | None, unit: LengthUnit) -> float | None:
    """Read a length in millimetres. A blank or 0 means not measured, and gives None."""
    if not length:
        return None
    millimetres = round(length * MM_PER[unit], 3)
    if not _SHORTEST_FISH_MM <= millimetres <= _LONGEST_FISH_MM:
        raise BadValue(
            f"a length of {length:g} {unit} is not a fish's; the mark was kept as unmeasured"
        )
    return millimetres


def check_length_unit(lengths: list[float], unit: LengthUnit, column: str) -> None:
    """Refuse a file in which most lengths make sense only in another unit."""
    measured = sorted(length for length in lengths if length > 0)
    if not measured:
        return
    median = measured[len(measured) // 2]
    if not _SHORTEST_FISH_MM <= median * MM_PER[unit] <= _LONGEST_FISH_MM:
        raise Unreadable(
            Fault.of(
                "length_unit_unclear",
                f"column {quoted(column)} should be in {unit}, but a typical length is {median:g}",
                build_remedy(
                    "say which unit it is in with ", option("length_unit", "mm", "cm", "m", "in")
                ),
            )
        )


#: A counter of salmon marks few things outside these lengths.
_COUNTED_MM = 200, 2000
_LEAST_TYPICAL_MM = 300
_MOST_STRAY_SHARE = 0.2
#: Fish come in bursts, so marks that stop early must be very unlikely by chance to be doubted.
_UNLIKELY = 1e-3


def are_fish_lengths(lengths: Sequence[float], unit: LengthUnit) -> bool:
    """Whether a counter's figures could be lengths in a unit. A 0 is a mark not measured.

    >>> are_fish_lengths([71, 0, 64], "cm"), are_fish_lengths([4, 52, -11, 19], "cm")
    (True, False)
    """
    measured_mm = [length * MM_PER[unit] for length in lengths if length]
    if not measured_mm:
        return True
    shortest, longest = _COUNTED_MM
    strays = sum(not shortest <= length <= longest for length in measured_mm)
    is_typical = median(measured_mm) >= _LEAST_TYPICAL_MM
    return is_typical and strays <= _MOST_STRAY_SHARE * len(measured_mm)


def marks_end_early(offsets: Sequence[timedelta], stated: timedelta) -> bool:
    """Say whether all the marks come so early that the stated duration seems too long.

    If n marks fall at random, all are in the first share s of the time with chance s ** n.
    """
    if not offsets:
        return False
    share = max(offsets) / stated
    return share < 0.5 and share ** len(offsets) < _UNLIKELY
