"""Generate fuzz cases. A seed and a case's number decide each, so it can be run again."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from benchmarks.fuzz.damage import damaged, damaged_name
from benchmarks.fuzz.samples import YEAR, Family, Sample
from benchmarks.fuzz.trials import Trials
from station.field.importing.options import ImportOptions

#: Each family's weight in the draw, and the share of its readable cases that is also imported.
_FAMILIES: dict[Family, tuple[int, float]] = {
    "text": (55, 0.15),
    "workbook": (10, 0.05),
    "records": (15, 0),
    "recording": (12, 0),
    "zip": (3, 0.1),
    "archive": (5, 0.6),
    "pack": (5, 1),
    "message": (3, 1),
}
_OPTIONS: tuple[dict[str, Any], ...] = (
    *[{}] * 8,
    {"year": None},
    {"species": "chum"},
    {"date_order": "dmy"},
    {"decimal": "comma"},
    {"length_unit": "m"},
    {"repeated": "sum"},
    {"year_from": "column"},
    {"year_from": "date"},
    {"minutes": None},
)
USUAL_OPTIONS = ImportOptions(year=YEAR, minutes=20)


@dataclass(frozen=True)
class Case:
    file: Sample
    options: ImportOptions
    imported: bool

    def run(self, trials: Trials) -> str:
        """Return what became of the file. An exception is a finding."""
        taken = trials.read(self.file, self.options)
        if self.imported and (taken or self.file.family == "zip"):
            trials.store(self.file, self.options)
            return "imported"
        return "read" if taken else "refused"


def draw_case(samples: list[Sample], seed: int, number: int, only: Family | None = None) -> Case:
    chance = Random(f"{seed}/{number}")
    [family] = chance.choices([*_FAMILIES], [weight for weight, _ in _FAMILIES.values()])
    file = chance.choice([each for each in samples if each.family == (only or family)])
    if file.family == "text" and chance.random() < 0.05:
        file = replace(file, name=damaged_name(chance, file.name))
    else:
        file = replace(file, content=damaged(chance, file.content))
    options = USUAL_OPTIONS.model_copy(update=chance.choice(_OPTIONS))
    return Case(file, options, chance.random() < _FAMILIES[file.family][1])
