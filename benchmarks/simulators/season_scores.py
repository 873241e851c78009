"""Estimate simulated seasons, to see how often the intervals hold the truth."""

from typing import NamedTuple

import numpy as np

from station.demo.river import PRIORS, simulate_season
from station.expansion import RULES, Design, daily_passage
from station.expansion.effort import measure_effort
from station.expansion.sonar_days import SonarPassage, sonar_passage
from station.pipeline.split import ChosenPriors, split_by_mixture, target_table

_MUDDY_DAYS = (14, 15, 16, 17, 23, 24, 25)


class SimulationScore(NamedTuple):
    bias: float
    coverage: float
    #: The share of sonar days whose own interval held the truth; None if there were none.
    sonar_day_coverage: float | None = None


def score_seasons(
    seasons: int, *, with_gaps: bool, rules: str = "plan"
) -> dict[str, SimulationScore]:
    """For each species, the bias of the season total and the coverage of its 95% interval."""
    results: dict[str, list[tuple[float, float, bool]]] = {name: [] for name in PRIORS.species}
    sonar_days: dict[str, list[bool]] = {name: [] for name in PRIORS.species}
    for seed in range(seasons):
        season = simulate_season(
            2024,
            seed,
            fish=4000,
            muddy_days=_MUDDY_DAYS if with_gaps else (),
            sonar_days=range(14, 26) if with_gaps else range(0),
        )
        effort = measure_effort(season.recordings, Design(), min_length_mm=0)
        split = (
            split_by_mixture(target_table(effort), ChosenPriors(PRIORS, "preset", "simulated"))
            if with_gaps
            else None
        )
        for species, truth in season.true_totals.items():
            sonar = SonarPassage()
            if split:
                chances = split.probability[species]
                sonar = sonar_passage(effort, chances, RULES[rules], split.covariance)
            counts = {hour: fish[species].net for hour, (_, fish) in season.tower.items() if fish}
            daily = daily_passage(counts, Design(), RULES[rules], sonar=sonar)
            for day in daily.days():
                if day.method == "sonar" and day.low is not None and day.high is not None:
                    true_fish = season.truth[species][day.date]
                    sonar_days[species].append(day.low <= true_fish <= day.high)
            total = daily.total(daily.days())
            assert total.low is not None and total.high is not None
            results[species].append((total.fish, truth, total.low <= truth <= total.high))
    scores = {}
    for species, rows in results.items():
        fish, true, held = np.mean(rows, axis=0)
        days_held = float(np.mean(sonar_days[species])) if sonar_days[species] else None
        scores[species] = SimulationScore(float(fish / true - 1), float(held), days_held)
    return scores
