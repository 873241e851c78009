"""Estimates recorded as a season's escapement."""

from collections.abc import Hashable
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Row

from station.ledger.families.family import Family
from station.store.tables import escapements


class RecordedEscapement(NamedTuple):
    year: int
    species: str
    #: None goes back to the season's own count.
    document: dict[str, Any] | None


class Escapements(Family):
    name = "escapements"
    table = escapements
    part = "other"
    imported = RecordedEscapement
    time_column = "year"

    def key(self, claim: RecordedEscapement) -> Hashable:
        return claim.year, claim.species

    def when(self, claim: RecordedEscapement) -> datetime:
        return datetime(claim.year, 1, 1)

    def line(self, claim: RecordedEscapement) -> None:
        return None

    def about(self, claim: RecordedEscapement) -> str:
        return f"{claim.year} {claim.species} escapement"

    def content(self, value: RecordedEscapement) -> Any:
        return value.document

    def shown(self, value: RecordedEscapement) -> str:
        if value.document is None:
            return "none recorded"
        return f"{value.document['fish']:,.0f} fish, by {value.document['method']}"

    def of_records(self, records: Any) -> list[Any]:
        return []

    def columns(self, value: RecordedEscapement) -> dict[str, Any]:
        return value._asdict()

    def value_of(self, row: Row[Any]) -> RecordedEscapement:
        return RecordedEscapement(row.year, row.species, row.document)
