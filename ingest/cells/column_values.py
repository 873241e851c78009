"""Describe a column by its values: labels, counts, or figures worked out from other columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from ingest.problems import BadValue, Unreadable
from ingest.table import Column, Table
from ingest.table.sheet import is_missing

Numbers = Sequence[float | None]

#: A pattern holds if this share of rows follow it, since a real sheet has a few slips.
NEARLY_ALL = 0.9
_ROWS_TO_SHOW_A_PATTERN = 3


def numbers_in(column: Column) -> Numbers:
    """Read each row's number, with None for a cell that holds none."""
    known = column.table.numbers
    if column.index not in known:
        parsed: dict[str, float | None] = {}
        for cell, row in dict(zip(column.cells, column.table.rows, strict=True)).items():
            if any(map(str.isdigit, cell[:3])):
                with suppress(BadValue, Unreadable):
                    parsed[cell] = column.count(row)
        known[column.index] = list(map(parsed.get, column.cells))
    return known[column.index]


def add_by_row(columns: Iterable[Numbers]) -> list[float]:
    """Add columns row by row, taking a blank as zero."""
    return [sum(filter(None, row)) for row in zip(*columns, strict=True)]


def fish_columns(table: Table) -> list[Column]:
    """List the columns that were read as numbers of fish."""
    fish = {"count", "net", "total", "up", "down", "left", "right", "north", "south", "east"}
    fish |= {"west", "expanded", "live"}
    return [
        Column(table, index)
        for index, meaning in table.used.items()
        if meaning.partition(" ")[0] in fish
        or meaning.startswith(tuple(table.options.species_names))
    ]


def is_running_total(totals: Numbers, fish: Numbers) -> bool:
    """Say whether each total is the one before plus its row's fish.

    It may start afresh, but less often than it carries on, or a row's own total would pass for one.

    >>> is_running_total([5, 7, 10, 1], [5, 2, 3, 1]), is_running_total([5, 2, 9], [5, 2, 0])
    (True, False)
    """
    rows = [(total, own or 0) for total, own in zip(totals, fish, strict=True) if total is not None]
    carried = afresh = 0
    steps = 0
    for (before, _), (total, own) in pairwise(rows):
        if before and (own or total != before):
            steps += 1
            carried += abs(total - before - own) <= 0.5
            afresh += total == own
    return carried > afresh and carried + afresh >= NEARLY_ALL * steps


def is_multiple(figures: Numbers, fish: Numbers) -> bool:
    """Say whether figures are the fish times one factor. Fish that never vary cannot show it.

    >>> is_multiple([6, 12, 0, 30], [1, 2, 0, 5]), is_multiple([1, 1, 1], [2, 2, 2])
    (True, False)
    """
    rows = [(a, b) for a, b in zip(figures, fish, strict=True) if a is not None and b is not None]
    if len({own for _, own in rows}) < _ROWS_TO_SHOW_A_PATTERN:
        return False
    rows = [row for row in rows if any(row)]
    largest, its_fish = max(rows, key=lambda row: abs(row[1]))
    factor = largest / its_fish
    agree = sum(abs(figure - factor * own) <= 0.01 * abs(figure) for figure, own in rows)
    return agree >= NEARLY_ALL * len(rows)


def holds_counts(column: Column) -> bool:
    """Say whether a column holds whole numbers that the columns which were read do not explain."""
    numbers = numbers_in(column)
    given = [number for number in numbers if number is not None]
    if not any(given):
        return False
    cells = Counter(column.cells)
    if 2 * len(given) <= sum(rows for cell, rows in cells.items() if not is_missing(cell)):
        return False
    if sum(float(number).is_integer() for number in given) < NEARLY_ALL * len(given):
        return False
    read = [numbers_in(each) for each in fish_columns(column.table)]
    total = add_by_row(read)
    if _is_steadier(given, total) or _numbers_the_rows(given):
        return False
    expansion = 60 / (column.table.options.period_minutes or 60)
    if len(read) > 1 and numbers == total:
        return False
    for fish in (*read, total) if read else ():
        expanded = [(each or 0) * expansion for each in fish]
        if is_running_total(numbers, fish) or is_running_total(numbers, expanded):
            return False
        # Fish that never vary may be matched by chance.
        if expansion > 1 and len(set(fish)) > 1 and add_by_row([numbers]) == expanded:
            return False
    return True


def _numbers_the_rows(numbers: list[float]) -> bool:
    """Say whether numbers only count up by ones, as those of rows, days and weeks do."""
    steps = [later - earlier for earlier, later in pairwise(numbers) if later != earlier]
    return len(steps) >= 10 and steps.count(1) >= NEARLY_ALL * len(steps)


def _is_steadier(numbers: list[float], fish: list[float]) -> bool:
    """Say whether numbers never double while the fish do, as a temperature or a year does."""
    if len(numbers) < 10 or not fish:
        return False
    return min(numbers) >= 5 and max(numbers) < 2 * min(numbers) and max(fish) > 3 * min(fish)
