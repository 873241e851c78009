"""What earlier seasons say about the size of the next: good and bad years come in spells."""

from collections.abc import Mapping

import numpy as np

PRIOR_SD = 0.7  # of the log total: runs that differ about twofold
NEAREST_SEASONS = 40


def expect_log_total(log_totals: Mapping[int, float], year: int) -> tuple[float, float]:
    """Mean and SD of a season's log total, from other seasons.

    Four rules of thumb are weighted by how well each would have predicted those seasons.
    """
    nearest = sorted(log_totals.keys() - {year}, key=lambda other: (abs(other - year), other))
    known = {other: log_totals[other] for other in nearest[:NEAREST_SEASONS]}
    guesses = _rules_of_thumb(known, year)
    errors = np.array([guesses[other] for other in known]) - np.array([*known.values()])[:, None]
    variances = (np.sum(errors**2, axis=0) + 2 * PRIOR_SD**2) / (len(known) + 2)
    weight = (variances / variances.min()) ** (-len(known) / 2)
    weight /= weight.sum()
    mean = weight @ guesses[year]
    return float(mean), float(np.sqrt(weight @ (variances + (guesses[year] - mean) ** 2)))


def _rules_of_thumb(known: Mapping[int, float], year: int) -> dict[int, list[float]]:
    """For each season, the means of the two before, the five before, two of its line, and all.

    A species with a fixed two-year life has unrelated lines in odd and even years.
    """
    guesses = {}
    earlier: list[float] = []
    lines: tuple[list[float], list[float]] = ([], [])
    everything = sum(known.values())
    for season in sorted([*known, year]):
        others = (everything - known.get(season, 0.0)) / (len(known) - (season in known))
        rules = earlier[-2:], earlier[-5:], lines[season % 2][-2:]
        guesses[season] = [sum(rule) / len(rule) if rule else others for rule in rules] + [others]
        if season in known:
            earlier.append(known[season])
            lines[season % 2].append(known[season])
    return guesses
