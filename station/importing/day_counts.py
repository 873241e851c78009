"""Storing reported days and timing counts. A newer file corrects the days that it has."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Table, insert

from ingest.records import OBSERVED_BASES, DayCount
from station.importing.intake import Intake
from station.store import daily_counts


def store_day_counts(table: Table, intake: Intake, counts: Sequence[DayCount]) -> None:
    own = intake.own_species({count.species for count in counts})
    counts = [count for count in counts if count.species in own]
    counts = intake.not_in_future(counts, when=lambda count: count.day)
    days = [count.day for count in counts]
    observed = sum(count.basis in OBSERVED_BASES for count in counts)
    intake.cover(days, days=observed)
    unobserved = len(counts) - observed
    if unobserved:
        intake.summary.read["days not observed"] = unobserved
    if not counts:
        return
    current = daily_counts.current(intake.connection, table, intake.site.id, min(days), max(days))
    held = {(row.species, row.day): row for row in current}
    rows = []
    for count in _one_each(intake, counts):
        earlier = held.get((count.species, count.day))
        reason = None
        if earlier is None:
            intake.summary.added += 1
        elif intake.seen_before or _says_nothing_new(count, earlier):
            continue
        else:
            change = f"{count.species} {_shown(earlier)} -> {_shown(count)}"
            intake.summary.changes.append(f"{count.day} {change}")
            reason = f"Newer file: {change}"
        head = intake.next_version(earlier, count.line, count.day.year, "other")
        fields = {
            "species": count.species,
            "day": count.day,
            "fish": count.fish,
            "basis": count.basis,
            "reason": reason,
        }
        rows.append(head | fields)
    if rows:
        intake.connection.execute(insert(table), rows)


def _one_each(intake: Intake, counts: Sequence[DayCount]) -> list[DayCount]:
    """Rows that the reader kept apart, by the spelling of their river, may be for one day."""
    days: dict[tuple[object, ...], list[DayCount]] = {}
    for count in counts:
        days.setdefault((count.species, count.day), []).append(count)
    for first, *others in days.values():
        for other in others:
            intake.report(
                other.line,
                f"{other.day} is also on line {first.line}, under another name for the river; "
                "neither was used. Say which name to take with --river",
            )
    return [same_day[0] for same_day in days.values() if len(same_day) == 1]


def _says_nothing_new(count: DayCount, earlier: Any) -> bool:
    # The same figure from a source that marks nothing does not make an interpolated day observed.
    return bool(count.fish == earlier.fish and count.basis in (earlier.basis, "stated"))


def _shown(count: Any) -> str:
    if count.basis == "stated":
        return f"{count.fish:.10g}"
    return f"{count.fish:.10g} ({count.basis})"
