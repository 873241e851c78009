"""Record the estimates chosen as a season's escapement."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from sqlalchemy import Row

from station.ledger.records.base import Record
from station.ledger.records.limits import check_names, check_year
from station.store.escapements import Analysis
from station.store.tables import escapements


@dataclass(frozen=True)
class EscapementRecord(Record):
    year: int
    species: str
    #: None goes back to the season's own count.
    document: dict[str, Any] | None

    kind = "escapements"
    table = escapements
    time_column = "year"
    is_history = True
    comes_in_files = False

    @property
    def key(self) -> Hashable:
        return self.year, self.species

    @property
    def time(self) -> datetime:
        return datetime(self.year, 1, 1)

    def about(self) -> str:
        return f"{self.year} {self.species} escapement"

    @property
    def is_filled(self) -> bool:
        return self.document is not None

    def shown(self) -> str:
        if self.document is None:
            return "none recorded"
        return f"{self.document['fish']:,.0f} fish, by {self.document['method']}"

    def check(self) -> None:
        check_year(self.year)
        check_names(self.species)
        if self.document is not None:
            Analysis.model_validate(self.document)
            json.dumps(self.document, allow_nan=False)

    def columns(self) -> dict[str, Any]:
        return dict(vars(self))

    def removal_columns(self) -> dict[str, Any]:
        return self.columns() | {"document": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.year, row.species, row.document)
