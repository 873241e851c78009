"""Published versions. None is changed or lost, even if two stations give the same number."""

import json
from collections.abc import Hashable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, delete, insert, select

from station.ledger.families.mirrored import Mirrored, Unnoted
from station.sites import Site
from station.store.tables import publications

if TYPE_CHECKING:
    from station.ledger.book import Book


class Publication(NamedTuple):
    year: int
    number: int
    id: UUID
    recorded_by: str
    recorded_at: datetime
    #: JSON kept as text, byte for byte.
    document: str


class Publications(Mirrored):
    name = "publications"
    imported = Publication

    def key(self, claim: Publication) -> Hashable:
        return claim.year, claim.number

    def when(self, claim: Publication) -> datetime:
        return datetime(claim.year, 1, 1)

    def about(self, claim: Publication) -> str:
        return f"{claim.year} publication {claim.number}"

    def content(self, value: Publication) -> Any:
        return value.id

    def shown(self, value: Publication) -> str:
        passages = json.loads(value.document)["passage"].items()
        totals = [f"{each['total']['fish']:,.0f} {species}" for species, each in passages]
        return f"{', '.join(totals)}, published by {value.recorded_by}"

    def as_entry(self, part: str | None, claim: Publication, book: "Book") -> list[Any]:
        """The chosen one keeps the number. The others that had it take the next free ones."""
        rivals = {each.claim.id: each.claim for each in book.claims[self.key(claim)]}
        held = [each.value for each in book.held.values() if each.value.year == claim.year]
        numbered = {each.id for each in held if each.number != claim.number} | {claim.id}
        others = [each for each in rivals.values() if each.id not in numbered]
        after = max(each.number for each in held)
        return [claim, *(each._replace(number=after + at) for at, each in enumerate(others, 1))]

    def unnoted(self, connection: Connection, site: Site, book: "Book") -> Iterator[Unnoted]:
        noted = {each.claim.id for claims in book.claims.values() for each in claims}
        c = publications.c
        ids = connection.scalars(
            select(c.id).where(c.site_id == site.id).order_by(c.year, c.number)
        )
        for unnoted in [each for each in ids if each not in noted]:
            row = connection.execute(select(*c[Publication._fields]).where(c.id == unnoted)).one()
            yield Unnoted([Publication(*row)], row.recorded_by, row.recorded_at, is_shared=True)

    def mirror(self, connection: Connection, site: Site, book: "Book", now: datetime) -> None:
        """One that has lost its number to another is listed after the rest."""
        numbered: dict[UUID, Publication] = {}
        for held in sorted(book.held.values(), key=lambda each: each.value[:2]):
            numbered.setdefault(held.value.id, held.value)
        everyone = [each.claim for claims in book.claims.values() for each in claims]
        for each in sorted(everyone, key=lambda one: one[:3]):
            if each.id not in numbered:
                last = max(other.number for other in numbered.values() if other.year == each.year)
                numbered[each.id] = each._replace(number=last + 1)

        c = publications.c
        rows = connection.execute(select(c.id, c.number).where(c.site_id == site.id))
        stored = {row.id: row.number for row in rows}
        moved = [each for each in numbered.values() if stored.get(each.id) != each.number]
        if moved:
            connection.execute(delete(publications).where(c.id.in_([each.id for each in moved])))
            connection.execute(
                insert(publications), [each._asdict() | {"site_id": site.id} for each in moved]
            )
