"""Index the events that a station knows, for deciding a new one against them."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from station.ledger import corrected_files
from station.ledger.corrected_files import FileRows, ImportRules
from station.ledger.events import Event, in_order
from station.ledger.records.base import Record
from station.ledger.replay import KeyChange, Replay, line_in_later_copy

_HOUR = timedelta(hours=1)


class FileRow(NamedTuple):
    """What a file says of a key, itself or by repeating an earlier copy."""

    statement: KeyChange
    line: int | None


class KnownEvents(Replay):
    def __init__(
        self, kind: type[Record], events: Iterable[Event] = (), rules: ImportRules | None = None
    ) -> None:
        self.rules = rules or corrected_files.RULES
        self._at_an_instant: dict[datetime, list[Event]] = defaultdict(list)
        self._instants_in_order: list[datetime] = []
        self._longer: list[Event] = []
        self._contents: dict[Event, dict[Hashable, FileRow]] = {}
        self._file_rows: dict[Event, FileRows] = {}
        self._keys_by_hour: dict[datetime, set[Hashable]] = defaultdict(set)
        self.has_overlaps = False
        super().__init__(kind, events)

    def add(self, event: Event) -> None:
        super().add(event)
        if event.first == event.last:
            if event.first not in self._at_an_instant:
                insort(self._instants_in_order, event.first)
            self._at_an_instant[event.first].append(event)
        else:
            self._longer.append(event)
        if self.kind.overlap_reach and not event.fault:
            for change in event.changes:
                if change.record.may_overlap:
                    self.has_overlaps = True
                    self._keys_by_hour[_hour(change.record.time)].add(change.record.key)

    def overlapping(self, first: datetime, last: datetime) -> list[Event]:
        """List the events about any of this time, those set aside among them."""
        instants = self._instants_in_order
        within = instants[bisect_left(instants, first) : bisect_right(instants, last)]
        near = [each for time in within for each in self._at_an_instant[time]]
        return near + [each for each in self._longer if each.overlaps(first, last)]

    def files_overlapping(self, first: datetime, last: datetime) -> list[Event]:
        """List in order the imports about any of this time, each in its latest reading."""
        files = [each for each in self.overlapping(first, last) if each.source and not each.fault]
        return sorted((each for each in files if each.reference not in self.reread), key=in_order)

    def keys_near(self, record: Any) -> Iterator[Hashable]:
        """List the other keys whose records could overlap this one in time."""
        if not (self.has_overlaps or record.may_overlap):
            return
        hours = self.kind.overlap_reach // _HOUR
        for hour in (_hour(record.time) + step * _HOUR for step in range(1 - hours, hours)):
            near = set(self._keys_by_hour.get(hour, ()))
            if record.may_overlap:
                near.add((hour, record.bank))
            yield from (key for key in near if key != record.key and key in self.statements)

    def earlier_copies(self, file: Event) -> Iterator[Event]:
        """List the copies that a file continues, the latest first, as far as they have arrived."""
        seen = {file}
        while (earlier := self.events.get(file.continues or "")) and earlier not in seen:
            seen.add(file := earlier)
            yield file

    def has_later_copy(self, file: Event) -> bool:
        """Say whether a file that counts continues this one."""
        waiting = list(self.copies.get(file.reference, ()))
        for copy in waiting:
            if self.counts(copy):
                return True
            waiting += [each for each in self.copies.get(copy.reference, ()) if each not in waiting]
        return False

    def content(self, file: Event) -> dict[Hashable, FileRow]:
        """Give all that a file says, deletions included."""
        if file in self._contents:
            return self._contents[file]
        unread = [file]
        rows: dict[Hashable, FileRow] = {}
        for earlier in self.earlier_copies(file):
            if earlier in self._contents:
                rows = dict(self._contents[earlier])
                break
            unread.append(earlier)
        for copy in reversed(unread):
            if copy.line_shifts:
                rows = {
                    k: FileRow(row.statement, line_in_later_copy(row.line, copy))
                    for k, row in rows.items()
                }
            for key, statement in self.statements_of.get(copy, {}).items():
                rows[key] = FileRow(statement, statement.change.line)
                if statement.action == "omit":
                    del rows[key]
        self._contents[file] = rows
        return rows

    def file_rows(self, file: Event) -> FileRows:
        if file not in self._file_rows:
            assert file.source is not None
            said = {key: row.statement for key, row in self.content(file).items()}
            records = {key: each.record for key, each in said.items() if each.action == "set"}
            self._file_rows[file] = FileRows(self.kind, file.source, records, self.rules)
        return self._file_rows[file]


def _hour(time: datetime) -> datetime:
    return time.replace(minute=0, second=0, microsecond=0)
