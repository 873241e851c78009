"""What is left to review, and how the detector has done against this site's reviewers."""

from collections import Counter
from dataclasses import dataclass
from uuid import UUID

from sqlalchemy import select

from station.fields import WallClock
from station.pipeline.observations import BankRecording
from station.pipeline.samples import awaiting_review
from station.season.opening import OpenSeason
from station.store.recordings import current
from station.store.tables import recordings, reviews
from station.store.versions import is_current


@dataclass(frozen=True)
class Listed:
    id: UUID
    bank: str
    start: WallClock
    end: WallClock
    reviewed: bool
    targets: int


@dataclass(frozen=True)
class DetectorScore:
    """Over every season's reviewed recordings."""

    recordings: int
    proposed: int
    fish: int
    rejected: int
    added: int
    flipped: int
    measured_again: int
    #: The errors in each direction of each recording, over the reviewers' fish.
    count_error: float | None
    #: Among the fish that were measured again.
    mean_length_change_mm: float | None


@dataclass(frozen=True)
class Backlog:
    recordings: list[Listed]
    detector: DetectorScore

    @property
    def waiting(self) -> list[Listed]:
        return [each for each in self.recordings if not each.reviewed]


def backlog_of(season: OpenSeason) -> Backlog:
    stored = current(season.connection, season.site.id, *season.times)
    waiting = awaiting_review([BankRecording(row.bank, each) for row, each in stored])
    places = {(bank, recording.start) for bank, recording in waiting}
    found = [each for each in stored if (each.row.bank, each.row.start) in places]
    found += [each for each in stored if each.row.origin == "reviewed"]
    listed = [
        Listed(
            row.import_id, row.bank, row.start, row.end, row.origin == "reviewed", len(each.targets)
        )
        for row, each in found
    ]
    return Backlog(listed, _score(season))


def _score(season: OpenSeason) -> DetectorScore:
    standing = recordings.c.site_id == season.site.id, is_current(recordings)
    tallies = season.connection.scalars(
        select(reviews.c.tally).join_from(reviews, recordings).where(*standing)
    )
    sums: Counter[str] = Counter()
    for tally in tallies:
        sums.update(tally, recordings=1)
    counts = ("recordings", "proposed", "fish", "rejected", "added", "flipped", "measured_again")
    return DetectorScore(
        **{name: sums[name] for name in counts},
        count_error=sums["miscounted"] / sums["fish"] if sums["fish"] else None,
        mean_length_change_mm=sums["length_change_mm"] / sums["measured_again"]
        if sums["measured_again"]
        else None,
    )
