"""Storing recordings: finding each one's bank, and which count of it takes precedence."""

from collections import Counter
from collections.abc import Iterable, Sequence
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
    recordings = intake.not_in_future(recordings, when=lambda each: each.start)
    placed = _one_count_each(intake, _on_banks(intake, recordings))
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


def bank_of(path: str, file_name: str, banks: dict[str, list[str]]) -> str | None:
    """The bank named by the nearest folder, else by the recording, else by the imported file."""
    *folders, name = path_parts(path)
    *file_folders, file = path_parts(file_name)
    found = _first_bank([*reversed(folders), name, file, *file_folders[-1:]], banks)
    if found is None and len(banks) == 1:
        [found] = banks
    return found


def _bank_of_own_file(intake: Intake, recording: Recording) -> str | None:
    """A count file has two places: where it lies now, and where its header says it was saved."""
    banks = intake.site.settings.bank_names
    *folders, name = path_parts(intake.full_name)
    *saved_folders, _ = path_parts(recording.path)
    # Folders above a bank's and a day's are more likely to be named for the camp.
    lies = _first_bank(reversed(folders[-2:]), banks)
    saved = _first_bank(reversed(saved_folders), banks)
    if lies and saved and lies != saved:
        intake.report(
            None,
            f"it lies in a folder of the {lies} bank, but was saved in one of the {saved} bank; "
            f"it was taken as {lies}, which --bank overrules",
        )
    return (
        lies
        or saved
        or bank_of(recording.path, name, banks)
        or _first_bank(reversed(folders), banks)
    )


def _first_bank(names: Iterable[str], banks: dict[str, list[str]]) -> str | None:
    """The bank of the first of these names that mentions just one."""
    known = tuple((bank, tuple(aliases)) for bank, aliases in banks.items())
    for name in names:
        bank = _only_bank(name, known)
        if bank:
            return bank
    return None


@lru_cache(maxsize=256)
def _only_bank(text: str, banks: _Banks) -> str | None:
    named = named_in(text, dict(banks))
    return named.pop() if len(named) == 1 else None


def _on_banks(intake: Intake, recordings: Sequence[Recording]) -> list[tuple[str, Recording]]:
    site = intake.site
    banks = site.settings.bank_names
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
    for named, recording in zip(found, recordings, strict=True):
        bank = named or given
        if bank:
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


def _one_count_each(
    intake: Intake, placed: list[tuple[str, Recording]]
) -> dict[tuple[str, datetime], Recording]:
    counts: dict[tuple[str, datetime], Recording] = {}
    for bank, recording in placed:
        first = counts.setdefault((bank, recording.start), recording)
        if first is not recording and _seen(first) != _seen(recording):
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
    if _described(old) == _described(new):
        change = "marks edited"
    else:
        change = f"{_described(old)} -> {_described(new)}"
    intake.summary.changes.append(f"{where}: {change}")
    return True


def _seen(recording: Recording) -> tuple[datetime, Any, Counter[Any]]:
    """What two counts of a recording must share to be the same count."""
    marks = Counter((fish.time, fish.direction, fish.length_mm) for fish in recording.targets)
    return through(recording.end), recording.watched or None, marks


def _described(recording: Recording) -> str:
    return f"{len(recording.targets)} targets until {through(recording.end):%H:%M:%S}"
