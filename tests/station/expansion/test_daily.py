from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.expansion import RULES, Design, Estimate, daily_passage
from station.expansion.goals import against_goal, stopping_rule
from station.expansion.sonar_days import SonarPassage


def july(day):
    return date(2024, 7, day)


def hours(day, fish):
    return {datetime(2024, 7, day, hour): y for hour, y in enumerate(fish) if y is not None}


def season(tower_days, rules="plan", sonar_days=(), **options):
    """On tower day d the count alternates 0 and 2d, which expands to 72 d."""
    counts = {k: y for day in tower_days for k, y in hours(day, [0, 2 * day] * 12).items()}
    size = len(sonar_days)
    sonar = SonarPassage(
        {july(d): Estimate(1000, 4) for d in sonar_days}, {}, np.ones((size, size))
    )
    return daily_passage(counts, Design(), RULES[rules], sonar=sonar, **options)


def methods(daily):
    return [day.method for day in daily.days()]


@pytest.mark.parametrize(("rules", "second_shift"), [("plan", 1 + 4 + 0), ("department", 1 + 0)])
def test_a_worked_day(rules, second_shift):
    fish = [1, 3] * 4 + [0, 1, None, 3, 3, None, None, None] + [9, 9, 9]
    [day] = daily_passage(hours(1, fish), Design(), RULES[rules]).days()
    # Shift totals are 48 and 42; the third shift is incomplete.
    between = (1 - 2 / 3) * 9 * 18 / 2
    within = (1 - 8 / 24) * 576 * (28 / 14) / 8 + (1 - 4 / 24) * 576 * (second_shift / 6) / 4
    assert (day.fish, day.variance) == pytest.approx((135, between + 1.5 * within))


def test_one_whole_shift_counts_under_the_plan_alone_and_needs_a_mean_cv():
    alone = hours(1, [1] * 8)
    daily = daily_passage(alone, Design(), RULES["plan"])
    [day] = daily.days()
    assert (day.method, day.fish, day.variance) == ("tower_one_shift", 72, None)
    assert daily.total([day]).se is None
    assert methods(daily_passage(alone, Design(), RULES["department"])) == ["missing"]
    assert methods(daily_passage(hours(1, [1] * 7), Design(), RULES["plan"])) == ["missing"]


def test_a_two_day_gap_is_averaged_over_two_days_each_way():
    days = season([1, 2, 5, 6]).days()
    assert [day.fish for day in days[2:4]] == [72 * (1 + 2 + 5) / 3, 72 * (2 + 5 + 6) / 3]
    cv = days[0].variance ** 0.5 / days[0].fish
    assert days[2].variance == pytest.approx((cv * days[2].fish) ** 2)


def test_the_rule_sets_differ_on_short_gaps():
    assert methods(season([1, 3], "plan", [2]))[1] == "moving_average"
    assert methods(season([1, 3], "department", [2]))[1] == "sonar"


def test_long_gaps_and_ends_take_the_sonar_and_then_the_average():
    daily = season([2, 6, 10], sonar_days=[1, 3, 5], season=(july(1), july(11)))
    assert methods(daily) == [
        *("sonar", "tower", "sonar", "moving_average", "sonar", "tower"),
        *("missing", "missing", "missing", "tower", "missing"),
    ]
    total = daily.total(daily.days())
    assert total.minimum
    assert total.se**2 == pytest.approx(sum(day.variance or 0 for day in daily.days()) + 6)


def test_a_day_in_progress_is_provisional_and_never_filled():
    daily = season([1], sonar_days=[2], season=(july(1), july(2)), today=july(2))
    today = daily.days()[1]
    assert (today.method, today.fish, today.provisional) == ("missing", None, True)
    assert today.sonar.fish == 1000
    assert methods(season([1, 3], today=july(3))) == ["tower", "missing", "tower"]


def test_choosing_days_changes_no_estimate():
    daily = season([2, 4])
    assert daily.days(july(3), july(3))[0].fish == daily.days()[1].fish == 216
    assert [day.method for day in daily.days(july(1), july(2))] == ["missing", "tower"]


def test_net_passage_can_be_negative():
    [day] = daily_passage(hours(1, [-1, 0] * 12), Design(), RULES["plan"]).days()
    assert day.low < day.fish == -36 < day.high


@given(st.lists(st.integers(-20, 500) | st.none(), min_size=24, max_size=24), st.integers(2, 9))
def test_estimates_scale_with_the_counts(fish, factor):
    scaled = [None if y is None else factor * y for y in fish]
    once, many = (
        daily_passage(hours(1, y), Design(), RULES["plan"]).days() for y in (fish, scaled)
    )
    for day, bigger in zip(once, many, strict=True):
        assert day.method == bigger.method
        if day.method == "tower":
            assert day.variance >= 0
            expected = factor * day.fish, factor**2 * day.variance
            assert (bigger.fish, bigger.variance) == pytest.approx(expected, abs=1e-6)


def test_the_stopping_rule_waits_for_the_run_to_pass():
    def met(first_quiet_day):
        counts = hours(first_quiet_day - 1, [1] * 24)
        for day in range(first_quiet_day, first_quiet_day + 3):
            counts |= hours(day, [0] * 24)
        days = daily_passage(counts, Design(), RULES["plan"]).days()
        return stopping_rule(days, 3, july(25)).met, stopping_rule(days[:-1], 3, july(25)).met

    assert met(2) == (False, False)
    assert met(28) == (True, False)


@pytest.mark.parametrize(("fish", "standing"), [(99, "below"), (100, "within"), (201, "above")])
def test_standing_against_the_goal(fish, standing):
    assert against_goal(fish, 100, 200).standing == standing


def test_a_reported_day_never_takes_the_place_of_a_gap_rule():
    counts = {datetime(2024, 7, day, hour): 1 for day in (1, 4) for hour in range(24)}
    days = daily_passage(counts, Design(), RULES["plan"], reported={date(2024, 7, 2): 5}).days()
    assert [(day.method, day.fish) for day in days[1:3]] == [
        ("moving_average", 72),
        ("moving_average", 72),
    ]
