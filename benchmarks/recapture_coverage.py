"""Measure bias, coverage and false alarms of the mark-recapture methods, on simulated truth.

Run `python -m benchmarks.recapture_coverage`. It takes a few minutes.
"""

import numpy as np

from benchmarks import simulated_fish as simulated
from benchmarks.abundance_coverage import score
from station.abundance.jolly_seber import carcass_tagging, jolly_seber_selection
from station.abundance.petersen import chapman
from station.abundance.records.histories import jolly_seber_statistics
from station.abundance.records.two_event import mark_recapture_records
from station.abundance.release import release_test1, release_test2, release_test3

SEEDS = range(5000, 5200)


def open_populations(random: np.random.Generator) -> None:
    def statistics(**how: bool) -> list:
        return jolly_seber_statistics(simulated.capture_histories(random, **how)).groups

    for rates in ("same", "t"):
        studies = (statistics(carcasses=True) for _ in range(500))
        fits = (carcass_tagging(simulated.WEEKS, groups, rates, rates) for groups in studies)
        score(f"Carcass tagging, '{rates} {rates} t'", 2000, ((f.escapement, f.ci95) for f in fits))
    chosen = (jolly_seber_selection(simulated.WEEKS, statistics()) for _ in range(300))
    score("Jolly-Seber, chosen by AIC", 2000, ((fit.escapement, fit.ci95) for fit in chosen))
    alarms = []
    for _ in range(2000):
        first, second = (simulated.capture_histories(random, group=name) for name in "ab")
        groups = jolly_seber_statistics(first + second).groups
        tests = release_test1(groups), release_test2(first), release_test3(first)
        alarms.append([test.verdict == "rejected" for test in tests])
    rates = ", ".join(f"{rate:.1%}" for rate in np.mean(alarms, axis=0))
    print(f"RELEASE tests 1, 2 and 3: {len(alarms)} runs, false alarms at 5% are {rates}")


def two_events() -> None:
    even, by_size = ("large", 0.15, 0.15), ("large", 0.3, 0.08)
    by_time, by_place = ("late", 0.3, 0.08), ("upriver", 0.08, 0.3)
    designs = {
        "neither event selective": (even, even, 0.0),
        "both select by size": (by_size, by_size, 0.0),
        "poor mixing, uneven effort": (by_time, by_place, 0.0),
        "poor mixing, a tenth of tags lost": (by_time, by_place, 0.1),
        "poor mixing, even marking": (even, by_place, 0.0),
    }
    for name, (marking, recovery, lost) in designs.items():
        studies = (simulated.two_events(marking, recovery, seed, lost) for seed in SEEDS)
        fits = [mark_recapture_records(records) for records in studies]
        pooled = [chapman(fit.marked, fit.inspected, fit.recaptured) for fit in fits]
        groups = {"as chosen": fits, "always pooled": pooled}
        width = np.median([fit.ci95[1] - fit.ci95[0] for fit in fits])
        print(f"Two events, {name}: median width {width:,.0f} fish")
        for how, each in groups.items():
            results = ((fit.estimate, fit.ci95) for fit in each)
            score(f"Two events, {name}, {how}", simulated.TWO_EVENT_FISH, results)


def main() -> None:
    open_populations(np.random.default_rng(2024))
    two_events()


if __name__ == "__main__":
    main()
