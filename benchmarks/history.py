"""Time the history models from cold on simulated seasons: python -m benchmarks.history

Each size of history runs in a new process, which imports the models, learns four series (two
species on two neighbouring rivers), fills a gap and forecasts each, and learns both rivers' priors.
"""

import json
import subprocess
import sys
import time
from datetime import date, timedelta

YEARS = 31
THIS_YEAR = 2024
CARCASSES_A_YEAR = 175  # of each species and sex, which makes about 43,000 in 31 years


def simulate(years: int) -> tuple[list[list[dict[date, float]]], list[list[tuple]]]:
    """Daily passage by river and species, and carcasses by river."""
    import numpy as np

    rng = np.random.default_rng(0)
    days = np.arange(45)
    passage: list[list[dict[date, float]]] = [[{}, {}], [{}, {}]]
    carcasses: list[list[tuple]] = [[], []]
    for year in range(THIS_YEAR - years, THIS_YEAR + 1):
        for species, (peak, ages) in enumerate([(20, (560, 720, 880)), (30, (560,))]):
            shared = np.convolve(rng.normal(0, 0.25, 47), np.ones(3), "valid")
            shared -= 0.5 * ((days - rng.normal(peak, 3)) / 7) ** 2
            for river in range(2):
                counts = rng.poisson(np.exp(shared + rng.normal(5.5, 0.5) + rng.normal(0, 0.2, 45)))
                for day, count in enumerate(counts.tolist()):
                    passage[river][species][date(year, 6, 28) + timedelta(day)] = float(count)
                for sex in ("male", "female"):
                    lengths = rng.normal(rng.choice(ages, CARCASSES_A_YEAR), 50).tolist()
                    carcasses[river] += [(year, str(species), sex, mm) for mm in lengths]
    return passage, carcasses


def measure(years: int) -> dict[str, float]:
    """CPU seconds of each step. The simulation is not counted."""
    from mixture import learning
    from station.expansion import timing

    seconds = {"start and imports": time.process_time()}
    passage, carcasses = simulate(years)
    mark = time.process_time()

    def lap(step: str) -> None:
        nonlocal mark
        seconds[step] = seconds.get(step, 0.0) + time.process_time() - mark
        mark = time.process_time()

    def part(series: dict[date, float], now: bool) -> dict[date, float]:
        return {day: fish for day, fish in series.items() if (day.year == THIS_YEAR) == now}

    def counts(river: int, now: bool) -> list[tuple]:
        first, second = passage[river]
        return [(day.year, day, fish, second[day]) for day, fish in part(first, now).items()]

    gap = [date(THIS_YEAR, 7, 10) + timedelta(day) for day in range(10)]
    for river in range(2):
        for ours, theirs in zip(passage[river], passage[1 - river], strict=True):
            model = timing.learn_run_timing(part(ours, False), part(theirs, False))
            observed = {day: fish for day, fish in part(ours, True).items() if day not in gap}
            beside = part(theirs, True)
            lap("learn run timing x 4")
            timing.fill_gaps(model, observed, gap, beside)
            lap("fill a gap x 4")
            past = timing.complete_past_runs(model)
            lap("complete past runs x 4")
            timing.forecast_run(past, observed, date(THIS_YEAR, 7, 22))
            lap("forecast x 4")
        modes = learning.learn_age_modes(carcasses[river])
        lap("age modes x 2")
        learning.length_priors(carcasses[river], THIS_YEAR, modes)
        lines = learning.learn_timing(counts(river, False), counts(1 - river, False))
        learning.timing_prior(lines, 205, counts(river, True), counts(1 - river, True))
        lap("length and timing priors x 2")
    return seconds | {"total": sum(seconds.values())} | peak_memory()


def peak_memory() -> dict[str, float]:
    if sys.platform == "win32":
        return {}
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"peak MB": peak / (1e6 if sys.platform == "darwin" else 1e3)}


def main() -> None:
    if len(sys.argv) > 1:
        print(json.dumps(measure(int(sys.argv[1]))))
        return
    usual, tenfold = (
        json.loads(
            subprocess.check_output([sys.executable, "-m", "benchmarks.history", str(years)])
        )
        for years in (YEARS, 10 * YEARS)
    )
    print(f"{'CPU seconds':44}{YEARS:>4} years{10 * YEARS:>6} years   ratio")
    for step, cost in usual.items():
        print(f"{step:44}{cost:10.3f}{tenfold[step]:12.3f}{tenfold[step] / max(cost, 1e-6):8.1f}")


if __name__ == "__main__":
    main()
