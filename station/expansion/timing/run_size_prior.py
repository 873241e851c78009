"""Predict a season's size from earlier ones, since good and bad years come in spells."""

from collections.abc import Mapping

import numpy as np

from station.expansion.timing.seasons import Floats

PRIOR_SD = 0.7  # of the log total: runs that differ about twofold
PRIOR_SEASONS = 2  # imaginary ones, with errors of that SD
NEAREST_SEASONS = 40


def log_student_t(z: Floats, degrees: int) -> Floats:
    """Return the log density of Student's t, less a constant."""
    return -(degrees + 1) / 2 * np.log1p(z**2 / degrees)


def expect_log_total(log_totals: Mapping[int, float], year: int) -> tuple[float, float]:
    """Return the mean and SD of a season's log total, from other seasons.

    Four rules of thumb are weighted by how well each would have predicted those seasons.
    """
    nearest = sorted(log_totals.keys() - {year}, key=lambda other: (abs(other - year), other))
    known = {other: log_totals[other] for other in nearest[:NEAREST_SEASONS]}
    guesses = _rules_of_thumb(known, year)
    n = len(known)
    errors = np.array([np.array(guesses[other]) - known[other] for other in known])  # season, rule
    squares = np.sum(errors**2, axis=0) + PRIOR_SEASONS * PRIOR_SD**2
    variances = squares / (n + PRIOR_SEASONS)
    # A rule's Normal likelihood is proportional to variance^(-n/2).
    weight = (variances / variances.min()) ** (-n / 2)
    weight /= weight.sum()
    mean = weight @ guesses[year]
    variance = weight @ (variances + (guesses[year] - mean) ** 2)  # the law of total variance
    return float(mean), float(np.sqrt(variance))


def _rules_of_thumb(known: Mapping[int, float], year: int) -> dict[int, list[float]]:
    """For each season, the means of the two before, the five before, two of its line, and all.

    A species with a fixed two-year life has unrelated lines in odd and even years.
    """
    guesses = {}
    earlier: list[float] = []
    lines: tuple[list[float], list[float]] = ([], [])
    everything = sum(known.values())
    for season in sorted([*known, year]):
        if season in known:
            mean_of_others = (everything - known[season]) / (len(known) - 1)
        else:
            mean_of_others = everything / len(known)
        same_line = lines[season % 2]
        guesses[season] = [
            _mean_or(earlier[-2:], mean_of_others),
            _mean_or(earlier[-5:], mean_of_others),
            _mean_or(same_line[-2:], mean_of_others),
            mean_of_others,
        ]
        if season in known:
            earlier.append(known[season])
            same_line.append(known[season])
    return guesses


def _mean_or(values: list[float], default: float) -> float:
    return sum(values) / len(values) if values else default
