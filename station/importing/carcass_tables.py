"""Storing carcasses. A newer table replaces each sample that it has, so no fish is kept twice."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from sqlalchemy import insert

from ingest.records import Carcass
from station.importing.intake import Intake
from station.store.carcasses import WHOLE_YEAR, current_samples
from station.store.tables import carcass_samples, carcasses

_TAKEN = ("day", "sex", "length_mm", "age", "place")


def store_carcasses(intake: Intake, fish: Sequence[Carcass]) -> None:
    own = intake.own_species({each.species for each in fish})
    fish = intake.not_in_future(
        (each for each in fish if each.species in own),
        lambda c: (datetime.combine(c.day, time()) if c.day else datetime(c.year, 1, 1), c.line),
    )
    intake.cover((each.day for each in fish if each.day), carcasses=len(fish))
    held = {
        (sample.row.year, sample.row.species, sample.row.survey): sample
        for sample in current_samples(intake.connection, intake.site.id)
    }
    heads, rows = [], []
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
        head = intake.next_version(earlier and earlier.row, sample[0].line, year, "other")
        heads.append(head | {"year": year, "species": species, "survey": survey})
        rows += [
            {"sample_id": head["id"], "number": number}
            | {name: getattr(each, name) for name in (*_TAKEN, "line")}
            for number, each in enumerate(sample, 1)
        ]
    if heads:
        intake.connection.execute(insert(carcass_samples), heads)
        intake.connection.execute(insert(carcasses), rows)


def _samples(fish: Sequence[Carcass]) -> dict[tuple[int, str, str], list[Carcass]]:
    dated = {(each.year, each.species) for each in fish if each.day}
    samples: dict[tuple[int, str, str], list[Carcass]] = {}
    for each in fish:
        survey = WHOLE_YEAR
        if (each.year, each.species) in dated:
            survey = f"{each.day or each.year} {(each.place or '').casefold()[:100]}".strip()
        samples.setdefault((each.year, each.species, survey), []).append(each)
    return samples


def _taken(fish: Sequence[Carcass]) -> Counter[tuple[Any, ...]]:
    return Counter(tuple(getattr(each, name) for name in _TAKEN) for each in fish)
