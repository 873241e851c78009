"""Score the tower's correction of the species split on simulated seasons.

python -m benchmarks.tower_split [SEASONS] [--passage]
"""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.simulators.two_species_river import River, simulate
from station.expansion.results import Z95
from station.pipeline.steps import Pipeline
from station.pipeline.targets import list_targets

_FAR_BANK_UNSEEN = River(tower_sees=(0.8, 0.1))
RIVERS = {
    "right priors, no cut-off": replace(_FAR_BANK_UNSEEN, min_length_mm=0),
    "right priors": _FAR_BANK_UNSEEN,
    "40 mm longer, 4 days earlier": replace(_FAR_BANK_UNSEEN, longer_mm=40, later_days=-4),
    "40 mm shorter, 4 days later": replace(_FAR_BANK_UNSEEN, longer_mm=-40, later_days=4),
    "longer, later, Chinook keep to the far bank": replace(
        _FAR_BANK_UNSEEN, longer_mm=40, later_days=4, south_log_odds=1
    ),
}


class SplitScore(NamedTuple):
    """As shares of the true Chinook. `error` is the root mean square."""

    bias: float
    error: float
    coverage: float
    #: The share of seasons in which the shares were said to differ by more than chance.
    noticed: float


def score_splits(river: River, seasons: int, *, passage: bool = False) -> dict[str, SplitScore]:
    """Score both splits on the Chinook among the targets, or on the `hourly` total of them."""
    rows: dict[str, list[tuple[float, bool, bool]]] = {"priors": [], "tower": []}
    for seed in range(seasons):
        season = simulate(river, seed)
        pipeline = Pipeline(season.observations)
        for split, scored in rows.items():
            if passage:
                found = pipeline.passage("chinook", rules="hourly", split=split)
                assert found.total.low is not None and found.total.high is not None
                truth = season.chinook_passed
                fish = found.total.fish
                is_covered = found.total.low <= truth <= found.total.high
                notices = found.notices
            else:
                targets = list_targets(pipeline, split)
                truth = season.chinook_targets
                fish = targets.total["chinook"].fish
                is_covered = abs(fish - truth) <= Z95 * targets.total["chinook"].se
                notices = targets.notices
            is_noticed = any(notice.code == "species_disagreement" for notice in notices)
            scored.append((fish / truth - 1, is_covered, is_noticed))
    scores = {}
    for split, scored in rows.items():
        errors, covered, noticed = np.array(scored).T
        rms = float(np.sqrt(np.mean(errors**2)))
        scores[split] = SplitScore(errors.mean(), rms, covered.mean(), noticed.mean())
    return scores


def main(arguments: list[str]) -> None:
    seasons = next((int(each) for each in arguments if each.isdigit()), 100)
    print("| River | Split | Bias | Error | Covered | Noticed |\n|---|---|--:|--:|--:|--:|")
    for name, river in RIVERS.items():
        for split, score in score_splits(river, seasons, passage="--passage" in arguments).items():
            print(
                f"| {name} | {split} | {score.bias:+.1%} | {score.error:.1%} "
                f"| {score.coverage:.0%} | {score.noticed:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
