"""After a mishap, the interval holds the undisturbed total or the total is a named minimum."""

import pytest

from benchmarks import bad_seasons
from benchmarks.bad_seasons import july
from benchmarks.mishaps import clean_run, flooded, observed, passage, real_season, without_bank


def misleading(outcomes):
    assert len(outcomes) >= 21
    return [each.mishap for each in outcomes if not each.is_honest]


@pytest.mark.long
@pytest.mark.parametrize("river", ["salcha", "chena"])
def test_every_mishap_on_a_real_season(data, river):
    assert misleading(bad_seasons.real_outcomes(data, river)) == []


@pytest.mark.long
def test_every_mishap_on_a_simulated_season():
    assert misleading(bad_seasons.simulated_outcomes(0)) == []


@pytest.mark.long
def test_the_mishaps_that_need_no_history(data):
    found = list(bad_seasons.outcomes(real_season(data, "salcha")))
    assert misleading(found) == []
    for each in found:
        if each.total.fish < 0.7 * each.undisturbed.fish:
            assert not each.total.precision_met, each.mishap


@pytest.mark.long
@pytest.mark.parametrize("fish", bad_seasons.RUN_SIZES)
def test_a_clean_season_is_rarely_doubted(fish):
    found = bad_seasons.false_alarms(fish, range(10))
    assert found["seasons"] >= 7
    assert found["minimum"] <= 1 and found["warned"] <= 1


def test_a_flood_s_rough_figure_is_near_the_fish_that_passed():
    run = clean_run(1, 20_000)
    total = passage(flooded(observed(run), july(14), july(17))).total
    passed = sum(run.truth["chinook"][july(day)] for day in range(14, 18))
    assert passed / 2 < total.could_lack < 2 * passed


def test_a_bank_lost_while_the_tower_counts_lacks_nothing():
    season = observed(clean_run(2, 1000, sonar=True))
    assert passage(without_bank(season, "south", july(10))).total == passage(season).total
