"""What every family of observations must say of itself."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple
from uuid import UUID

from propcache import cached_property
from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Connection, Row, Table, select

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.problems import Problem
from ingest.season_years import SeasonYears
from station.ledger.events import Event, Kind
from station.settings import Settings
from station.store.versions import SeasonPart, is_latest
from station.store.writes import Writes

if TYPE_CHECKING:
    from station.ledger.book import Book

Span = tuple[datetime, datetime]
ALL_TIME: Span = datetime(FIRST_YEAR, 1, 1), datetime(LAST_YEAR, 12, 31, 23, 59, 59)


class Held(NamedTuple):
    """What is known of one hour, recording or day, and the event that last changed it."""

    value: Any
    event: Event
    line: int | None = None
    reason: str | None = None


class Stored(NamedTuple):
    row: Row[Any]
    #: None where the row says that the thing was removed.
    value: Any


@dataclass
class Notes:
    """What taking an event changed, for the person who made it."""

    settings: Settings
    added: int = 0
    changes: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    #: Whether it changed anything at all, a blank or a source included.
    has_effect: bool = False

    def report(self, line: int | None, message: str) -> None:
        self.problems.append(Problem(line, message))


class Family:
    """One table of observations. A claim is what one event says of one of its things.

    Unless a family says otherwise, a thing's value is a claim, and a later claim replaces it.
    """

    name: ClassVar[str]
    table: ClassVar[Table]
    #: None where no estimate rests on it, so that it neither makes a season nor changes one.
    part: ClassVar[SeasonPart | None]
    #: The types of a file's claims, and of a person's.
    imported: ClassVar[Any]
    entered: ClassVar[Any] = None
    #: The column that says when a row is about.
    time_column: ClassVar[str]
    #: How many different telltales two files would hardly share by chance.
    telltales_needed: ClassVar[int] = 2

    # What a claim is about.

    def key(self, claim: Any) -> Hashable:
        raise NotImplementedError

    def when(self, claim: Any) -> datetime:
        raise NotImplementedError

    def season(self, claim: Any, years: SeasonYears) -> int:
        """The year that names its season."""
        if self.time_column == "year":
            return self.when(claim).year
        return years.of(self.when(claim))

    def span(self, claim: Any) -> Span:
        """The time within which another claim could bear on this one."""
        when = self.when(claim)
        return when, when

    def subjects(self, claim: Any) -> Iterable[str]:
        """Its species or its bank. Files about different ones are never versions of one another."""
        return (claim.species,)

    def line(self, claim: Any) -> int | None:
        line: int | None = claim.line
        return line

    def about(self, claim: Any) -> str:
        """The thing, in words."""
        raise NotImplementedError

    # What it says.

    def content(self, value: Any) -> Any:
        """What two values must share to be the same, wherever they came from."""
        raise NotImplementedError

    def shown(self, value: Any) -> str:
        raise NotImplementedError

    def size(self, claim: Any) -> int:
        """How many of the file's rows it stands for."""
        return 1

    def is_filled(self, claim: Any) -> bool:
        return True

    def telltales(self, claim: Any) -> Iterable[Hashable]:
        """What would give its rows away under another date or place. Zeros tell nothing."""
        return ()

    def is_beyond_chance(self, telltales: Collection[Any]) -> bool:
        return len(set(telltales)) >= self.telltales_needed

    def differ(self, one: Any, other: Any) -> bool:
        """Whether two claims about one thing disagree, with no rule to choose between them."""
        return bool(self.content(one) != self.content(other))

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        """A file's records as claims."""
        return list(records)

    # Claims that were made apart. A thing is disputed whole, unless its family gives it parts.

    def parts(self, claim: Any) -> Iterable[str | None]:
        return (None,)

    def differ_on(self, part: str | None, one: Any, other: Any) -> bool:
        return self.differ(one, other)

    def says_the_same(self, part: str | None, one: Any, other: Any) -> bool:
        return not self.differ(one, other)

    def overrules(self, event: Event, claim: Any, earlier_event: Event, earlier: Any) -> bool:
        """Whether a claim puts an end to an earlier one that its station knew of."""
        return event.kind == "entry" or self.differ(claim, earlier)

    def is_in_use(self, part: str | None, claim: Any, value: Any) -> bool:
        return not self.differ(claim, value)

    def in_place_of(self, part: str | None, claim: Any, value: Any) -> Any:
        """What is used instead of a claim that could not be applied; None if it could be."""
        return None

    def shown_part(self, part: str | None, claim: Any) -> str:
        return self.shown(claim)

    def as_entry(self, part: str | None, claim: Any, book: "Book") -> list[Any]:
        """The claims by which a person chooses this one."""
        return [claim]

    # How claims combine.

    def prepare(self, event: Event, held: Mapping[Hashable, Held]) -> Any:
        """Anything about a whole file that `apply` needs."""
        return None

    def apply(
        self, held: Held | None, claim: Any, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        """The thing after one more claim; None if the claim changes nothing."""
        if held is None:
            notes.added += self.size(claim)
            return Held(claim, event, self.line(claim), event.reason)
        if event.kind == "entry":
            return Held(claim, event, None, event.reason)
        if not self.replaces(claim, event, held, notes):
            return None
        if self.content(claim) == self.content(held.value):
            return Held(claim, event, self.line(claim))
        change = self.change(held.value, claim)
        notes.changes.append(f"{self.about(claim)}{change}")
        return Held(claim, event, self.line(claim), f"Newer file{change}")

    def replaces(self, claim: Any, event: Event, held: Held, notes: Notes) -> bool:
        return bool(self.content(claim) != self.content(held.value))

    def change(self, old: Any, new: Any) -> str:
        return f": {self.shown(old)} -> {self.shown(new)}"

    def check(self, held: Mapping[Hashable, Held]) -> None:
        """Raise `Unreadable` if a new file has left things that cannot all be true."""

    # Its rows.

    def columns(self, value: Any) -> dict[str, Any]:
        raise NotImplementedError

    def value_of(self, row: Row[Any]) -> Any:
        raise NotImplementedError

    def removal(self, row: Row[Any], value: Any) -> dict[str, Any]:
        """The columns of the version which says that a thing is gone."""
        return self.columns(value) | {"removed": True}

    def add_rows(self, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        """Store versions, each given with its value, or None for a removal."""
        writes.insert(self.table, [row for row, _ in rows])

    def rows(
        self, connection: Connection, site_id: UUID, span: Span | None, *, latest: bool = True
    ) -> list[tuple[Hashable, Stored]]:
        """Each thing's last version within a span or, without `latest`, all of them in order."""
        query = select(self.table).where(*self.chosen(site_id, span, latest=latest))
        rows = connection.execute(query.order_by(self.table.c.version)).all()
        values = self.values_of(connection, rows, self.chosen(site_id, span, latest=latest))
        return [
            (self.key(value), Stored(row, None if getattr(row, "removed", None) else value))
            for row, value in zip(rows, values, strict=True)
        ]

    def values_of(
        self, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Any]:
        return [self.value_of(row) for row in rows]

    def chosen(
        self, site_id: UUID, span: Span | None, *, latest: bool
    ) -> list[ColumnElement[bool]]:
        chosen = [self.table.c.site_id == site_id]
        if latest:
            chosen.append(is_latest(self.table))
        if span:
            column = self.table.c[self.time_column]
            kind = column.type.python_type
            first, last = (_as(kind, edge) for edge in span)
            chosen.append(column.between(first, last))
        return chosen

    def claims_type(self, kind: Kind) -> TypeAdapter[Any]:
        return self._claims_types[kind == "entry"]

    @cached_property
    def _claims_types(self) -> list[TypeAdapter[Any]]:
        kinds = self.imported, self.entered or self.imported
        return [TypeAdapter(list[kind]) for kind in kinds]  # type: ignore[valid-type]


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def whole_year(year: int) -> Span:
    return datetime(year, 1, 1), datetime(year, 12, 31, 23, 59, 59)


def _as(kind: type, when: datetime) -> datetime | date | int:
    if kind is int:
        return when.year
    return when if kind is datetime else when.date()
