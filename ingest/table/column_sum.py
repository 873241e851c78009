"""Read several columns of fish as one, such as adults and jacks."""

from collections.abc import Callable, Sequence

from propcache import cached_property

from ingest.problems import BadValue, Fault, quoted
from ingest.table.row import Row
from ingest.table.sheet import Column


class ColumnSum(Column):
    """Reads the sum of some columns. A row with figures in only some of them has no sum."""

    def __init__(self, parts: Sequence[Column]) -> None:
        super().__init__(parts[0].table, parts[0].index)
        self.parts = parts
        self.name = " + ".join(part.name for part in parts)

    def used_as(self, meaning: str) -> Column:
        for part in self.parts:
            part.used_as(meaning)
        return self

    def says_not_available(self, row: Row) -> bool:
        return all(part.says_not_available(row) for part in self.parts)

    def check_no_error(self, row: Row) -> None:
        for part in self.parts:
            part.check_no_error(row)

    def text(self, row: Row) -> str | None:
        written = [text for part in self.parts if (text := part.text(row))]
        return "0" if set(written) == {"0"} else " + ".join(written) or None

    def number(self, row: Row, *, whole: bool = False) -> float | None:
        return self._sum(lambda part: part.number(row, whole=whole))

    def count(self, row: Row) -> float | None:
        return self._sum(lambda part: part.count(row))

    @cached_property
    def cells(self) -> list[str]:
        return [self.text(row) or "" for row in self.table.rows]

    def _sum(self, read: Callable[[Column], float | None]) -> float | None:
        figures = {part: read(part) for part in self.parts}
        blank = [part for part, figure in figures.items() if figure is None]
        if len(blank) == len(figures):
            return None
        if blank:
            raise BadValue(
                Fault.of(
                    "part_of_sum_blank",
                    f"column {quoted(blank[0].name)} is blank, so {quoted(self.name)} has no sum",
                ).followed_by("; type 0 if there were none")
            )
        return sum(figure or 0 for figure in figures.values())
