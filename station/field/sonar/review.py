"""Store a person's review of the detector's proposals, which becomes the recording's count."""

from collections import Counter
from dataclasses import replace
from typing import Annotated, Any
from uuid import UUID, uuid4

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from ingest.files.names import path_parts
from ingest.recordings.time_spans import subtract_spans
from ingest.records import BlindCause, BlindTime, Origin, Recording, Target
from ingest.sonar_counts.count_file_writer import count_file_name, count_file_text
from station.errors import Conflict, Invalid
from station.field.sonar.detector_scores import (
    DOUBTFUL_LABEL,
    label_counts,
    labels_in,
    sure_confidence,
    unlikely_confidence,
)
from station.field.sonar.proposals import DetectedRecording, detected_recording
from station.field.sonar.review_priority import review_order, sure_proposals, unlikely_crossings
from station.ledger.manual_entries import store_entry
from station.ledger.records.recordings import ReviewVerdicts, SonarRecord
from station.store.database import Database
from station.store.recordings import review_tallies
from station.store.review_marks import ReviewMark
from station.store.sites import find_site
from station.store.tables import reviews
from station.validation import InputModel, WallClock

_LENGTH_LIMITS_MM = 50, 2500


class ReviewEntry(InputModel):
    #: The `version` of the recording that was looked at.
    version: int
    marks: list[ReviewMark] = Field(max_length=20_000)
    #: Indexes into `UnderReview.blind` of the stretches in which the reviewer says the sonar saw.
    overruled: list[Annotated[int, Field(ge=0)]] = Field(default=[], max_length=20_000)


class BlindUnderReview(BaseModel):
    start_s: float
    end_s: float
    cause: BlindCause
    #: The number of its first frame.
    frame: int
    #: Targets in this stretch, numbered under `proposal`. They need verdicts if it is overruled.
    proposals: list[dict[str, Any]]
    overruled: bool
    #: Its doubtful crossings, which may have verdicts if it is overruled.
    doubtful: list[dict[str, Any]] = []


class UnderReview(BaseModel):
    id: UUID
    bank: str
    start: WallClock
    end: WallClock
    path: str
    origin: Origin
    version: int
    recorded_by: str
    upstream: str
    frames: int
    problems: list[str]
    proposals: list[dict[str, Any]]
    #: The marks of the latest review, if there is one.
    marks: list[ReviewMark] | None
    blind: list[BlindUnderReview] = []
    #: The proposals' numbers, with first those that could move the estimate most.
    order: list[int] = []
    #: The numbers of the proposals that may be accepted together.
    sure: list[int] = []
    #: Crossings with a confidence under 0.5, numbered under `proposal`. They need no verdict, and
    #: count only if accepted. None if the detector that read the recording did not keep them.
    doubtful: list[dict[str, Any]] | None = None
    #: The numbers of the doubtful crossings that may be rejected together.
    unlikely: list[int] = []


def under_review(db: Database, site_name: str, import_id: UUID) -> UnderReview:
    with db.reading() as connection:
        site = find_site(connection, site_name)
        found = detected_recording(connection, site.id, import_id)
        marks = _stored_marks(connection, found)
        tallies = review_tallies(connection, site.id).get(found.row.bank, [])
    result = found.result
    version = result["detector_version"]
    sure_from = sure_confidence([labels_in(each, version) for each in tallies])
    unlikely_under = unlikely_confidence(
        [labels_in(each, version, DOUBTFUL_LABEL) for each in tallies]
    )
    doubtful = found.numbered("doubtful")[0]
    return UnderReview.model_validate(
        found.row._asdict()
        | {"id": import_id, "marks": marks, "proposals": result["targets"]}
        | {"upstream": result["upstream"], "frames": result["frames"]}
        | {"problems": [problem["message"] for problem in result["problems"]]}
        | {
            "blind": _blind_stretches(found),
            "order": review_order(result["targets"], site.settings),
        }
        | {"sure": sure_proposals(result["targets"], sure_from)}
        | {"doubtful": doubtful if found.has_kept_doubtful else None}
        | {"unlikely": unlikely_crossings(doubtful, unlikely_under)}
    )


def _blind_stretches(found: DetectedRecording) -> list[BlindUnderReview]:
    still_blind = {each.start for each in found.recording.blind}
    _, *proposals = found.numbered("targets")
    _, *doubtful = found.numbered("doubtful")
    stretches = []
    for place, stretch in enumerate(found.result["blind"]):
        review = {
            "proposals": proposals[place],
            "doubtful": doubtful[place],
            "overruled": found.time_at(stretch["start_s"]) not in still_blind,
        }
        stretches.append(BlindUnderReview.model_validate(stretch | review))
    return stretches


def record_review(
    db: Database, site_name: str, import_id: UUID, entry: ReviewEntry, recorded_by: str
) -> UnderReview:
    """Store a review. The same review again changes nothing.

    Every proposal needs its verdict. A doubtful crossing may have one.
    """
    marks = [
        mark.model_dump(mode="json", exclude=None if mark.together else {"together"})
        for mark in entry.marks
    ]
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        found = detected_recording(connection, site.id, import_id)
        stretches = _blind_stretches(found)
        if any(number >= len(stretches) for number in entry.overruled):
            raise Invalid.of_field(
                "overruled", f"the recording has {len(stretches)} blind stretches"
            )
        were_overruled = {number for number, each in enumerate(stretches) if each.overruled}
        if marks != _stored_marks(connection, found) or set(entry.overruled) != were_overruled:
            if entry.version != found.row.version:
                raise Conflict(f"{found.row.recorded_by} reviewed it meanwhile; reload to see that")
            reviewed = _reviewed(found, stretches, entry)
            review = ReviewVerdicts(marks, _tally(found, entry.marks))
            count = SonarRecord(found.row.bank, reviewed, review)
            signed = recorded_by, now
            store_entry(
                connection,
                site,
                [count],
                *signed,
                entry_id=uuid4(),
                of_import=import_id,
            )
    return under_review(db, site_name, import_id)


def reviewed_count_file(db: Database, site_name: str, import_id: UUID) -> tuple[str, bytes]:
    """Write a reviewed recording as a count file, and give its name."""
    with db.reading() as connection:
        found = detected_recording(connection, find_site(connection, site_name).id, import_id)
    if found.row.origin != "reviewed":
        raise Conflict("a count file passes for a person's count, so review the recording first")
    # Its folder is all that tells an importer the bank.
    recording = replace(found.recording, path=f"{found.row.bank}/{path_parts(found.row.path)[-1]}")
    try:
        text = count_file_text(
            recording, editor=found.row.recorded_by, frames=found.result["frames"]
        )
    except ValueError as why:
        raise Invalid(str(why)) from None
    return count_file_name(recording), text.encode()


def _stored_marks(connection: Connection, found: DetectedRecording) -> list[dict[str, Any]] | None:
    return connection.scalar(select(reviews.c.marks).where(reviews.c.recording_id == found.row.id))


def _reviewed(
    found: DetectedRecording, stretches: list[BlindUnderReview], entry: ReviewEntry
) -> Recording:
    """Apply a review: use its fish, and count any blind time that it overruled as watched."""
    proposed = list(range(len(found.result["targets"])))
    doubtful = {each["proposal"] for each in found.numbered("doubtful")[0]}
    blind = []
    for number, stretch in enumerate(stretches):
        if number in entry.overruled:
            proposed += [each["proposal"] for each in stretch.proposals]
            doubtful |= {each["proposal"] for each in stretch.doubtful}
        else:
            blind.append(stretch)
    judged = sorted(mark.proposal for mark in entry.marks if mark.proposal is not None)
    if judged != sorted([*proposed, *doubtful.intersection(judged)]):
        wanted = f"give one verdict on each of the {len(proposed)} proposals"
        if found.doubtful_numbers:
            wanted += ", and at most one on each doubtful crossing of the time watched"
        raise Invalid.of_field("marks", wanted)

    fish = _checked_targets(found, entry.marks, blind)
    watched_s = subtract_spans(found.result["recorded_s"], [(b.start_s, b.end_s) for b in blind])
    time_at = found.time_at
    return replace(
        found.recording,
        origin="reviewed",
        targets=tuple(sorted(fish, key=lambda target: target.time)),
        watched=tuple((time_at(start), time_at(end)) for start, end in watched_s),
        blind=tuple(BlindTime(time_at(b.start_s), time_at(b.end_s), b.cause) for b in blind),
    )


def _checked_targets(
    found: DetectedRecording, marks: list[ReviewMark], blind: list[BlindUnderReview]
) -> list[Target]:
    fish = []
    shortest, longest = _LENGTH_LIMITS_MM
    for number, mark in enumerate(marks, 1):
        if not mark.is_fish:
            continue
        if not any(start <= mark.seconds <= end for start, end in found.result["recorded_s"]):
            raise Invalid(f"mark {number} lies outside the time that was recorded")
        if any(each.start_s <= mark.seconds < each.end_s for each in blind):
            raise Invalid(f"mark {number} lies where the sonar was blind; overrule that first")
        if mark.line and not shortest <= mark.line.length_mm <= longest:
            raise Invalid(
                f"mark {number} is not from {shortest} to {longest} mm long; measure again"
            )
        length_mm = round(mark.line.length_mm, 1) if mark.line else None
        fish.append(Target(found.time_at(mark.seconds), mark.direction, length_mm, mark.range_m))
    return fish


def _tally(found: DetectedRecording, marks: list[ReviewMark]) -> dict[str, float]:
    """Count the review's verdicts, in figures that add up over recordings."""
    proposals = found.proposals
    doubtful = found.doubtful_numbers
    on_doubtful = [mark for mark in marks if mark.proposal in doubtful]
    others = [mark for mark in marks if mark.proposal not in doubtful]
    fish = [mark for mark in marks if mark.is_fish]
    kept = [(mark, proposals[mark.proposal]) for mark in fish if mark.proposal is not None]
    judged = [proposals[mark.proposal] for mark in others if mark.proposal is not None]
    proposed = Counter(proposal["direction"] for proposal in judged)
    counted = Counter(mark.direction for mark in fish)
    changes_mm = [abs(mark.line.length_mm - p["length_mm"]) for mark, p in kept if mark.line]
    verdicts = [
        (proposals[mark.proposal]["confidence"], mark.is_fish)
        for mark in others
        if mark.proposal is not None and not (mark.together and mark.is_fish)
    ]
    return {
        **label_counts(found.result["detector_version"], verdicts),
        **_doubtful_tally(found, on_doubtful),
        "accepted_together": len(judged) - len(verdicts),
        "proposed": len(judged),
        "fish": len(fish),
        "rejected": sum(mark.proposal is not None and not mark.is_fish for mark in others),
        "added": len(fish) - len(kept),
        "flipped": sum(mark.direction != p["direction"] for mark, p in kept),
        "miscounted": sum(abs(proposed[way] - counted[way]) for way in ("up", "down")),
        "measured_again": sum(change > 1 for change in changes_mm),
        "length_change_mm": sum(change for change in changes_mm if change > 1),
    }


def _doubtful_tally(found: DetectedRecording, marks: list[ReviewMark]) -> dict[str, int]:
    """Count the verdicts on doubtful crossings. One that was left unanswered is no label."""
    if not marks:
        return {}
    proposals = found.proposals
    verdicts = [
        (proposals[mark.proposal]["confidence"], mark.is_fish)
        for mark in marks
        if mark.proposal is not None and (mark.is_fish or not mark.together)
    ]
    return {
        **label_counts(found.result["detector_version"], verdicts, DOUBTFUL_LABEL),
        "doubtful_judged": len(verdicts),
        "doubtful_accepted": sum(mark.is_fish for mark in marks),
    }
