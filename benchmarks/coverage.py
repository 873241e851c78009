"""Measure the coverage and width of the 95% intervals of days and totals.

python -m benchmarks.coverage [battle-creek-2007-2012.csv]
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.simulators.known_run import (
    Census,
    Coverage,
    coverage,
    hide_hours,
    sample_census,
    simulate_census,
)
from benchmarks.simulators.season_scores import score_seasons
from station.expansion import Design

_LEAST_FISH = 100
_SEASONS = 200
#: Each trial's design, the hours that it hides, and the method whose days it scores.
TRIALS = {
    "20 minutes an hour": (Design(), None, "tower"),
    "10 minutes an hour": (Design(10), None, "tower"),
    "30 minutes, two shifts": (Design(30, 2), None, "tower"),
    "a shift lost": (Design(), (0, 7, 3), "tower"),
    "60 minutes, a shift lost": (Design(60), (0, 7, 3), "tower"),
    "two shifts lost": (Design(), (0, 15, 1), "tower_one_shift"),
    "a day lost": (Design(), (0, 23, 1), "moving_average"),
    "two days lost": (Design(), (0, 23, 2), "moving_average"),
}


def battle_creek(path: Path) -> list[Census]:
    """Each year in which the video timed 100 fish or more, from its first fish to its last."""
    years: dict[int, list[tuple[datetime, int]]] = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            sign = {"up": 1, "down": -1}.get(row["passage_direction"])
            if row["method"] == "video" and sign and ":" in row["time"]:
                when = datetime.fromisoformat(f"{row['date']} {row['time']}")
                years[when.year].append((when, sign * int(row["count"])))
    censuses = []
    for fish in years.values():
        if len(fish) >= _LEAST_FISH:
            first = min(fish)[0].date()
            census = np.zeros(((max(fish)[0].date() - first).days + 1, 24, 60), np.int64)
            for when, net in fish:
                census[(when.date() - first).days, when.hour, when.minute] += net
            censuses.append(census)
    return censuses


def run_trial(name: str, runs: Sequence[Census], *, every_offset: bool) -> list[Coverage]:
    """The coverage of days with fish, and of totals."""
    design, hidden, method = TRIALS[name]
    offsets = range(0, 60, design.period_minutes) if every_offset else [0]
    outcomes = []
    for census in runs:
        unwatched = hide_hours(census, *hidden) if hidden else None
        for first_minute in offsets:
            outcomes += sample_census(census, design, first_minute, unwatched)
    found = coverage(outcomes)
    return [found[method], found["total"]]


def _report(run: str, runs: Sequence[Census], *, every_offset: bool) -> None:
    for name in TRIALS:
        days, totals = run_trial(name, runs, every_offset=every_offset)
        print(
            f"{run}, {name}: days {days.share:.1%}, {days.mean_width_fish:,.1f} fish wide; "
            f"totals {totals.held} of {totals.intervals}, {totals.mean_width_fish:,.0f} fish wide",
            flush=True,
        )


def main(paths: Sequence[str]) -> None:
    for path in paths:
        _report("Battle Creek", battle_creek(Path(path)), every_offset=True)
    for fish, school_fish in ((200, 1), (200, 4), (200_000, 1), (200_000, 20)):
        runs = [simulate_census(seed, fish, school_fish) for seed in range(_SEASONS)]
        _report(f"{fish:,} fish in schools of {school_fish}", runs, every_offset=False)
    for rules in ("plan", "department"):
        for with_gaps in (False, True):
            for species, score in score_seasons(100, with_gaps=with_gaps, rules=rules).items():
                gaps = "sonar-filled gaps" if with_gaps else "no gaps"
                figures = f"bias {score.bias:+.2%}, covers {score.coverage:.1%}"
                if score.sonar_day_coverage is not None:
                    figures += f", and {score.sonar_day_coverage:.1%} of sonar days"
                print(f"{rules}, {gaps}, {species}: {figures}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
