"""Find the recordings that a reviewed sonar table lacks, and those that nobody has decided on."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ingest.problems import Fault
from ingest.remedies import build_remedy, option
from station.ledger.corrected_files import FileRows
from station.ledger.events import Event, ImportedFile, in_order, withdrawn_names
from station.phrases import count_text, spans_of

SONAR_TABLE = "sonar_table"
#: The option that says what becomes of such recordings: "withdraw" or "keep".
ANSWER = "lacking_recordings"


def answer_of(source: ImportedFile | None) -> str | None:
    """Give what the person said of the recordings that a sonar table lacks."""
    if source is None or source.kind != SONAR_TABLE:
        return None
    return "keep" if source.options.get("excerpt") else source.options.get(ANSWER)


def lacking_recordings(earlier: FileRows, later: FileRows) -> list[Any]:
    """List the recordings of an earlier table that a later one of the same recordings lacks."""
    shared = earlier.filled & later.filled
    if len(shared) <= later.rules.share_under_one_name * min(
        len(earlier.filled), len(later.filled)
    ):
        return []
    lacking = [earlier.records[key] for key in earlier.filled - later.filled]
    lacking = [record for record in lacking if record.bank in later.subjects]
    first, last = later.filled_span
    if last > earlier.filled_span[1]:
        # A table of the latest days loses its oldest ones each time.
        lacking = [record for record in lacking if record.time > first]
    return sorted(lacking, key=lambda record: record.key)


def question(records: list[Any], earlier_file: str) -> Fault:
    targets = sum(len(record.recording.targets) for record in records)
    days = spans_of(sorted({record.time.date() for record in records}))
    return Fault.of(
        "recordings_lacking",
        f"this table lacks {count_text(len(records), 'recording')} of {earlier_file}, with "
        f"{count_text(targets, 'target')} ({days}), which still count",
        build_remedy(
            "if a reviewer dropped them, import it again with ",
            option(ANSWER, "withdraw"),
            "; if they are good, with ",
            option(ANSWER, "keep"),
        ),
    )


def unanswered(events: Iterable[Event]) -> dict[tuple[str, datetime], Event]:
    """Map each recording that awaits an answer, by bank and start, to the table that lacks it."""
    sound = sorted((each for each in events if not each.fault), key=in_order)
    withdrawn = withdrawn_names(sound)
    reread = {reference for each in sound for reference in each.rereads}
    last_word = {
        key: event
        for event in sound
        if event.name not in withdrawn and event.reference not in reread
        for key in event.lacks
    }
    return {key: event for key, event in last_word.items() if not answer_of(event.source)}
