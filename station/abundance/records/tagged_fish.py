"""Match marking and recovery records by tag, into one entry for each fish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from station.abundance.inputs import Flag, ImpossibleInput, Text, locate, require
from station.abundance.records.fish import SampledFish, Sex


@dataclass(frozen=True, kw_only=True)
class FishRecord(SampledFish):
    """One fish in one event. A recovery with no tag is an unmarked fish, unless `tag_lost`
    says that it bore a second mark."""

    event: Literal["marking", "recovery"]
    tag: Text | None = None
    tag_lost: Flag = False


@dataclass(frozen=True)
class MatchedFish:
    """One animal. `weight` is below 1 when an unmeasured fish is shared between strata."""

    marking: FishRecord | None
    recovery: FishRecord | None
    length_mm: float | None
    sex: Sex | None
    weight: float = 1.0

    @property
    def marked(self) -> bool:
        """Say whether it counts among the first event's marks."""
        return self.marking is not None and self.marking.tag is not None

    @property
    def recaptured(self) -> bool:
        return self.recovery is not None and (self.marked or self.recovery.tag_lost)

    @property
    def kind(self) -> tuple[bool, bool, bool]:
        """Whether the fish was marked, whether it was inspected, and whether it was recaptured."""
        return self.marked, self.recovery is not None, self.recaptured


def _matched_fish(marking: FishRecord | None, recovery: FishRecord | None) -> MatchedFish:
    # One length and sex for both events keeps a recapture in the stratum where it was marked.
    seen = [record for record in (marking, recovery) if record]
    length = next((record.length_mm for record in seen if record.length_mm), None)
    return MatchedFish(marking, recovery, length, next((r.sex for r in seen if r.sex), None))


def match_tags(records: Sequence[FishRecord], warnings: list[str]) -> list[MatchedFish]:
    """Pair each recovered tag with its release, refusing any that cannot be paired."""
    marks: dict[str, tuple[str, FishRecord]] = {}
    fish = []
    for index, record in enumerate(records):
        at = locate(record, index)
        require(
            not record.tag_lost or (record.event == "recovery" and not record.tag),
            f"fish, {at}: tag_lost is for a recovery with no tag number",
            naming=["fish"],
        )
        if record.event == "marking" and record.tag in marks:
            raise ImpossibleInput(
                f"fish, {at}: tag {record.tag} was already released at {marks[record.tag][0]}",
                naming=["fish"],
            )
        if record.event == "marking" and record.tag:
            marks[record.tag] = at, record
        elif record.event == "marking":
            fish.append(_matched_fish(record, None))
    require(marks, "no marking record has a tag", of="fish")
    if fish:
        warnings.append(f"{len(fish)} fish in the marking event have no tag and are not marks.")
    recovered: dict[str, FishRecord] = {}
    for index, record in enumerate(records):
        if record.event == "marking":
            continue
        if record.tag is None:
            fish.append(_matched_fish(None, record))
            continue
        at = locate(record, index)
        require(
            record.tag in marks,
            f"fish, {at}: tag {record.tag} was recovered but never released; correct the number, "
            "or clear it and set tag_lost if the mark is from this study",
            naming=["fish"],
        )
        released_at, release = marks[record.tag]
        require(
            not (record.date and release.date and record.date < release.date),
            f"fish, {at}: tag {record.tag} was recovered on {record.date}, before its release "
            f"on {release.date} ({released_at})",
            naming=["fish"],
        )
        if record.tag in recovered:
            warnings.append(f"Tag {record.tag} was recovered again ({at}) and counts once.")
        recovered.setdefault(record.tag, record)
    fish += [_matched_fish(release, recovered.get(tag)) for tag, (_, release) in marks.items()]
    disputed = sum(
        {release.sex, recovered[tag].sex} == {"female", "male"}
        for tag, (_, release) in marks.items()
        if tag in recovered
    )
    if disputed:
        warnings.append(f"{disputed} recaptures changed sex between events; strata use the first.")
    return fish


def divide(
    fish: Sequence[MatchedFish], labels: Sequence[int | None], parts: int
) -> list[list[MatchedFish]]:
    """Sort fish into numbered strata. One with no label is shared out like others of its kind."""
    strata: list[list[MatchedFish]] = [[] for _ in range(parts)]
    tallies: dict[object, list[float]] = {}
    for one, label in zip(fish, labels, strict=True):
        if label is not None:
            strata[label].append(one)
            tallies.setdefault(one.kind, [0.0] * parts)[label] += one.weight
    overall = [sum(one.weight for one in stratum) for stratum in strata]
    for one, label in zip(fish, labels, strict=True):
        if label is None:
            tally = tallies.get(one.kind, overall)
            for stratum, share in zip(strata, tally, strict=True):
                if share:
                    stratum.append(replace(one, weight=one.weight * share / sum(tally)))
    return strata


def totals(fish: Sequence[MatchedFish]) -> tuple[float, float, float]:
    """Count the fish marked, inspected and recaptured."""
    marked, inspected, recaptured = (sum(f.weight for f in fish if f.kind[i]) for i in range(3))
    return marked, inspected, recaptured
