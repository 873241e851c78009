"""Decide which incomplete days a new file mends."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from datetime import date, datetime, time

from station.ledger.corrected_files import FileRows
from station.ledger.events import Event
from station.ledger.known_events import KnownEvents
from station.ledger.records.base import Record


def days_mended(
    known: KnownEvents, file: Event, rows: FileRows, continued: Event | None
) -> dict[str, list[date]]:
    """Find, by each earlier import's name, its incomplete days that this file now speaks for.

    A later copy speaks for all of them. Any other file does for a day that it gives afresh.
    """
    assert file.source is not None
    earlier_files = [
        each
        for each in known.files_overlapping(*_whole_days(file))
        if each.source and each.source.incomplete_days and each.name != file.name
    ]
    if not earlier_files:
        return {}
    copies = {continued, *known.earlier_copies(continued)} if continued else set()
    own = _by_day(change.record for change in file.changes if change.record.is_filled)
    mended = {}
    for earlier in earlier_files:
        assert earlier.source is not None
        their_rows = known.file_rows(earlier)
        theirs = _by_day(their_rows.records.values())
        if their_rows.subjects and their_rows.subjects.isdisjoint(rows.subjects):
            continue
        has_same_name = _file_and_sheet(earlier) == _file_and_sheet(file)
        is_copy = earlier in copies or (has_same_name and theirs.keys() <= own.keys())
        days = {
            each.day
            for each in earlier.source.incomplete_days
            if is_copy or _gives_afresh(own.get(each.day, {}), theirs.get(each.day, {}))
            if is_copy or each.is_dated or theirs.keys() < own.keys()
        }
        if days:
            mended[earlier.name] = sorted(days)
    return mended


def _whole_days(file: Event) -> tuple[datetime, datetime]:
    """Give a file's span, from the first day's midnight to the end of the last."""
    return datetime.combine(file.first, time.min), datetime.combine(file.last, time.max)


def _file_and_sheet(file: Event) -> tuple[str, str | None]:
    assert file.source is not None
    return file.source.file_name, file.source.sheet


def _by_day(records: Iterable[Record]) -> dict[date, dict[Hashable, Record]]:
    days: dict[date, dict[Hashable, Record]] = defaultdict(dict)
    for record in records:
        days[record.time.date()][record.key] = record
    return days


def _gives_afresh(own: dict[Hashable, Record], theirs: dict[Hashable, Record]) -> bool:
    """Say whether a file has a value for each of the earlier one's, and more where it lost rows."""
    filled = {key for key, record in theirs.items() if record.is_filled}
    if not own or not filled <= own.keys():
        return False
    return any(key not in filled or own[key].content != theirs[key].content for key in own)
