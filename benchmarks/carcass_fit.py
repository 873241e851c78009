"""Measure how often a test of fit warns when carcass tagging's assumptions fail.

Run `python -m benchmarks.carcass_fit`. It takes a few minutes.
"""

from collections import Counter

import numpy as np
from scipy.special import expit, logit

from benchmarks.simulated_fish import WEEKS
from station.abundance.records.histories import capture_history_records
from station.abundance.release import CaptureHistory

RUNS = 60
# Washout's Weibull shape, and the log odds of being found for each SD of length.
RIVERS = ((1, 0), (1.5, 0), (2.5, 0), (1, 0.5), (1, 1.2), (1.5, 0.5), (2.5, 1.2))


def carcass_histories(
    random: np.random.Generator, fish: int, ageing: float = 1, by_size: float = 0
) -> list[CaptureHistory]:
    """A share 0.7^(weeks^ageing) of carcasses remains, and 40% of middling ones are found.

    The crew judges a carcass's age with an error of about 50%, and calls it decayed from a week.
    """
    week = random.choice(6, fish, p=[0.1, 0.2, 0.3, 0.2, 0.15, 0.05])
    died = np.where(week == 0, 0, week - random.random(fish))
    washed_out = died + random.exponential(-1 / np.log(0.7), fish) ** (1 / ageing)
    size = random.normal(size=fish).clip(-4, 4)
    chance = expit(logit(0.4) + by_size * size)
    found = np.zeros((fish, 6), dtype=bool)
    for i in WEEKS:
        there = (died <= i) & (washed_out > i) & (found.sum(axis=1) < 2)
        found[:, i] = there & (random.random(fish) < chance)
    judged_weeks = (found.argmax(axis=1) - died) * random.lognormal(0, 0.5, fish)
    codes = found @ 2 ** np.arange(5, -1, -1)
    lengths_mm = 750 + 50 * np.round(2 * size)
    kinds = Counter(
        zip(codes.tolist(), lengths_mm.tolist(), (judged_weeks >= 1).tolist(), strict=True)
    )
    return [
        CaptureHistory(
            f"{code:06b}", count, removed=code.bit_count() == 2, length_mm=length, decay=int(old)
        )
        for (code, length, old), count in kinds.items()
        if code
    ]


def main() -> None:
    random = np.random.default_rng(90210)
    print("Fish, ageing, size: bias, covers, warns, misses warned of (by TEST 2 alone)")
    for fish in (500, 2000, 8000):
        for ageing, by_size in RIVERS:
            studies = [
                capture_history_records(carcass_histories(random, fish, ageing, by_size), WEEKS)
                for _ in range(3 * RUNS if (ageing, by_size) == (1, 0) else RUNS)
            ]
            bias = np.mean([study.escapement for study in studies]) / fish - 1
            missed = np.array([not (s.ci95 and s.ci95[0] <= fish <= s.ci95[1]) for s in studies])
            warned = np.array([any("is rejected" in w for w in s.warnings) for s in studies])
            by_test2 = np.array([study.test2.verdict == "rejected" for study in studies])
            print(
                f"{fish}, {ageing}, {by_size}: {bias:+.0%}, {1 - missed.mean():.0%}, "
                f"{warned.mean():.0%}, {(missed & warned).sum()} of {missed.sum()} "
                f"({(missed & by_test2).sum()})",
                flush=True,
            )


if __name__ == "__main__":
    main()
