"""Worked examples of the department's two-day gaps, and of the two precision verdicts."""

from datetime import datetime

import pytest

from station.expansion import RULES, Design, daily_passage


def days_of(rules, *counted):
    """Each count of a day holds as many fish as its date, so the day has 72 times that."""
    counts = {datetime(2024, 7, day, hour): day for day in counted for hour in range(24)}
    days = daily_passage(counts, Design(), RULES[rules]).days()
    return {day.date.day: day.fish for day in days if day.date.day not in counted}


@pytest.mark.parametrize(
    ("counted", "filled"),
    [
        ((1, 2, 5, 6), {3: 24 * (1 + 2 + 5), 4: 24 * (2 + 5 + 6)}),
        ((2, 5, 6), {3: None, 4: 24 * (2 + 5 + 6)}),
        ((1, 2, 5), {3: 24 * (1 + 2 + 5), 4: None}),
        ((1, 2, 5, 7), {3: 24 * (1 + 2 + 5), 4: None, 6: 36 * (5 + 7)}),
    ],
)
def test_the_department_averages_only_a_whole_window(counted, filled):
    assert days_of("department", *counted) == pytest.approx(filled)


def test_the_plan_averages_the_days_that_there_are():
    assert days_of("plan", 2, 5) == {3: 36 * (2 + 5), 4: 36 * (2 + 5)}


def test_the_se_can_meet_an_objective_that_the_interval_does_not():
    counts = {datetime(2024, 7, 1, hour): 2 * (hour % 2) for hour in range(24)}
    daily = daily_passage(counts, Design(), RULES["plan"])
    # 72 fish. Each shift has s² = 7 * 4 / 14 = 2, so the variance is 3 * (2/3) * 24² * 2 / 8 = 288.
    by_se = 1.96 * 288**0.5 / 72
    just_met = daily.total(daily.days(), by_se + 0.001)
    assert (just_met.precision_met_by_se, just_met.precision_met) == (True, False)
    assert daily.total(daily.days(), by_se - 0.001).precision_met_by_se is False


def test_a_total_without_an_se_has_no_verdict():
    daily = daily_passage({}, Design(), RULES["plan"], reported={datetime(2024, 7, 1).date(): 50})
    assert daily.total(daily.days()).precision_met_by_se is None
