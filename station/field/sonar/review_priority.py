"""Order reviews so that whatever could move the estimate most comes first."""

from collections.abc import Sequence
from typing import Any

from ingest.records import Recording
from station.pipeline.samples import TowerSamples
from station.settings.protocol import Settings

#: A target this much too short might still be a salmon when it is measured again.
_NEAR_MM = 100
#: Beside a full tower count, the sonar only checks the tower.
_LEAST_RELIANCE = 0.05
#: One in this many of the sure and the unlikely is judged by itself, so that labels keep coming.
CHECK_EVERY = 10


def fish_at_stake(recording: Recording, tower: TowerSamples, settings: Settings) -> float:
    """Estimate roughly how many fish of its day's passage rest on a recording.

    That is (targets + 1) x 60 / minutes counted an hour x the share of the day that the tower
    lacks. The 1 is for a fish that was missed, and for the time watched itself.
    """
    if recording.watched == ():
        return 0.0
    targets = sum(_would_count(each.length_mm, settings) for each in recording.targets)
    day = tower.days.get(recording.start.date())
    tower_share = len(day.usable) / 24 if day else 0
    reliance = max(1 - tower_share, _LEAST_RELIANCE)
    return round((targets + 1) * 60 / settings.period_minutes * reliance, 1)


def review_order(proposals: Sequence[dict[str, Any]], settings: Settings) -> list[int]:
    """Order the proposals' numbers by the chance that one is counted but is not a fish."""

    def stake(number: int) -> float:
        proposal = proposals[number]
        doubt: float = 1 - proposal["confidence"]
        return doubt * _would_count(proposal["length_mm"], settings)

    return sorted(range(len(proposals)), key=stake, reverse=True)


def sure_proposals(proposals: Sequence[dict[str, Any]], confidence: float | None) -> list[int]:
    """List the numbers of the proposals that may be accepted together."""
    if confidence is None:
        return []
    sure = [number for number, each in enumerate(proposals) if each["confidence"] >= confidence]
    return _without_checks(sure)


def unlikely_crossings(doubtful: Sequence[dict[str, Any]], confidence: float | None) -> list[int]:
    """List the numbers of the doubtful crossings that may be rejected together."""
    if confidence is None:
        return []
    unlikely = [each["proposal"] for each in doubtful if each["confidence"] < confidence]
    return _without_checks(unlikely)


def _without_checks(numbers: Sequence[int]) -> list[int]:
    return [number for place, number in enumerate(numbers, 1) if place % CHECK_EVERY]


def _would_count(length_mm: float | None, settings: Settings) -> float:
    """Return how far a proposal would count towards passage, from 0 to 1."""
    if length_mm is None:
        return 1.0
    short_by_mm = max(settings.min_length_mm - length_mm, 0)
    return max(1 - short_by_mm / _NEAR_MM, 0)
