"""Storing carcasses. A newer table replaces each sample that it has, so no fish is kept twice."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import insert

from ingest.records import Carcass
from station.importing.intake import Intake
from station.store.carcasses import WHOLE_YEAR, current_samples
from station.store.tables import carcass_samples, carcasses

_TAKEN = ("day", "sex", "length_mm", "age", "place")


def store_carcasses(intake: Intake, fish: Sequence[Carcass]) -> None:
    own = intake.own_species({each.species for each in fish})
    fish = [each for each in fish if each.species in own]
    fish = intake.not_in_future(fish, when=lambda each: each.day or date(each.year, 1, 1))
    intake.cover((each.day for each in fish if each.day), carcasses=len(fish))
    held = {
        (sample.row.year, sample.row.species, sample.row.survey): sample
        for sample in current_samples(intake.connection, intake.site.id)
    }
    sample_rows = []
    fish_rows = []
    for (year, species, survey), sample in _samples(fish).items():
        earlier = held.get((year, species, survey))
        if earlier is None:
            intake.summary.added += len(sample)
        elif intake.seen_before or _taken(earlier.fish) == _taken(sample):
            continue
        else:
            intake.summary.changes.append(
                f"{survey or year} {species}: {len(earlier.fish)} carcasses -> {len(sample)}"
            )
        earlier_row = earlier.row if earlier else None
        head = intake.next_version(earlier_row, sample[0].line, year, "other")
        sample_rows.append(head | {"year": year, "species": species, "survey": survey})
        for number, each in enumerate(sample, 1):
            place_in_file = {"sample_id": head["id"], "number": number, "line": each.line}
            taken = {name: getattr(each, name) for name in _TAKEN}
            fish_rows.append(place_in_file | taken)
    if sample_rows:
        intake.connection.execute(insert(carcass_samples), sample_rows)
        intake.connection.execute(insert(carcasses), fish_rows)


def _samples(fish: Sequence[Carcass]) -> dict[tuple[int, str, str], list[Carcass]]:
    """The fish by year, species and survey. Where any have dates, a survey is a day and place."""
    dated = {(each.year, each.species) for each in fish if each.day}
    samples: dict[tuple[int, str, str], list[Carcass]] = {}
    for each in fish:
        survey = WHOLE_YEAR
        if (each.year, each.species) in dated:
            place = (each.place or "").casefold()[:100]
            survey = f"{each.day or each.year} {place}".strip()
        samples.setdefault((each.year, each.species, survey), []).append(each)
    return samples


def _taken(fish: Sequence[Carcass]) -> Counter[tuple[Any, ...]]:
    """What was recorded of the fish, whatever their order."""
    return Counter(tuple(getattr(each, name) for name in _TAKEN) for each in fish)
