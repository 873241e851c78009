"""Measure a Chinook total's notices after each data fault, and false alarms without one.

python -m benchmarks.bad_seasons [SEEDS]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from benchmarks import mishaps
from benchmarks.harness import DATA
from station.cache.steps import Cache
from station.expansion.results import Total
from station.pipeline.history import History
from station.pipeline.observations import Observations, TowerLog

SPECIES = "chinook"
RUN_SIZES = (200, 2_000, 20_000, 200_000)
# A run is covered if no more than this share of it passed on its first or last three days.
_QUIET_END = 0.02


@dataclass(frozen=True)
class Outcome:
    mishap: str
    undisturbed: Total
    total: Total
    #: The causes that would name this mishap.
    causes: tuple[str, ...]

    @property
    def holds(self) -> bool:
        low, high = self.total.low, self.total.high
        return low is not None and low <= self.undisturbed.fish <= high

    @property
    def is_named(self) -> bool:
        return self.total.minimum and bool(set(self.causes) & set(self.total.minimum_because))

    @property
    def is_honest(self) -> bool:
        return self.holds or self.is_named


def july(day: int) -> date:
    return date(mishaps.YEAR, 7, day)


def outcomes(season: Observations, cache: Cache | None = None) -> Iterator[Outcome]:
    """`season` has history. The undisturbed total is under the same history and gap model."""
    cache = cache or mishaps.QuickCache()
    plain = replace(season, history=History())

    def total(of: Observations, *, gap_model: bool = False) -> Total:
        return mishaps.passage(of, SPECIES, cache, gap_model=gap_model).total

    floods = {
        "start": (date.min, july(12), "began_before"),
        "peak": (july(12), july(20), "missing_days"),
        "end": (july(16), date.max, "went_on_after"),
    }
    for label, base, gap_model in (
        ("", plain, False),
        (", gap model without history", plain, True),
        (", history", season, False),
        (", gap model", season, True),
    ):
        undisturbed = total(base, gap_model=gap_model)
        for when, (first, last, cause) in floods.items():
            after = total(mishaps.flooded(base, first, last), gap_model=gap_model)
            yield Outcome(
                f"Flood at the {when}{label}", undisturbed, after, ("missing_days", cause)
            )
        if base is plain and gap_model:
            continue
        after = total(mishaps.staffed(base, last=july(15)), gap_model=gap_model)
        yield Outcome(f"Crew leaves on 15 July{label}", undisturbed, after, ("went_on_after",))
        after = total(mishaps.staffed(base, first=july(13)), gap_model=gap_model)
        yield Outcome(f"Crew comes on 13 July{label}", undisturbed, after, ("began_before",))

    undisturbed = total(plain)
    after = total(mishaps.with_species(plain, "chinook", "coho", "chum"))
    yield Outcome("Coho added", undisturbed, after, ())
    days = mishaps.passage(plain, SPECIES, cache).days
    series = {day.date: day.tower.fish for day in days if day.tower}
    beside = mishaps.with_series(plain, SPECIES, series)
    yield Outcome("Outside series beside the counts", undisturbed, total(beside), ())
    early = {day: fish for day, fish in series.items() if day <= july(24)}
    alone = mishaps.with_series(replace(plain, tower=TowerLog()), SPECIES, early)
    after = total(mishaps.with_recordings(alone, lambda *_: False))
    yield Outcome("Outside series alone, 0 after 24 July", undisturbed, after, ("went_on_after",))

    if season.sonar.recordings:
        muddy = mishaps.muddied(plain, july(6), july(15))
        undisturbed = total(muddy)
        for mishap, first, last in (
            ("South bank lost on 10 July", july(10), date.max),
            ("South bank added on 13 July", date.min, july(12)),
            ("South bank never installed", date.min, date.max),
        ):
            after = total(mishaps.without_bank(muddy, "south", first, last))
            yield Outcome(mishap, undisturbed, after, ("partial_days",))


def real_outcomes(data: Path, river: str) -> list[Outcome]:
    return list(outcomes(mishaps.real_season(data, river, history=True)))


def simulated_outcomes(seed: int, cache: Cache | None = None) -> list[Outcome]:
    run = mishaps.clean_run(seed, 3000, sonar=True)
    return list(outcomes(mishaps.observed(run, history=True), cache))


def false_alarms(fish: int, seeds: range) -> Counter[str]:
    """Of clean simulated seasons whose Chinook run was covered, how many are doubted."""
    found: Counter[str] = Counter()
    for seed in seeds:
        run = mishaps.clean_run(seed, fish)
        truth = list(run.truth[SPECIES].values())
        if max(sum(truth[:3]), sum(truth[-3:])) > _QUIET_END * sum(truth):
            continue
        passage = mishaps.passage(mishaps.observed(run), SPECIES)
        found["seasons"] += 1
        found["minimum"] += passage.total.minimum
        found["warned"] += bool(passage.warnings)
    return found


def _print_table(title: str, found: list[Outcome]) -> None:
    print(f"\n### {title}\n")
    print("| Mishap | Undisturbed | Total | 95% interval | Holds it | A minimum because |")
    print("|---|--:|--:|---|---|---|")
    for each in found:
        total = each.total
        interval = "none" if total.low is None else f"{total.low:,.0f} to {total.high:,.0f}"
        causes = ", ".join(f"`{cause}`" for cause in total.minimum_because)
        holds = "yes" if each.holds else "no" if each.is_named else "**no, and not named**"
        print(
            f"| {each.mishap} | {each.undisturbed.fish:,.0f} | {total.fish:,.0f} | {interval} "
            f"| {holds} | {causes} |"
        )


def main() -> None:
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    _print_table("The Salcha in 2024", real_outcomes(DATA, "salcha"))
    cache = mishaps.QuickCache()
    simulated = [simulated_outcomes(seed, cache) for seed in range(seeds)]
    _print_table("A simulated season", simulated[0])
    failed = Counter(each.mishap for season in simulated for each in season if not each.is_honest)
    cases = sum(map(len, simulated))
    print(f"\nOver {seeds} simulated seasons, {failed.total()} of {cases} totals did neither.")
    for mishap, times in failed.items():
        print(f"- {mishap}: {times}")

    print("\n| Fish of both species | Clean seasons | Called a minimum | With any warning |")
    print("|--:|--:|--:|--:|")
    for fish in RUN_SIZES:
        found = false_alarms(fish, range(10 * seeds))
        print(f"| {fish:,} | {found['seasons']} | {found['minimum']} | {found['warned']} |")


if __name__ == "__main__":
    main()
