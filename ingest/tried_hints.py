"""Try the hints of a refusal, and offer only those with which the table is read."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ingest.cells.count_times import holds_clocks, holds_hours
from ingest.cells.heading_meanings import IGNORE, heading_and_meaning
from ingest.cells.headings import ANY_LEAP_YEAR, FishHeadings
from ingest.options import REPEATABLE, ReadOptions
from ingest.problems import BadValue, Fault, Hint, Reading, Remedy, Unreadable
from ingest.remedies import build_remedy, one_of
from ingest.table import Column, Sheet, Table

ReadSheet = Callable[[Sheet, ReadOptions], Reading[Any]]
#: A longer sheet is tried on this many rows, half from each end.
_TRIED_ROWS = 4000
_MOST_TRIALS = 40
#: How many more questions a file may ask after a hint, and still count as read by it.
_FURTHER_QUESTIONS = 2
#: A hint that leaves a problem on more of the rows than this has not read the table.
_SHARE_OF_BAD_ROWS = 0.1
_MOST_GROUPS = 6
#: The problems of a row that another option settles.
_OPEN_ROWS = {"years_differ", "direction_unknown", "sex_unknown"}
#: These stand in for what only the person knows, so that a trial can go on.
_STAND_INS = {"year": ANY_LEAP_YEAR, "minutes": 60}


def with_tried_hints(
    refusal: Unreadable, sheet: Sheet, options: ReadOptions, read: ReadSheet
) -> Unreadable:
    """Reword a sheet's refusal so that each hint with a value has been seen to read the sheet."""
    offered = _with_values(refusal)
    suggested = _suggested(refusal, sheet, options)
    trials = _Trials(sheet, read)
    working = trials.best(offered or suggested, options)
    if offered == working and (offered or refusal.code != "hours_unknown"):
        return refusal
    remedy: Remedy | None = None
    if working:
        remedy = build_remedy("it can be read with ", one_of(working))
    fault = Fault.of(refusal.code, refusal.fault.cause, remedy)
    if not working:
        tried = f". No option reads it: {trials.obstacle}" if trials.obstacle else ""
        fault = fault.followed_by(
            tried or ". Compare it with “Files that can be imported” in the manual"
        )
    reworded = type(refusal)(fault, refusal.line)
    reworded.sheet = refusal.sheet
    return reworded


def _with_values(refusal: Unreadable) -> list[Hint]:
    hints = refusal.remedy.hints if refusal.remedy else ()
    return [hint for hint in hints if isinstance(hint.value, str)]


def following(hint: Hint, options: ReadOptions) -> ReadOptions:
    """Return the options of someone who took a hint."""
    said: Any = hint.value or _STAND_INS[hint.option]
    if hint.option == "column":
        heading, meaning = heading_and_meaning(said)
        options = replace(options, column_names={**options.column_names, heading: meaning})
    if hint.option in REPEATABLE:
        said = [*getattr(options, hint.option), said]
    elif hint.option == "minutes":
        said = float(said)
    return replace(options, **{hint.option: said})


class _Trials:
    def __init__(self, sheet: Sheet, read: ReadSheet) -> None:
        rows = sheet.rows
        if len(rows) > _TRIED_ROWS:
            rows = rows[: _TRIED_ROWS // 2] + rows[-_TRIED_ROWS // 2 :]
        self._sheet = replace(sheet, rows=rows)
        self._read = read
        self._left = _MOST_TRIALS
        #: What stopped the first hint that failed.
        self.obstacle = ""

    def best(self, hints: list[Hint], options: ReadOptions) -> list[Hint]:
        """Select the hints that read the sheet. Times that make it a log outrank its blocks'."""
        read = {hint: self._reading(following(hint, options), _FURTHER_QUESTIONS) for hint in hints}
        kinds = {hint: reading.kind for hint, reading in read.items() if reading}
        logs = [hint for hint, kind in kinds.items() if kind == "fish_log"]
        return logs or list(kinds)

    def _reading(self, options: ReadOptions, questions: int) -> Reading[Any] | None:
        if self._left <= 0:
            return None
        self._left -= 1
        sheet = replace(self._sheet, table=None)
        try:
            reading = self._read(sheet, options)
        except Unreadable as refusal:
            for hint in _answers(refusal, sheet, options) if questions else ():
                if answered := self._reading(following(hint, options), questions - 1):
                    return answered
            self.obstacle = self.obstacle or refusal.fault.cause
            return None
        rows = {row.line for row in sheet.table.rows} if sheet.table else set()
        bad = {each.line: each for each in reading.problems if each.line in rows}
        if reading.records and len(bad) <= max(1, _SHARE_OF_BAD_ROWS * len(rows)):
            return reading
        for problem in list(bad.values())[:1]:
            self.obstacle = self.obstacle or f"line {problem.line}: {problem.fault.cause}"
        # Rows that only await an answer of their own were found, if not yet read.
        is_open = bad and all(each.code in _OPEN_ROWS for each in bad.values())
        return reading if is_open else None


def _answers(refusal: Unreadable, sheet: Sheet, options: ReadOptions) -> list[Hint]:
    hints = refusal.remedy.hints if refusal.remedy else ()
    unknown = [hint for hint in hints if hint.value is None and hint.option in _STAND_INS]
    answers = _with_values(refusal) or unknown or _suggested(refusal, sheet, options)
    # A further answer must not take back the one on trial.
    return [h for h in answers if h.option in REPEATABLE or getattr(options, h.option) is None]


def _suggested(refusal: Unreadable, sheet: Sheet, options: ReadOptions) -> list[Hint]:
    """List the options that the table's own columns suggest, for a refusal that names none."""
    if refusal.code == "columns_unknown":
        lines = [row.line for row in sheet.rows[:40]]
        if refusal.line in lines:
            with suppress(Unreadable):
                return _date_columns(Table(replace(sheet), lines.index(refusal.line), options))
    elif refusal.code == "hours_unknown" and sheet.table:
        return list(_times_or_groups(sheet.table))
    elif refusal.code == "columns_alike" and sheet.table:
        found = FishHeadings(options).columns(sheet.table)
        return [_meaning(column, IGNORE) for _, column in found]
    return []


def _meaning(column: Column, meaning: str) -> Hint:
    return Hint("column", f"{column.name}={meaning}")


def _unclaimed(table: Table) -> list[Column]:
    columns = (Column(table, index) for index in range(len(table.keys)))
    taken = {*table.used, *table.redundant}
    return [c for c in columns if c.key and c.index not in taken and not c.is_explained]


def _date_columns(table: Table) -> list[Hint]:
    """Suggest a column of dates. Which numbers are fish, only the person can say."""
    return [_meaning(column, "date") for column in _unclaimed(table) if _holds_dates(column)]


def _holds_dates(column: Column) -> bool:
    rows = [row for row in column.table.rows[:20] if column.text(row)]
    if not rows or any(row.cell(column.index).replace(".", "", 1).isdecimal() for row in rows):
        return False
    try:
        return all(column.date(row, ANY_LEAP_YEAR) for row in rows)
    except BadValue:
        return False
    except Unreadable:
        # They are dates, in an order that is open to question.
        return True


def _times_or_groups(table: Table) -> Iterator[Hint]:
    """Suggest what tells a day's rows apart. Timed counts may be samples, so are never added."""
    columns = _unclaimed(table)
    times = [_meaning(column, "time") for column in columns if holds_clocks(column)]
    times = times or [_meaning(column, "hour") for column in columns if holds_hours(column)]
    yield from times
    if times:
        return
    yield Hint("repeated", "sum")
    for column in columns:
        values = sorted(set(column.cells) - {""})
        if 1 < len(values) <= _MOST_GROUPS and "=" not in column.name:
            yield from (Hint("where", f"{column.name}={value}") for value in values)
