"""Find single counts on which a large part of the total rests."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median

from station.expansion.daily import DailyPassage
from station.expansion.results import Day
from station.expansion.samples import hour_of
from station.pipeline.samples import TowerSamples

# It moves at least this share of the total, saw at least this many fish, and saw this many times
# as many as the day's typical count.
_SHARE_OF_TOTAL = 0.2
_FISH = 10
_TIMES_TYPICAL = 4


@dataclass(frozen=True)
class InfluentialCount:
    start: datetime
    net_fish: int
    #: The fish that it adds to the total, beyond what the day's typical count would.
    moves_fish: float


def influential_counts(
    tower: TowerSamples, daily: DailyPassage, days: Sequence[Day], species: str
) -> list[InfluentialCount]:
    """List the counts that move the total most, largest first."""
    least_moved = _SHARE_OF_TOTAL * sum(abs(day.fish or day.seen) for day in days)
    found = []
    for day in days:
        sampled = tower.days.get(day.date)
        if sampled is None or day.method == "sonar" or abs(day.seen) < _FISH:
            continue
        # A day reaches the total again through each moving average that it is part of.
        reach = 1.0
        for other in daily.choices.days.values():
            if day.date in other.averaged_days:
                reach += 1 / len(other.averaged_days)
        if reach * max(abs(day.fish or 0), abs(day.seen)) < least_moved:
            continue

        counts = [sample for sample in sampled.usable if species in sample.fish]
        if not counts:
            continue
        typical = median(sampled.in_a_period(sample, species) for sample in counts)
        weights = daily.tower_workings[day.date].weights if day.tower else {}
        for sample in counts:
            fish = sampled.in_a_period(sample, species)
            # A count that is not expanded still enters as fish that were seen.
            moves_fish = reach * weights.get(hour_of(sample.start), 1.0) * (fish - typical)
            stands_out = abs(fish) >= max(_FISH, _TIMES_TYPICAL * abs(typical))
            if stands_out and abs(moves_fish) >= least_moved:
                found.append(InfluentialCount(sample.start, sample.fish[species].net, moves_fish))
    return sorted(found, key=lambda each: -abs(each.moves_fish))
