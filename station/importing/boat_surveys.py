"""Storing boat surveys. A newer file corrects the sections that it has, and leaves the others."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import insert

from ingest.problems import Unreadable
from ingest.records import WHOLE_RIVER, SectionCount
from station.importing.intake import Intake
from station.store.surveys import current_sections
from station.store.tables import survey_sections


def store_sections(intake: Intake, counts: Sequence[SectionCount]) -> None:
    own = intake.own_species({count.species for count in counts})
    counts = [count for count in counts if count.species in own]
    counts = intake.not_in_future(counts, when=lambda count: count.day)
    intake.cover((count.day for count in counts), sections=len(counts))
    held = {_key(row): row for row in current_sections(intake.connection, intake.site.id)}
    surveyed = {(row.species, row.day) for row in held.values()}
    given = _one_each(counts)
    _check_not_twice(held | given)
    rows = []
    for key, count in given.items():
        earlier = held.get(key)
        reason = None
        about = f"{count.day} {count.species}, section {count.section}"
        if earlier is None:
            intake.summary.added += 1
            if (count.species, count.day) in surveyed:
                intake.summary.changes.append(f"{about}: added to the day's earlier sections")
        elif intake.seen_before or _shown(earlier) == _shown(count):
            continue
        else:
            change = f"{_shown(earlier)} -> {_shown(count)}"
            intake.summary.changes.append(f"{about}: {change}")
            reason = f"Newer file: {change}"
        head = intake.next_version(earlier, count.line, count.day.year, "other")
        fields = {
            "species": count.species,
            "day": count.day,
            "section": count.section,
            "live": count.live,
            "dead": count.dead,
            "reason": reason,
        }
        rows.append(head | fields)
    if rows:
        intake.connection.execute(insert(survey_sections), rows)


def _key(count: Any) -> tuple[Any, ...]:
    return count.species, count.day, count.section


def _one_each(counts: Sequence[SectionCount]) -> dict[tuple[Any, ...], SectionCount]:
    given: dict[tuple[Any, ...], SectionCount] = {}
    for count in counts:
        first = given.setdefault(_key(count), count)
        if first is not count:
            raise Unreadable(
                f"section {count.section} on {count.day} is also on line {first.line}; give each "
                "section of a survey its own name and one row",
                count.line,
            )
    return given


def _check_not_twice(counts: dict[tuple[Any, ...], Any]) -> None:
    counted = {key for key, count in counts.items() if count.live is not None}
    for species, day, section in sorted(counted):
        if section != WHOLE_RIVER and (species, day, WHOLE_RIVER) in counted:
            raise Unreadable(
                f"{day} would have both a whole river's count and its sections', which are the "
                "same fish; first take one back, by importing it with its counts left blank"
            )


def _shown(count: Any) -> str:
    if count.live is None:
        return "not surveyed"
    if count.dead is None:
        return f"{count.live}"
    return f"{count.live} live and {count.dead} dead"
