"""Measure how often a cause of disagreement is named, on simulated seasons with and without one.

python -m benchmarks.causes [--first-seed N] [--seeds N]
"""

import argparse
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ingest.records import Recording, Target
from station.expansion.agreement import Agreement, Pair
from station.expansion.design import Design
from station.expansion.effort import Mark, SonarSamples
from station.pipeline.agreement_details import Observers, ShiftObserver, with_details
from station.pipeline.paired_counts import PairedDay, agreement_of

FIRST_HOUR = datetime(2024, 7, 1)
CREW = ("Ada", "Ben", "Cy", "Di", "Eli")
BANKS = ("north", "south")
# What each instrument sees of the fish, on an ordinary day and without any cause.
SEEN = 0.9


@dataclass(frozen=True)
class River:
    """A season of paired periods, one an hour. Each factor scales what the tower sees."""

    days: int = 30
    fish: int = 3000
    ada_sees: float = 1.0
    south_seen: float = 1.0
    fair_water_seen: float = 1.0
    #: The SD, in log odds, of each instrument's own good and bad days, and again of its shifts.
    day_sd: float = 0.5
    #: Whether Ada always works the first shift. Otherwise the roster is drawn day by day.
    fixed_shift: bool = False


def simulated_agreement(river: River, seed: int) -> Agreement:
    """Simulate a peaked run in schools, of which each instrument sees its own part."""
    random = np.random.default_rng(seed)
    hours = np.arange(24 * river.days)
    day = hours // 24
    run = np.exp(-0.5 * ((day - river.days / 2) / (river.days / 4)) ** 2)
    rate = run * random.lognormal(0, 0.5, river.days)[day] * random.gamma(1, size=len(hours))
    hour = np.repeat(hours, random.poisson(river.fish * rate / rate.sum()))
    fish = len(hour)

    roster = np.array([random.permutation(len(CREW))[:3] for _ in range(river.days)])
    if river.fixed_shift:
        roster = np.array([[0, *random.permutation(range(1, len(CREW)))[:2]] for _ in roster])
    water = random.normal(size=river.days)[day] + random.normal(0, 0.4, len(hours))
    clarity = np.digitize(water, [-0.5, 0.6]) + 1
    # Schools keep to one bank, and later fish are smaller.
    bank = (random.random(fish) < random.beta(2, 3, len(hours))[hour]).astype(int)
    range_m = random.gamma(4, 2.5, fish) + 2
    length_mm = random.normal(780 - 120 * day[hour] / river.days, 110)
    sign = np.where(random.random(fish) < 0.03, -1.0, 1.0)

    def chance_seen() -> np.ndarray:
        odds = SEEN / (1 - SEEN) * random.lognormal(0, river.day_sd, river.days).repeat(3)
        odds *= random.lognormal(0, river.day_sd, len(odds))
        return (odds / (1 + odds))[hour // 8]

    chance = chance_seen()
    chance *= np.where(roster.ravel()[hour // 8] == 0, river.ada_sees, 1)
    chance *= np.where(bank == 1, river.south_seen, 1)
    chance *= np.where(clarity[hour] == 3, river.fair_water_seen, 1)
    tower_fish = np.bincount(hour, sign * (random.random(fish) < chance), len(hours))
    seen = np.flatnonzero(random.random(fish) < chance_seen())

    starts = [FIRST_HOUR + timedelta(hours=each) for each in hours.tolist()]
    recording = Recording("simulated", starts[0], starts[-1], "aris", "table", ())
    marks = []
    for index in seen:
        start = starts[hour[index]]
        target = Target(
            start, "up" if sign[index] > 0 else "down", length_mm[index], range_m[index]
        )
        marks.append(Mark(BANKS[bank[index]], target, recording, start, None))
    ends = np.searchsorted(hour[seen], np.arange(len(hours) + 1))
    pairs = []
    for each, start in enumerate(starts):
        own = range(ends[each], ends[each + 1])
        signs = sign[seen[own.start : own.stop]].tolist()
        pairs.append(Pair(start, float(tower_fish[each]), sum(signs), {}, own, signs))

    days = [PairedDay(pairs, clarity.tolist(), starts)]
    logs = [
        ShiftObserver(starts[24 * row].date(), shift + 1, CREW[person])
        for (row, shift), person in np.ndenumerate(roster)
    ]
    sonar = SonarSamples(Design(), [], marks)
    return with_details(agreement_of(days), days, sonar, Observers(of_shifts=logs), True)


def named(found: Agreement) -> set[tuple[str, int | str]]:
    """List the causes, with those that they cannot be told from."""
    causes = [each for cause in found.causes for each in (cause, *cause.confounded_with)]
    return {(each.by, each.value) for each in causes}


def has_a_group_that_disagrees(found: Agreement) -> bool:
    """Tell whether the season agrees, and its verdict names a group that does not."""
    return bool(found.agrees) and any(each.agrees is False for each in found.groups)


USUAL = River()
SMALL = River(days=15, fish=600)
CASES = {
    "No cause": (USUAL, None),
    "No cause, very uneven days": (replace(USUAL, day_sd=1.5), None),
    "No cause, small season": (SMALL, None),
    "No cause, small and very uneven": (replace(SMALL, day_sd=1.5), None),
    "An observer misses a third": (replace(USUAL, ada_sees=2 / 3), ("observer", "Ada")),
    "The same, always on one shift": (
        replace(USUAL, ada_sees=2 / 3, fixed_shift=True),
        ("observer", "Ada"),
    ),
    "The same, small season": (replace(SMALL, ada_sees=2 / 3), ("observer", "Ada")),
    "The tower cannot see a bank": (replace(USUAL, south_seen=0), ("bank", "south")),
    "The same bank, small season": (replace(SMALL, south_seen=0), ("bank", "south")),
    "1.4 times in fair water": (replace(USUAL, fair_water_seen=1 / 1.4), ("clarity", 3)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=100)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print("| Season | The cause is named | Anything else is | That, or a group disagrees |")
    print("|---|---:|---:|---:|")
    for case, (river, cause) in CASES.items():
        seasons = [simulated_agreement(river, seed) for seed in seeds]
        right = np.mean([cause in named(each) for each in seasons])
        # A cause that is named beside the true one, as confounded with it, is no mistake.
        wrong = np.array(
            [
                any(cause not in named(replace(each, causes=[one])) for one in each.causes)
                for each in seasons
            ]
        )
        either = np.mean(wrong | [has_a_group_that_disagrees(each) for each in seasons])
        cells = [f"{right:.0%}", f"{wrong.mean():.1%}", ""]
        if cause is None:
            cells = ["", f"{wrong.mean():.1%}", f"{either:.1%}"]
        print(f"| {case} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
