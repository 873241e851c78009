"""What a station keeps in tables of its own, and notes in the ledger before it meets another."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection

from station.ledger.families.family import Family
from station.sites import Site

if TYPE_CHECKING:
    from station.ledger.book import Book


class Unnoted(NamedTuple):
    """An entry that the ledger lacks."""

    claims: Sequence[Any]
    recorded_by: str
    #: None where nobody knows when.
    recorded_at: datetime | None = None
    #: Whether every station that says this is saying one and the same thing.
    is_shared: bool = False


class Mirrored(Family):
    def unnoted(self, connection: Connection, site: Site, book: "Book") -> Iterator[Unnoted]:
        """What has changed here since the ledger last heard of it."""
        raise NotImplementedError

    def mirror(self, connection: Connection, site: Site, book: "Book", now: datetime) -> None:
        """Make the station's own table say what the book does."""
        raise NotImplementedError

    def line(self, claim: Any) -> None:
        return None
