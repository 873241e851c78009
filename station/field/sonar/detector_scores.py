"""Score the detector on a bank, using each reviewer's verdict on a proposal as a label.

A review's tally holds its labels as counts by confidence, so that they add up without the
detector's results being read again. Confidences of two versions of the detector are never mixed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

#: A threshold is fitted once there are this many recordings, and verdicts of each kind.
FEWEST_RECORDINGS = 5
FEWEST_OF_A_KIND = 20
FOLDS = 5
#: Proposals may be accepted together from one of these confidences, in hundredths.
SURE_FROM = (90, 95, 98)
SURE_UNTIL_REVIEWED = 95
LEAST_SURE_SHARE = 0.95
FEWEST_SURE_LABELS = 50
#: Doubtful crossings may be rejected together under one of these confidences, in hundredths.
UNLIKELY_UNDER = (2, 5, 10, 20)
MOST_UNLIKELY_SHARE = 0.01
FEWEST_UNLIKELY_LABELS = 100

#: A label's name starts with one of these. No threshold counts a doubtful crossing, so their
#: labels are kept apart.
PROPOSAL_LABEL = "label"
DOUBTFUL_LABEL = "doubtful"

LabelTally = Mapping[str, float]
#: How many proposals had each confidence, in hundredths, and were fish or were not.
Labels = Counter[tuple[int, bool]]


@dataclass(frozen=True)
class ConfidenceThreshold:
    """The confidence under which a bank's proposals are best left out."""

    confidence: float
    #: Verdicts that it was checked on, each by a threshold fitted without that recording.
    labels: int
    #: Among those, the proposals on the wrong side of it, and those that are not fish.
    wrong_with: int
    wrong_without: int
    #: Whether the gain is beyond chance.
    helps: bool


@dataclass(frozen=True)
class BankScore:
    """The detector's score over every season's reviewed recordings of one bank."""

    bank: str
    recordings: int
    #: The share of the proposals judged one by one that were fish.
    precision: float | None
    #: The share of the reviewers' fish that were proposed.
    recall: float | None
    #: None until there are enough reviews.
    threshold: ConfidenceThreshold | None
    #: The share of the reviewers' fish that were proposed, or offered as doubtful.
    recall_with_doubtful: float | None = None
    #: The doubtful crossings judged one by one, and those of them that were fish.
    doubtful_judged: int = 0
    doubtful_accepted: int = 0
    #: The confidence under which doubtful crossings have hardly ever been fish, if there is one.
    unlikely_under: float | None = None


def label_counts(
    version: str, verdicts: Iterable[tuple[float, bool]], kind: str = PROPOSAL_LABEL
) -> dict[str, int]:
    """Build a tally's entries from pairs of confidence and whether it was a fish.

    >>> label_counts("2", [(0.93, True), (0.93, True), (0.4, False)])
    {'label 2 93 fish': 2, 'label 2 40 other': 1}
    """
    names = (
        f"{kind} {version} {round(100 * confidence)} {'fish' if is_fish else 'other'}"
        for confidence, is_fish in verdicts
    )
    return dict(Counter(names))


def labels_in(tally: LabelTally, version: str, kind: str = PROPOSAL_LABEL) -> Labels:
    labels: Labels = Counter()
    for name, count in tally.items():
        match name.split():
            case [its_kind, its_version, percent, verdict] if percent.isdecimal():
                if (its_kind, its_version) == (kind, version):
                    labels[int(percent), verdict == "fish"] += int(count)
    return labels


def bank_score(bank: str, tallies: Sequence[LabelTally]) -> BankScore:
    """Score one bank from its `tallies`, given in the order of their recordings' times."""

    def total(name: str) -> float:
        return sum(tally.get(name, 0) for tally in tallies)

    judged = total("proposed") - total("accepted_together")
    fish = total("fish")
    kinds = f"{PROPOSAL_LABEL} ", f"{DOUBTFUL_LABEL} "
    versions = [name.split()[1] for tally in tallies for name in tally if name.startswith(kinds)]
    newest = max(versions, key=lambda version: (len(version), version), default="")
    return BankScore(
        bank,
        len(tallies),
        precision=1 - total("rejected") / judged if judged else None,
        recall=1 - (total("added") + total("doubtful_accepted")) / fish if fish else None,
        threshold=fit_threshold([labels_in(tally, newest) for tally in tallies]),
        recall_with_doubtful=1 - total("added") / fish if fish else None,
        doubtful_judged=int(total("doubtful_judged")),
        doubtful_accepted=int(total("doubtful_accepted")),
        unlikely_under=unlikely_confidence(
            [labels_in(tally, newest, DOUBTFUL_LABEL) for tally in tallies]
        ),
    )


def fit_threshold(by_recording: Sequence[Labels]) -> ConfidenceThreshold | None:
    """Fit the threshold with the fewest wrong verdicts, and check it by cross-validation.

    Each fold is a run of whole recordings, since neighbours share their water and their mistakes.
    """
    recordings = [labels for labels in by_recording if labels]
    everything = _added(recordings)
    fish = _count(everything, is_fish=True)
    others = _count(everything, is_fish=False)
    if len(recordings) < FEWEST_RECORDINGS or min(fish, others) < FEWEST_OF_A_KIND:
        return None

    fish_lost = 0
    others_removed = 0
    for fold in range(FOLDS):
        first = fold * len(recordings) // FOLDS
        stop = (fold + 1) * len(recordings) // FOLDS
        left_out = _added(recordings[first:stop])
        percent = _best_percent(everything - left_out)
        fish_lost += _count(left_out, is_fish=True, under=percent)
        others_removed += _count(left_out, is_fish=False, under=percent)
    # A sign test: by chance, removed - lost has an SD of sqrt(removed + lost).
    gain = others_removed - fish_lost
    return ConfidenceThreshold(
        confidence=_best_percent(everything) / 100,
        labels=fish + others,
        wrong_with=others - gain,
        wrong_without=others,
        helps=gain > 2 * math.sqrt(others_removed + fish_lost),
    )


def sure_confidence(by_recording: Sequence[Labels]) -> float | None:
    """Find the confidence from which a bank's proposals may be accepted together, if any."""
    labels = _added(by_recording)
    for percent in SURE_FROM:
        fish = _count(labels, is_fish=True) - _count(labels, is_fish=True, under=percent)
        others = _count(labels, is_fish=False) - _count(labels, is_fish=False, under=percent)
        has_enough = fish + others >= FEWEST_SURE_LABELS
        # Labels too few to confirm a threshold can still have enough errors to reject it.
        allowed = (1 - LEAST_SURE_SHARE) * max(fish + others, FEWEST_SURE_LABELS)
        if others <= allowed and (has_enough or percent == SURE_UNTIL_REVIEWED):
            return percent / 100
    return None


def unlikely_confidence(by_recording: Sequence[Labels]) -> float | None:
    """Find the confidence under which a bank's doubtful crossings may be rejected together.

    Each band of confidence must show by itself that it holds hardly any fish, or the many
    verdicts on the faintest crossings would hide the fish among the others.
    """
    recordings = [labels for labels in by_recording if labels]
    if len(recordings) < FEWEST_RECORDINGS:
        return None
    labels = _added(recordings)
    level = 0
    for percent in UNLIKELY_UNDER:
        fish = _count(labels, is_fish=True, under=percent) - _count(
            labels, is_fish=True, under=level
        )
        others = _count(labels, is_fish=False, under=percent) - _count(
            labels, is_fish=False, under=level
        )
        if fish > MOST_UNLIKELY_SHARE * (fish + others):
            break
        if fish + others >= FEWEST_UNLIKELY_LABELS:
            level = percent
    return level / 100 or None


def _added(by_recording: Iterable[Labels]) -> Labels:
    labels: Labels = Counter()
    for each in by_recording:
        labels.update(each)
    return labels


def _count(labels: Labels, *, is_fish: bool, under: int = 101) -> int:
    return sum(n for (percent, fish), n in labels.items() if fish == is_fish and percent < under)


def _best_percent(labels: Labels) -> int:
    """Find the best threshold, taking the lowest of equally good ones."""

    def gain(percent: int) -> int:
        removed = _count(labels, is_fish=False, under=percent)
        return removed - _count(labels, is_fish=True, under=percent)

    return max(range(101), key=gain)
