"""Backtest the history models on the real counts: python -m benchmarks.backtests"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from benchmarks import real_history as real
from benchmarks.harness import DATA
from mixture import Calibration, Priors, SpeciesMixture, learning
from station.expansion.timing import ForecastBacktest, GapBacktest, backtest_forecast, backtest_gaps
from station.settings import presets

EACH_YEAR_ALONE = 100  # more folds than there are seasons


def show_gaps(title: str, backtests: Iterable[GapBacktest]) -> None:
    print(title)
    for score in GapBacktest(tuple(trial for one in backtests for trial in one.trials)).scores:
        print(
            f"  {score.kind:8}{score.gaps:4} gaps: error {score.error:.1%}, bias {score.bias:+.1%},"
            f" days covered {score.day_coverage:.1%}, totals {score.total_coverage:.1%};"
            f" line {score.straight_line_error:.1%}, bias {score.straight_line_bias:+.1%}"
        )


def show_forecasts(title: str, backtests: Iterable[ForecastBacktest]) -> None:
    print(title)
    for score in ForecastBacktest(tuple(trial for one in backtests for trial in one.trials)).scores:
        print(
            f"  {date(2000, *score.on):%d %b} {score.seasons} seasons: error {score.error:.1%},"
            f" covered {score.coverage:.1%}; mean share {score.mean_share_error:.1%},"
            f" weighed share {score.weighed_share_error:.1%}"
        )


def show_split(title: str, priors: Priors, targets: list[tuple[float, int]]) -> None:
    model = SpeciesMixture(priors).fit(targets)
    chinook = model.predict_proba(targets)[:, 0].sum()
    se = model.split_covariance(targets, [[1] * len(targets)])[0, 0] ** 0.5
    print(
        f"  {title}: {chinook:.1f} (SE {se:.0f}), {chinook / 552.3 - 1:+.1%} on the department's;"
        f" prior slope {priors.timing.slope:.3f}"
    )


def gaps(series: dict[tuple[str, str], dict[date, float]]) -> None:
    options = real.GAPS | {"folds": EACH_YEAR_ALONE}
    show_gaps("Chena and Salcha", (backtest_gaps(one, **options) for one in series.values()))
    show_gaps(
        "Chena and Salcha, each with the other as neighbour",
        (
            backtest_gaps(one, series[real.NEIGHBOUR[river], kind], **options)
            for (river, kind), one in series.items()
        ),
    )
    show_gaps("Egegik", [backtest_gaps(real.egegik(DATA), folds=EACH_YEAR_ALONE)])


def forecasts(series: dict[tuple[str, str], dict[date, float]]) -> None:
    for earlier_only, source in (False, "all other years"), (True, "earlier years only"):
        show_forecasts(
            f"Chena and Salcha Chinook, from {source}",
            (
                backtest_forecast(one, earlier_only=earlier_only, **real.FORECASTS)
                for (_, kind), one in series.items()
                if kind == "King"
            ),
        )
        egegik = backtest_forecast(real.egegik(DATA), earlier_only=earlier_only)
        show_forecasts(f"Egegik, from {source}", [egegik])
        newhalen = backtest_forecast(real.newhalen(DATA), earlier_only=earlier_only)
        show_forecasts(f"Newhalen, from {source}", [newhalen])


def priors() -> None:
    print("Age modes, and their gain in log density per held-out fish")
    for river in real.NEIGHBOUR:
        for group, found in learning.learn_age_modes(real.carcasses(DATA, river)).items():
            print(f"  {river}", *group, [round(mm) for mm in found.means_mm], f"{found.gain:.3f}")

    counts = [real.species_counts(DATA, river) for river in ("Salcha", "Chena")]
    past = [[row for row in rows if row[0] < 2024] for rows in counts]
    own, chena = ([row for row in rows if row[0] == 2024] for rows in counts)
    history, alone = learning.learn_timing(*past), learning.learn_timing(past[0])
    line = learning.timing_prior(history, 205, own, chena)
    carcasses = real.carcasses(DATA, "Salcha")
    targets = real.salcha_targets(DATA)
    lengths, earlier = (
        learning.length_priors(rows, 2024, learning.learn_age_modes(rows))
        for rows in (carcasses, [row for row in carcasses if row[0] < 2024])
    )
    print(f"Chinook among the Salcha's {len(targets)} counted targets of 2024")
    for title, components, timing in (
        ("learnt priors", lengths, line),
        ("without the Chena", lengths, learning.timing_prior(alone, 205, own)),
        ("without 2024's tower counts", lengths, learning.timing_prior(history, 205)),
        ("without 2024's carcasses", earlier, line),
        ("without anything from 2024", earlier, learning.timing_prior(history, 205)),
        ("without age modes", learning.length_priors(carcasses, 2024), line),
        ("with the line fixed", lengths, replace(line, intercept_se=0, slope_se=0)),
    ):
        calibration = Calibration(**presets.CALIBRATION)
        show_split(title, Priors(components, timing.for_species("chinook"), calibration), targets)
    preset = Priors.from_mapping(presets.PRIORS["salcha"] | {"calibration": presets.CALIBRATION})
    show_split("the preset", preset, targets)

    tower = real.salcha_tower_counts(DATA)
    days = {}
    changes = 0
    before = learning.timing_prior(history, 205)
    for day, first, second in tower:
        _, _, firsts, seconds = days.get(day, (0, 0, 0, 0))
        days[day] = 2024, day, firsts + first, seconds + second
        after = learning.timing_prior(history, 205, days.values())
        changes = changes + (after != before)
        before = after
    print(f"{changes} of that season's {len(tower)} tower counts changed the timing prior")


def main() -> None:
    series = {key: real.summer(real.run_timing(DATA, *key)) for key in real.SERIES}
    priors()
    gaps(series)
    forecasts(series)


if __name__ == "__main__":
    main()
