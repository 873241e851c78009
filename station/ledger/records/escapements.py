"""Record the estimates chosen as a season's escapement."""

import json
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from sqlalchemy import Row

from station.ledger.records.base import Record
from station.ledger.records.limits import check_names, check_texts, check_year, require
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
    entries_stand = True

    @property
    def key(self) -> Hashable:
        return self.year, self.species

    @property
    def time(self) -> datetime:
        return datetime(self.year, 1, 1)

    @property
    def subjects(self) -> Iterable[str]:
        return (self.species,)

    def about(self) -> str:
        return f"{self.year} {self.species} escapement"

    @property
    def is_filled(self) -> bool:
        return self.document is not None

    def shown(self) -> str:
        if self.document is None:
            return "none recorded"
        analysis = Analysis.model_validate(self.document)
        if analysis.is_study:
            return f"{analysis.fish:,.0f} fish, by {analysis.method}"
        # All that was given, since a correction may be of any part.
        at_least = "at least " if analysis.minimum else ""
        se = "" if analysis.se is None else f" (SE {analysis.se:,.10g})"
        source = f", from {analysis.source}" if analysis.source else ""
        return f"{at_least}{analysis.fish:,.10g} fish{se}, by {analysis.method}{source}"

    def overruled(self, field: str, entered: Any) -> str:
        stands = f"{entered.shown()} was entered" if entered.is_filled else "it was withdrawn"
        return (
            f"{self.about()}: the file says {self.shown()}, but {stands} by hand, and that "
            "stands; if the file is right, correct the year on the Years page"
        )

    def nonzero_values(self) -> Iterable[Hashable]:
        fish = self.document and self.document["fish"]
        return [(self.species, fish)] if fish else []

    def check(self) -> None:
        check_year(self.year)
        check_names(self.species)
        if self.document is not None:
            analysis = Analysis.model_validate(self.document)
            json.dumps(self.document, allow_nan=False)
            if not analysis.is_study:
                require(isinstance(analysis.source, str | None), "a source is not text")
                check_texts(analysis.method, analysis.source)
                require(min(analysis.fish, analysis.se or 0) >= 0, "a figure or its SE is negative")

    def columns(self) -> dict[str, Any]:
        return dict(vars(self))

    def removal_columns(self) -> dict[str, Any]:
        return self.columns() | {"document": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.year, row.species, row.document)
