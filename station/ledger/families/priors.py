"""A season's priors file."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Row

from ingest.records import PriorsFile
from station.ledger.families.family import Family
from station.store.tables import priors


class SeasonPriors(NamedTuple):
    year: int
    document: dict[str, Any]


class PriorsFiles(Family):
    name = "priors"
    table = priors
    part = "sonar"
    imported = SeasonPriors
    time_column = "year"

    def key(self, claim: SeasonPriors) -> Hashable:
        return claim.year

    def when(self, claim: SeasonPriors) -> datetime:
        return datetime(claim.year, 1, 1)

    def subjects(self, claim: SeasonPriors) -> Iterable[str]:
        return ()

    def line(self, claim: SeasonPriors) -> None:
        return None

    def about(self, claim: SeasonPriors) -> str:
        return f"{claim.year} priors"

    def content(self, value: SeasonPriors) -> Any:
        return value.document

    def shown(self, value: SeasonPriors) -> str:
        components = value.document["component"]
        return ", ".join(f"{each['species']} {each['mean_mm']:g} mm" for each in components)

    def change(self, old: SeasonPriors, new: SeasonPriors) -> str:
        names = sorted({*old.document, *new.document})
        changed = [name for name in names if old.document.get(name) != new.document.get(name)]
        return f": new {', '.join(changed)}"

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        files = [each for each in records if isinstance(each, PriorsFile)]
        return [SeasonPriors(each.year, dict(each.document)) for each in files if each.year]

    def columns(self, value: SeasonPriors) -> dict[str, Any]:
        return {"year": value.year, "document": value.document, "removed": None}

    def value_of(self, row: Row[Any]) -> SeasonPriors:
        return SeasonPriors(row.year, row.document)
