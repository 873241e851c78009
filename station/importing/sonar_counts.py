"""Storing recordings: which count of each takes precedence."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from ingest.marks import through
from ingest.records import Recording
from station.expansion.effort import trust
from station.importing.banks import FilePlace, on_banks
from station.importing.intake import Intake
from station.store import recordings as stored


def store_recordings(intake: Intake, recordings: Sequence[Recording]) -> None:
    recordings = intake.not_in_future(recordings, when=lambda each: each.start)
    file = FilePlace(intake.summary.file, intake.full_name, intake.summary.kind)
    located = on_banks(recordings, file, intake.site, intake.options.bank, intake.report)
    placed = _one_count_each(intake, located)
    starts = [start for _, start in placed]
    intake.cover(
        (start.date() for start in starts),
        recordings=len(placed),
        targets=sum(len(recording.targets) for recording in placed.values()),
    )
    if not placed:
        return
    after_last = max(starts) + timedelta(seconds=1)
    current = stored.current(intake.connection, intake.site.id, min(starts), after_last)
    held = {(each.row.bank, each.row.start): each for each in current}
    from_this_file = {
        start: bank
        for (bank, start), each in held.items()
        if each.row.import_id == intake.import_id and (bank, start) not in placed
    }
    versions: list[tuple[dict[str, Any], Recording]] = []
    for (bank, start), recording in placed.items():
        earlier = held.get((bank, start))
        if earlier is None:
            intake.summary.added += 1
            other = from_this_file.get(start)
            if other and recording.targets:
                intake.report(
                    recording.line,
                    f"this recording was imported before on the {other} bank, and now counts on "
                    "both; exclude it on the wrong one",
                )
        elif not _replaces(intake, bank, recording, earlier.recording):
            continue
        earlier_row = earlier.row if earlier else None
        head = intake.next_version(earlier_row, recording.line, start.year, "sonar")
        versions.append((head | {"bank": bank}, recording))
    stored.add(intake.connection, versions)


def _one_count_each(
    intake: Intake, placed: list[tuple[str, Recording]]
) -> dict[tuple[str, datetime], Recording]:
    counts: dict[tuple[str, datetime], Recording] = {}
    for bank, recording in placed:
        first = counts.setdefault((bank, recording.start), recording)
        if first is not recording and not is_same_count(first, recording):
            longer = max(first, recording, key=lambda each: through(each.end))
            counts[bank, recording.start] = longer
            intake.report(
                recording.line,
                f"this recording starts with the one on line {first.line}, on the same bank, but "
                f"reads differently; only the one on line {longer.line} was used",
            )
    return counts


def _replaces(intake: Intake, bank: str, new: Recording, old: Recording) -> bool:
    """Whether a new count of a recording takes precedence over the stored one."""
    if intake.seen_before:
        return False
    if new.origin == "detector" and old.origin != "detector":
        intake.report(None, "a person has already read this recording, and that reading stands")
        return False
    if is_same_count(new, old):
        # A recording that has moved is reviewed in its new place.
        return trust(new.origin) > trust(old.origin) or new.origin == "detector"
    where = f"{new.start:%Y-%m-%d %H:%M:%S} {bank}"
    if trust(new.origin) < trust(old.origin) and not intake.options.force:
        intake.report(
            new.line,
            f"{where}: this has {_described(new)}, but the recording's own count file has "
            f"{_described(old)} and stands; use --force to replace it",
        )
        return False
    if _described(old) == _described(new):
        change = "marks edited"
    else:
        change = f"{_described(old)} -> {_described(new)}"
    intake.summary.changes.append(f"{where}: {change}")
    return True


def is_same_count(one: Recording, other: Recording) -> bool:
    return one is other or _seen(one) == _seen(other)


def _seen(recording: Recording) -> tuple[datetime, Any, Counter[Any]]:
    """What two counts of a recording must share to be the same count."""
    marks = Counter((fish.time, fish.direction, fish.length_mm) for fish in recording.targets)
    return through(recording.end), recording.watched or None, marks


def _described(recording: Recording) -> str:
    return f"{len(recording.targets)} targets until {through(recording.end):%H:%M:%S}"
