"""Storing recordings: finding each one's bank, and which reading of it stands."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from ingest.marks import through
from ingest.names import named_in, path_parts
from ingest.problems import Unreadable
from ingest.records import Recording
from station.expansion.effort import trust
from station.importing.intake import Intake
from station.store import recordings as stored

_Banks = tuple[tuple[str, tuple[str, ...]], ...]


def store_recordings(intake: Intake, recordings: Sequence[Recording]) -> None:
    recordings = intake.not_in_future(recordings, lambda each: (each.start, each.line))
    placed = _one_reading_each(intake, _on_banks(intake, recordings))
    starts = [start for _, start in placed]
    intake.cover(
        (start.date() for start in starts),
        recordings=len(placed),
        targets=sum(len(recording.targets) for recording in placed.values()),
    )
    if not placed:
        return
    span = min(starts), max(starts) + timedelta(seconds=1)
    held = {
        (each.row.bank, each.row.start): each
        for each in stored.current(intake.connection, intake.site.id, *span)
    }
    from_this_file = {
        start: bank
        for (bank, start), each in held.items()
        if each.row.import_id == intake.import_id and (bank, start) not in placed
    }
    readings: list[tuple[dict[str, Any], Recording]] = []
    for (bank, start), recording in placed.items():
        earlier = held.get((bank, start))
        if earlier is None:
            intake.summary.added += 1
            if recording.targets and (other := from_this_file.get(start)):
                intake.report(
                    recording.line,
                    f"this recording was imported before on the {other} bank, and now counts on "
                    "both; exclude it on the wrong one",
                )
        elif not _replaces(intake, bank, recording, earlier.recording):
            continue
        head = intake.next_version(earlier and earlier.row, recording.line, start.year, "sonar")
        readings.append((head | {"bank": bank}, recording))
    stored.add(intake.connection, readings)


def bank_of(path: str, file_name: str, banks: dict[str, list[str]]) -> str | None:
    """The bank named by the nearest folder, else by the recording, else by the imported file."""
    *folders, name = path_parts(path)
    *file_folders, file = path_parts(file_name)
    known = tuple((bank, tuple(aliases)) for bank, aliases in banks.items())
    for part in (*reversed(folders), name, file, *file_folders[-1:]):
        if bank := _only_bank(part, known):
            return bank
    return next(iter(banks)) if len(banks) == 1 else None


def _bank_of_own_file(intake: Intake, recording: Recording) -> str | None:
    """A count file has two places: where it lies now, and where its header says it was saved."""
    banks = intake.site.settings.bank_names
    known = tuple((bank, tuple(aliases)) for bank, aliases in banks.items())

    def nearest(folders: list[str]) -> str | None:
        return next(filter(None, (_only_bank(each, known) for each in reversed(folders))), None)

    *folders, name = path_parts(intake.full_name)
    # Folders above a bank's and a day's are more likely to be named for the camp.
    lies, saved = nearest(folders[-2:]), nearest(path_parts(recording.path)[:-1])
    if lies and saved and lies != saved:
        intake.report(
            None,
            f"it lies in a folder of the {lies} bank, but was saved in one of the {saved} bank; "
            f"it was taken as {lies}, which --bank overrules",
        )
    return lies or saved or bank_of(recording.path, name, banks) or nearest(folders)


@lru_cache(maxsize=256)
def _only_bank(text: str, banks: _Banks) -> str | None:
    named = named_in(text, dict(banks))
    return named.pop() if len(named) == 1 else None


def _on_banks(intake: Intake, recordings: Sequence[Recording]) -> list[tuple[str, Recording]]:
    site, banks = intake.site, intake.site.settings.bank_names
    if not banks:
        raise Unreadable(
            f"{site.name} has no sonar banks; add them with `station site set {site.name} --bank`"
        )
    given = site.bank_called(intake.options.bank) if intake.options.bank else None
    if intake.summary.kind == "sonar_table":
        found = [bank_of(recording.path, intake.summary.file, banks) for recording in recordings]
    else:
        found = [given or _bank_of_own_file(intake, recording) for recording in recordings]
    # --bank overrules the names, but not in a table that holds several banks.
    if given and len(set(found) - {None}) <= 1:
        found = [given] * len(found)
    placed = []
    for bank, recording in zip(found, recordings, strict=True):
        if bank := bank or given:
            placed.append((bank, recording))
            continue
        why = (
            f"unknown bank: {recording.path!r} names none of {', '.join(banks)}; "
            "give --bank, or add the folder's name as an alias with `station site set`"
        )
        if not any(found):
            raise Unreadable(why, recording.line)
        intake.report(recording.line, why)
    return placed


def _one_reading_each(
    intake: Intake, placed: list[tuple[str, Recording]]
) -> dict[tuple[str, datetime], Recording]:
    readings: dict[tuple[str, datetime], Recording] = {}
    for bank, recording in placed:
        first = readings.setdefault((bank, recording.start), recording)
        if first is not recording and _seen(first) != _seen(recording):
            longer = max(first, recording, key=lambda each: through(each.end))
            readings[bank, recording.start] = longer
            intake.report(
                recording.line,
                f"this recording starts with the one on line {first.line}, on the same bank, but "
                f"reads differently; only the one on line {longer.line} was used",
            )
    return readings


def _replaces(intake: Intake, bank: str, new: Recording, old: Recording) -> bool:
    if intake.seen_before:
        return False
    if new.origin == "detector" and old.origin != "detector":
        intake.report(None, "a person has already read this recording, and that reading stands")
        return False
    if _seen(new) == _seen(old):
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
    same_number = _described(old) == _described(new)
    change = "marks edited" if same_number else f"{_described(old)} -> {_described(new)}"
    intake.summary.changes.append(f"{where}: {change}")
    return True


def _seen(recording: Recording) -> tuple[datetime, Any, Counter[Any]]:
    marks = Counter((t.time, t.direction, t.length_mm) for t in recording.targets)
    return through(recording.end), recording.watched or None, marks


def _described(recording: Recording) -> str:
    return f"{len(recording.targets)} targets until {through(recording.end):%H:%M:%S}"
