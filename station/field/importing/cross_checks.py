"""Check an import's files against one another, and against what the site already holds."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

from sqlalchemy import Connection

from ingest.limits import MAX_RECORDING_MINUTES
from ingest.problems import Fault, Problem, Remedy, Unreadable
from ingest.records import WHOLE_RIVER, Recording
from ingest.remedies import build_remedy, option
from station.expansion.effort import overlaps_next_recording
from station.field.importing.earlier_readings import still_counts
from station.field.importing.pending import PendingEvent, PendingFile
from station.ledger.corrected_files import (
    FileRows,
    is_same_on_other_dates,
    missing_rows,
    records_differ,
)
from station.ledger.event_window import EventWindow
from station.ledger.events import Event
from station.ledger.known_events import KnownEvents
from station.ledger.records.carcasses import CarcassRecord
from station.ledger.records.counts import CountRecord
from station.ledger.records.day_counts import DayRecord
from station.ledger.records.escapements import EscapementRecord
from station.ledger.records.recordings import SonarRecord, is_same_count
from station.ledger.records.surveys import SurveyRecord
from station.season.fish_seen import query_under_fish_seen
from station.store import ledger, recordings
from station.store.sites import Site

_OWN_FILES = ("count_file", "echotastic")
_LONGEST_RECORDING = timedelta(minutes=MAX_RECORDING_MINUTES)


# Files of one import that disagree. Their order says nothing, so a person must choose.


class _NewFile(NamedTuple):
    file: PendingFile
    pending: PendingEvent
    event: Event
    rows: FileRows


def refuse_disagreeing_files(new: Sequence[tuple[PendingFile, PendingEvent]]) -> None:
    """Refuse both of any two files that say different things of the same hour, day or recording."""
    by_family: dict[str, list[_NewFile]] = defaultdict(list)
    for file, pending in new:
        for event in pending.events:
            by_family[event.family].append(_NewFile(file, pending, event, _rows_of(event)))
    for files in by_family.values():
        if len(files) > 1:
            for one, other, record, theirs in _disagreements(files):
                _refuse(one, record, other, theirs)
                _refuse(other, theirs, one, record)


def _rows_of(event: Event) -> FileRows:
    assert event.source is not None
    records = {change.record.key: change.record for change in event.changes}
    return FileRows(event.record_kind, event.source, records)


def _disagreements(files: list[_NewFile]) -> Iterator[tuple[_NewFile, _NewFile, Any, Any]]:
    """Find where two files disagree. A record is None where that file lacks the row."""
    having: dict[Hashable, list[_NewFile]] = defaultdict(list)
    for file in files:
        for key, record in file.rows.records.items():
            for earlier in having[key]:
                if records_differ(earlier.rows.records[key], record):
                    yield earlier, file, earlier.rows.records[key], record
            having[key].append(file)

    # A re-dated row is in both versions, and under no shared key.
    tables = [file for file in files if file.event.first < file.event.last]
    for one, other in combinations(tables, 2):
        if not one.event.overlaps(other.event.first, other.event.last):
            continue
        only_ours = missing_rows(one.rows, other.rows).deleted
        only_theirs = missing_rows(other.rows, one.rows).deleted
        if only_ours and not _only_appends_rows(only_ours, other, only_theirs):
            yield one, other, only_ours[0], None
        elif only_theirs and not _only_appends_rows(only_theirs, one, only_ours):
            yield one, other, None, only_theirs[0]


def _only_appends_rows(extra: list[Any], shorter: _NewFile, its_own: list[Any]) -> bool:
    """Say whether a file is just the shorter one with later rows added."""
    return not its_own and all(record.time > shorter.rows.filled_span[1] for record in extra)


def _refuse(refused: _NewFile, record: Any, other: _NewFile, theirs: Any) -> None:
    if refused.file.refusal:
        return
    here = record.shown() if record else "no row"
    there = theirs.shown() if theirs else "no row"
    if here == there:
        there = "other values"
    choose = build_remedy("import only the right one")
    if refused.file is other.file:
        choose = build_remedy("name the right one with ", option("sheet"))
    why = (
        f"{(record or theirs).about()}: this has {here}, but {other.pending.summary.name} has "
        f"{there}. Nothing says which is the newer, so neither was stored"
    )
    line = next((each.line for each in refused.event.changes if each.record is record), None)
    refused.file.refuse(refused.pending, Unreadable(Fault.of("versions_differ", why, choose), line))


# The same fish stored twice.


def problems_with_stored_data(known: KnownEvents, event: Event, site: Site) -> list[Problem]:
    """List what a file may count twice or lose, given what the site holds before it."""
    if known.kind is SonarRecord:
        return list(_duplicates_on_other_banks(known, event, site))
    if known.kind is CarcassRecord:
        return list(_other_crew_s_samples(known, event))
    return list(_same_fish_as_another_species(known, event))


def _same_fish_as_another_species(known: KnownEvents, event: Event) -> Iterator[Problem]:
    """Find an earlier copy of a file whose figures were stored as another species."""
    assert event.source is not None
    namesakes = [
        each
        for each in known.files_overlapping(event.first, event.last)
        if each.source and each.source.file_name == event.source.file_name
        if each.source.sheet == event.source.sheet and each.source.sha256 != event.source.sha256
        if known.counts(each) and not known.has_later_copy(each)
    ]
    if not namesakes:
        return
    rows = _rows_of(event)
    for earlier in namesakes:
        theirs = known.file_rows(earlier)
        for dropped, gained in product(
            theirs.subjects - rows.subjects, rows.subjects - theirs.subjects
        ):
            figures = _nonzero_fish(theirs, dropped)
            repeated = figures & _nonzero_fish(rows, gained)
            if 2 * len(repeated) > len(figures):
                yield still_counts("copy_misread", earlier, {dropped})


def _nonzero_fish(rows: FileRows, species: str) -> set[tuple[datetime, Any]]:
    """List a species' counts or daily figures that are not zero, each with its time."""
    found: set[tuple[datetime, Any]] = set()
    for record in rows.records.values():
        if isinstance(record, CountRecord) and any(record.fish.get(species, ())):
            found.add((record.time, record.fish[species].net))
        elif isinstance(record, DayRecord) and record.species == species and record.fish:
            found.add((record.time, record.fish))
    return found


def _duplicates_on_other_banks(known: KnownEvents, event: Event, site: Site) -> Iterator[Problem]:
    """Report a recording with the same marks on another bank, which must be a copy."""
    for change in event.changes:
        recording = change.record.recording
        if recording.targets:
            for other in site.settings.bank_names:
                key = other, recording.start
                held = known.current(key) if other != change.record.bank else None
                if held and is_same_count(held.record.recording, recording):
                    why = (
                        f"the {other} bank has this recording with the same marks, so its fish now "
                        "count on both; withdraw the import that is on the wrong one"
                    )
                    yield Problem(change.line, why)


def _other_crew_s_samples(known: KnownEvents, event: Event) -> Iterator[Problem]:
    for change in event.changes:
        held = known.current(change.record.key)
        if held and held.event.source and not held.record.content & change.record.content:
            yield Problem(
                change.line,
                f"{change.record.about()}: these replace the {held.record.shown()} of "
                f"{held.event.source.file_name}, though no fish is the same; if they are two "
                "crews' samples, put them in one file or give each its place",
            )


def added_sections(known: KnownEvents, event: Event) -> list[str]:
    """Describe the sections that a file adds to a survey which the site already has."""
    if known.kind is not SurveyRecord:
        return []
    surveys = {(each.species, each.day) for each in known.values()}
    return [
        f"{change.record.about()}: added to the day's earlier sections"
        for change in event.changes
        if (change.record.species, change.record.day) in surveys
        and known.current(change.record.key) is None
    ]


def refuse_whole_river_beside_sections(known: KnownEvents) -> None:
    if known.kind is not SurveyRecord:
        return
    counts = [each for each in known.values() if each.live is not None]
    whole = {(each.species, each.day) for each in counts if each.section == WHOLE_RIVER}
    for each in counts:
        if each.section != WHOLE_RIVER and (each.species, each.day) in whole:
            raise Unreadable(
                Fault.of(
                    "river_and_sections",
                    f"{each.day} would have both a whole river's count and its sections', "
                    "which are the same fish",
                    Remedy(
                        "first take one back, with `station imports withdraw`",
                        "first take one back, on the Imports page",
                    ),
                )
            )


def figures_under_fish_seen(connection: Connection, event: Event, site: Site) -> Iterator[Problem]:
    """Query each official figure that is lower than what the site holds of that season's fish."""
    if event.record_kind is not EscapementRecord:
        return
    for change in event.changes:
        record = change.record
        fish = record.document["fish"]
        if query := query_under_fish_seen(connection, site, record.year, record.species, fish):
            remedy = build_remedy("check the figure, its year and its species")
            fault = Fault.of("under_fish_seen", f"{record.about()}: {query}", remedy)
            yield Problem.of(change.line, fault)


def same_fish_on_other_dates(connection: Connection, event: Event, site: Site) -> list[Problem]:
    """Report fish already stored under other dates, as when a file's dates were all corrected.

    The event notes that it knew of that version, so that no meeting makes them a conflict.
    """
    if event.source is None or event.first == event.last:
        return []
    elsewhere = [
        row
        for row in ledger.latest_of_file_name(
            connection, site.id, event.family, event.source.file_name
        )
        if not event.overlaps(row.first, row.last)
    ]
    later = _rows_of(event)
    if not elsewhere or not later.is_beyond_chance(later.nonzero_values):
        return []
    problems = []
    for row in elsewhere:
        span = row.first, row.last
        window = EventWindow.of_whole_files(connection, site, event.record_kind, span)
        [earlier] = [each for each in window.stored if each.id == row.id]
        known = window.known
        if earlier.source and earlier.source.sha256 == event.source.sha256:
            continue  # the same file, whose earlier reading is replaced
        if known.counts(earlier) and is_same_on_other_dates(known.file_rows(earlier), later):
            why = (
                f"an earlier {event.source.file_name} has the same fish from "
                f"{row.first:%Y-%m-%d}, and they still count; if those dates were wrong, "
                f"withdraw import {row.import_id}"
            )
            problems.append(Problem(None, why))
            event.follows = [*event.follows, earlier.name]
    return problems


# Automatic counts that claim time after the same sonar began its next recording.


def report_overlapping_recordings(
    connection: Connection, site: Site, sheets: Sequence[PendingEvent]
) -> None:
    """Report an overlap on the count that overruns or, if that is already stored, on the next."""
    arriving: dict[tuple[str, datetime], PendingEvent] = {}
    known: dict[tuple[str, datetime], Recording] = {}
    for pending in sheets:
        if pending.summary.kind in _OWN_FILES:
            for event in pending.events:
                for change in event.changes:
                    arriving[change.record.key] = pending
                    known[change.record.key] = change.record.recording
    if not arriving:
        return
    first = min(each.start for each in known.values()) - _LONGEST_RECORDING
    last = max(each.end for each in known.values())
    for row, recording in recordings.current(connection, site.id, first, last):
        if recording.origin != "table":
            known.setdefault((row.bank, recording.start), recording)

    for earlier, later in pairwise(sorted(known)):
        is_one_bank = earlier[0] == later[0]
        told = arriving.get(earlier) or arriving.get(later)
        if told and is_one_bank and overlaps_next_recording(known[earlier], known[later]):
            told.summary.problems.append(Problem.of(None, _overrun(known[earlier], known[later])))


def _overrun(earlier: Recording, later: Recording) -> Fault:
    return Fault.of(
        "count_overruns",
        f"the count that starts at {earlier.start} claims to run until {earlier.end:%H:%M:%S}, "
        f"and so overruns the next recording, at {later.start:%H:%M:%S}; an automatic counter's "
        "Total Time can be three times too long",
        build_remedy("so import it again with ", option("minutes")),
        joined_by=", ",
    )
