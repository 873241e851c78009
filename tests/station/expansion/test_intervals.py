from datetime import date, datetime

import numpy as np
import pytest
from scipy import stats

from benchmarks.coverage import TRIALS, battle_creek, run_trial
from benchmarks.simulators.known_run import simulate_census
from station.expansion import RULES, Design, daily_passage
from station.expansion.shifts import expand_days


def season(days, design=None, rules="plan"):
    """Each day's counts from midnight, from 1 July; None is an hour that was not counted."""
    counts = {
        datetime(2024, 7, day, hour): fish
        for day, hours in enumerate(days, 1)
        for hour, fish in enumerate(hours)
        if fish is not None
    }
    return daily_passage(counts, design or Design(), RULES[rules])


@pytest.mark.parametrize("minutes", [10, 20, 30])
@pytest.mark.parametrize("each_hour", [0, 1, 10])
def test_single_fish_get_the_negative_binomial_s_interval(minutes, each_hour):
    """That is the exact prediction for a Poisson count, under Jeffreys' prior."""
    [day] = season([[each_hour] * 24], Design(minutes)).days()
    seen = 24 * each_hour
    low, high = seen + stats.nbinom(seen + 0.5, minutes / 60).ppf([0.025, 0.975])
    assert day.variance == 0
    assert (day.low, day.high) == pytest.approx((low, high), abs=1.5)


def test_a_season_of_zeros_is_not_exact():
    daily = season([[0] * 24, [], [0] * 24, [0] * 8])
    days = daily.days()
    assert [day.method for day in days] == ["tower", "moving_average", "tower", "tower_one_shift"]
    for figure in (*days, daily.total(days)):
        assert figure.low == figure.fish == 0
        assert 5 < figure.high < 30
    assert daily.total(days).relative_precision is None


def test_only_time_watched_in_full_is_exact():
    whole, lacks_a_shift, lacks_an_hour = season([[2] * 24, [2] * 16, [0] * 23], Design(60)).days()
    assert whole.low == whole.high == 48
    assert 32 <= lacks_a_shift.low < 48 < lacks_a_shift.high
    assert lacks_an_hour.high >= 1


def test_a_period_cut_short_is_not_watched_in_full():
    counts = {datetime(2024, 7, 1, hour): 2.0 for hour in range(24)}
    [day] = expand_days(counts, Design(60), RULES["plan"], dict.fromkeys(counts, 0.5)).values()
    assert day.watch.unseen_per_fish == 1


def test_an_empty_day_is_wider_where_fish_come_in_schools():
    singly = season([[0] * 24, [0, 0, 1, 0] * 6]).days()[0]
    in_tens = season([[0] * 24, [0, 0, 10, 0] * 6]).days()[0]
    assert in_tens.high > 8 * singly.high


def test_downstream_fish_give_a_negative_interval():
    [day] = season([[-2] * 24]).days()
    assert day.low < -144 < day.high < 0


def test_the_total_of_one_day_is_that_day():
    daily = season([[0, 3, 1] * 8, [], [5, 0] * 8, [1] * 8])
    for day in daily.days():
        total = daily.total(daily.days(day.date, day.date))
        assert (total.low, total.high) == pytest.approx((day.low, day.high))
        assert total.relative_precision == pytest.approx((day.high - day.low) / 2 / day.fish)
    assert daily.total(daily.days(date(2024, 8, 1), date(2024, 8, 2))).low is None


@pytest.mark.parametrize("seed", range(40))
def test_any_counts_give_an_interval_around_the_estimate(seed):
    rng = np.random.default_rng(seed)
    design = Design(int(rng.choice([5, 20, 60])), int(rng.choice([1, 3, 12])), 2)
    counts = rng.poisson(rng.gamma(0.3, 10 ** rng.uniform(-1, 4), (8, 24)))
    counts -= rng.poisson(rng.choice([0, 0.1, 3]), (8, 24))
    watched = rng.random((8, 24)) < rng.choice([0, 0.4, 0.9, 1], (8, 1))
    daily = season(np.where(watched, counts, None).tolist(), design)
    days = daily.days()
    for figure in (*days, daily.total(days), daily.total(days[:2])):
        if figure.low is not None:
            assert -np.inf < figure.low <= figure.fish <= figure.high < np.inf
    assert all((day.low is None) == (day.fish is None) for day in days)


def test_battle_creek_s_census(data):
    years = battle_creek(data / "other-stations" / "battle-creek-2007-2012.csv")
    days, totals = run_trial("20 minutes an hour", years, every_offset=True)
    assert 0.90 <= days.share <= 0.99
    assert totals.intervals == 15
    assert totals.share >= 24 / 27


RUNS = [(200, 1), (200, 4), (200_000, 1), (200_000, 20)]


@pytest.mark.long
@pytest.mark.parametrize(("fish", "school_fish"), RUNS)
def test_simulated_days(fish, school_fish):
    runs = [simulate_census(seed, fish, school_fish) for seed in range(50)]
    # Few of a season's days are hidden, so that trial needs more seasons for as many days.
    for trial, seasons in (("20 minutes an hour", 15), ("two days lost", 50)):
        days, _ = run_trial(trial, runs[:seasons], every_offset=False)
        assert 0.90 <= days.share <= 0.99


@pytest.mark.long
@pytest.mark.parametrize(("fish", "school_fish"), RUNS)
def test_simulated_days_and_totals_of_every_design(fish, school_fish):
    runs = [simulate_census(seed, fish, school_fish) for seed in range(200)]
    for trial in TRIALS:
        days, totals = run_trial(trial, runs, every_offset=False)
        assert days.share >= (0.88 if trial == "two shifts lost" else 0.90), trial
        assert totals.share >= 24 / 27, trial
