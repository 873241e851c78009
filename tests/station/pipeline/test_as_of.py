"""A season as of a date uses nothing later, and as of its latest day is the season itself."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from benchmarks import mishaps
from benchmarks.bad_seasons import july
from ingest.records import Tally
from station.pipeline import Pipeline
from station.pipeline.forecast import forecast_of
from station.pipeline.history import CarcassLengths
from station.pipeline.observations import TowerCount


@pytest.fixture(scope="module")
def salcha(data):
    return Pipeline(mishaps.real_season(data, "salcha", history=True, priors=False))


@pytest.mark.long
@pytest.mark.parametrize("rules", ["plan", "department", "hourly"])
@pytest.mark.parametrize("species", ["chinook", "chum"])
def test_the_latest_forecast_rests_on_the_seasons_own_days(salcha, species, rules):
    passage = salcha.passage(species, rules=rules, gap_model=False)
    made = forecast_of(salcha, species, rules=rules)
    counted = [
        d for d in passage.days if d.method in ("tower", "tower_one_shift", "sonar", "hourly")
    ]
    assert made.passed == pytest.approx(sum(day.fish for day in counted if not day.partial))
    assert made.high80 >= made.fish >= made.low80 >= passage.total.fish - 1e-6

    named = forecast_of(salcha, species, made.on, rules)
    assert (named.passed, named.bands) == (made.passed, made.bands)
    then = salcha.as_of(made.on).passage(species, rules=rules, gap_model=False, last=made.on)
    assert then.total.fish == pytest.approx(passage.total.fish)


@pytest.mark.long
def test_an_earlier_date_uses_nothing_later(salcha):
    season = salcha.observations
    day = july(24)
    later = TowerCount(datetime(2024, 7, 25, 8), 20, 1, {"chinook": Tally(900, 0)})
    earlier = [c for d, each in season.tower.days.items() if d <= day for c in each.counts]
    is_older = season.carcasses.year < 2024
    assert not is_older.all()
    other = replace(
        season,
        tower=mishaps.tower_log([*earlier, later]),
        carcasses=CarcassLengths(*(column[is_older] for column in vars(season.carcasses).values())),
        conflicts=["a count on 25 July"],
        set_aside=["late.csv"],
        first_days={"a count on 25 July": july(25), "late.csv": july(26)},
    )
    ours, theirs = salcha.as_of(day), Pipeline(other).as_of(day)
    assert ours.passage("chinook", last=day) == theirs.passage("chinook", last=day)
    assert "sonar" in ours.passage("chinook", last=day).total.by_method
    assert ours.agreement.paired_periods < salcha.agreement.paired_periods
    assert forecast_of(salcha, "chinook", day) == forecast_of(Pipeline(other), "chinook", day)


@pytest.mark.long
def test_a_conflict_counts_from_its_own_day(salcha):
    season = replace(
        salcha.observations, conflicts=["a setting", "a count"], first_days={"a count": july(15)}
    )
    assert Pipeline(season).as_of(july(14)).observations.conflicts == ["a setting"]
    assert Pipeline(season).as_of(july(15)).observations.conflicts == ["a setting", "a count"]


def test_after_the_last_record_it_is_the_season_itself(salcha):
    assert salcha.as_of(date(2024, 12, 31)) is salcha


def test_before_the_first_record_nothing_has_passed(salcha):
    assert salcha.as_of(date(2024, 5, 1)).passage("chinook").total.by_method == {}
