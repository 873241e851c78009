"""What a reader may need to be told, because the file does not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["mdy", "dmy"]
DecimalMark = Literal["point", "comma"]
LengthUnit = Literal["mm", "cm", "m"]
Repeated = Literal["first", "last", "sum"]
YearFrom = Literal["column", "date"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the questions that a file can leave open."""

    year: int | None = None
    species: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None
    #: What to make of two values for one date.
    repeated: Repeated | None = None
    #: Which to believe where a year column contradicts the date.
    year_from: YearFrom | None = None
    #: The length of a recording whose count file does not give it.
    minutes: float | None = None
    period_minutes: int | None = None
    hours_per_shift: int | None = None
    #: The species of a site that counts just one.
    only_species: str | None = None
    #: Species by their id on ADF&G's Fish Counts.
    species_ids: Mapping[int, str] = field(default_factory=dict)
    #: A site's own headings, each with the heading that it stands for.
    column_names: Mapping[str, str] = field(default_factory=dict)
    #: Each species, with the other names that files give it.
    species_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Words that may be joined to a species in a file's name, as in "riverking.csv".
    place_names: Sequence[str] = ()
