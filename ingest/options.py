"""What a reader may need to be told, because the file does not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["mdy", "dmy"]
DecimalMark = Literal["point", "comma"]
LengthUnit = Literal["mm", "cm", "m"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the questions that a file can leave open."""

    year: int | None = None
    species: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None
    hours_per_shift: int | None = None
    #: Each species, with the other names that files give it.
    species_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Words that may be joined to a species in a file's name, as in "riverking.csv".
    place_names: Sequence[str] = ()
