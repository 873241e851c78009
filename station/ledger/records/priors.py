"""Record a season's priors file."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from sqlalchemy import Row

from ingest.readers.priors import PriorsDocument
from station.ledger.records.base import Record
from station.ledger.records.limits import check_year
from station.settings.protocol import Settings
from station.store.tables import priors


@dataclass(frozen=True)
class PriorsRecord(Record):
    year: int
    document: dict[str, Any]

    kind = "priors"
    table = priors
    time_column = "year"
    season_part = "sonar"

    @property
    def key(self) -> Hashable:
        return self.year

    @property
    def time(self) -> datetime:
        return datetime(self.year, 1, 1)

    def about(self) -> str:
        return f"{self.year} priors"

    def shown(self) -> str:
        components = self.document["component"]
        return ", ".join(f"{each['species']} {each['mean_mm']:g} mm" for each in components)

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        names = sorted({*old.document, *self.document})
        changed = [name for name in names if old.document.get(name) != self.document.get(name)]
        return [f": new {', '.join(changed)}"] if changed else []

    def check(self) -> None:
        check_year(self.year)
        PriorsDocument.model_validate(self.document)

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.year, row.document)
