"""List what is left to review, and score the detector against this site's reviewers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from uuid import UUID

from station.field.sonar.detector_scores import BankScore, LabelTally, bank_score
from station.field.sonar.review_priority import fish_at_stake
from station.pipeline.observations import BankRecording
from station.pipeline.samples import awaiting_review
from station.season.opening import OpenSeason
from station.store.recordings import current, review_tallies
from station.validation import WallClock


@dataclass(frozen=True)
class BacklogRecording:
    id: UUID
    bank: str
    start: WallClock
    end: WallClock
    reviewed: bool
    targets: int
    #: Roughly how many fish of the estimate rest on it. Those that wait are listed by this.
    fish_at_stake: float = 0.0


@dataclass(frozen=True)
class DetectorScore:
    """The detector's score over every season's reviewed recordings."""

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
    #: The doubtful crossings judged one by one, and those of them that were fish.
    doubtful_judged: int = 0
    doubtful_accepted: int = 0


@dataclass(frozen=True)
class Backlog:
    recordings: list[BacklogRecording]
    detector: DetectorScore
    banks: list[BankScore] = field(default_factory=list)

    @property
    def waiting(self) -> list[BacklogRecording]:
        return [each for each in self.recordings if not each.reviewed]


def backlog_of(season: OpenSeason) -> Backlog:
    stored = current(season.connection, season.site.id, *season.times)
    waiting = awaiting_review([BankRecording(row.bank, each) for row, each in stored])
    places = {(bank, recording.start) for bank, recording in waiting}
    found = [each for each in stored if (each.row.bank, each.row.start) in places]
    found += [each for each in stored if each.row.origin == "reviewed"]
    listed = []
    for row, each in found:
        is_reviewed = row.origin == "reviewed"
        stake = 0.0
        if not is_reviewed:
            stake = fish_at_stake(each, season.pipeline.samples.tower, season.site.settings)
        listed.append(
            BacklogRecording(
                row.import_id, row.bank, row.start, row.end, is_reviewed, len(each.targets), stake
            )
        )
    listed.sort(key=lambda each: -each.fish_at_stake)
    tallies = review_tallies(season.connection, season.site.id)
    banks = [bank_score(bank, on_bank) for bank, on_bank in tallies.items()]
    return Backlog(listed, _score(chain(*tallies.values())), banks)


def _score(tallies: Iterable[LabelTally]) -> DetectorScore:
    sums: Counter[str] = Counter()
    for tally in tallies:
        sums.update(tally, recordings=1)
    counts = ("recordings", "proposed", "fish", "rejected", "added", "flipped", "measured_again")
    return DetectorScore(
        **{name: sums[name] for name in counts},
        doubtful_judged=sums["doubtful_judged"],
        doubtful_accepted=sums["doubtful_accepted"],
        count_error=sums["miscounted"] / sums["fish"] if sums["fish"] else None,
        mean_length_change_mm=sums["length_change_mm"] / sums["measured_again"]
        if sums["measured_again"]
        else None,
    )
