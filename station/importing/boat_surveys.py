"""Storing boat surveys. A newer file corrects the sections that it has, and leaves the others."""

from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from sqlalchemy import insert

from ingest.problems import Unreadable
from ingest.records import WHOLE_RIVER, SectionCount
from station.importing.intake import Intake
from station.store.surveys import current_sections
from station.store.tables import survey_sections


def store_sections(intake: Intake, counts: Sequence[SectionCount]) -> None:
    own = intake.own_species({count.species for count in counts})
    counts = intake.not_in_future(
        (count for count in counts if count.species in own),
        lambda count: (datetime.combine(count.day, time()), count.line),
    )
    intake.cover((count.day for count in counts), sections=len(counts))
    held = {_key(row): row for row in current_sections(intake.connection, intake.site.id)}
    surveyed = {(row.species, row.day) for row in held.values()}
    given = _one_each(counts)
    _check_not_twice(held | given)
    rows = []
    for key, count in given.items():
        earlier, reason = held.get(key), None
        about = f"{count.day} {count.species}, section {count.section}"
        if earlier is None:
            intake.summary.added += 1
            if key[:2] in surveyed:
                intake.summary.changes.append(f"{about}: added to the day's earlier sections")
        elif intake.seen_before or _shown(earlier) == _shown(count):
            continue
        else:
            intake.summary.changes.append(f"{about}: {_shown(earlier)} -> {_shown(count)}")
            reason = f"Newer file: {_shown(earlier)} -> {_shown(count)}"
        fields = {n: getattr(count, n) for n in ("species", "day", "section", "live", "dead")}
        head = intake.next_version(earlier, count.line, count.day.year, "other")
        rows.append(head | fields | {"reason": reason})
    if rows:
        intake.connection.execute(insert(survey_sections), rows)


def _key(count: Any) -> tuple[Any, ...]:
    return count.species, count.day, count.section


def _one_each(counts: Sequence[SectionCount]) -> dict[tuple[Any, ...], SectionCount]:
    given: dict[tuple[Any, ...], SectionCount] = {}
    for count in counts:
        if (first := given.setdefault(_key(count), count)) is not count:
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
    return f"{count.live}" + ("" if count.dead is None else f" live and {count.dead} dead")
