"""The tower's check and correction of the species split, on a simulated river."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import mixture.fit
from benchmarks.simulators.two_species_river import River, simulate
from benchmarks.tower_split import RIVERS, score_splits
from ingest.records import Tally
from station.cache.steps import Cache
from station.errors import Invalid
from station.pipeline.backtest import score_split
from station.pipeline.observations import CountedDay, TowerLog
from station.pipeline.steps import Pipeline
from station.pipeline.targets import list_targets

MISLED = River(longer_mm=-40, later_days=4, tower_sees=(0.8, 0.1))


@pytest.fixture(scope="module")
def season():
    return simulate(MISLED, seed=1)


@pytest.fixture(scope="module")
def pipeline(season):
    return Pipeline(season.observations)


def recounted(pipeline, change):
    """Give the same season with `change(count)` as each clear count's fish; None drops it."""
    days = {}
    for day, counted in pipeline.observations.tower.days.items():
        changed = [count._replace(fish=change(count)) for count in counted.counts if count.fish]
        days[day] = CountedDay([count for count in changed if count.fish is not None])
    return Pipeline(replace(pipeline.observations, tower=TowerLog(days)), pipeline.cache)


def notice(result, code):
    [found] = [each for each in result.notices if each.code == code]
    return found


def test_the_correction_finds_the_true_chinook_that_the_priors_miss(season, pipeline):
    plain = list_targets(pipeline).total
    corrected = list_targets(pipeline, "tower").total
    assert plain["chinook"].fish < 0.85 * season.chinook_targets
    assert abs(corrected["chinook"].fish - season.chinook_targets) < 2 * corrected["chinook"].se
    assert corrected["chinook"].se < 0.1 * season.chinook_targets
    assert sum(each.fish for each in corrected.values()) == pytest.approx(
        sum(each.fish for each in plain.values())
    )


@pytest.mark.parametrize("rules", ["plan", "department"])
def test_the_correction_stands_beside_the_older_rules(pipeline, rules):
    usual = pipeline.passage("chinook", rules=rules)
    corrected = pipeline.passage("chinook", rules=rules, split="tower")
    assert (usual.split, corrected.split) == ("priors", "tower")
    beside = usual.other_split
    assert beside.fish == pytest.approx(corrected.total.fish)
    assert f"the total is {beside.fish:,.0f}" in notice(usual, "species_disagreement").text
    assert usual.total.by_method["tower"] == corrected.total.by_method["tower"]
    assert usual.total.by_method["sonar"] < corrected.total.by_method["sonar"]


@pytest.mark.long
def test_the_hourly_rules_are_corrected_unless_the_site_says_otherwise(season, pipeline):
    corrected = pipeline.passage("chinook", rules="hourly")
    assert corrected.split == "tower"
    assert "names fish rightly" in notice(corrected, "species_disagreement").text
    assert corrected.total.low < season.chinook_passed < corrected.total.high
    settings = season.observations.settings.model_copy(update={"split": "priors"})
    plain = Pipeline(replace(season.observations, settings=settings))
    beside = corrected.other_split
    assert plain.passage("chinook", rules="hourly").total.fish == pytest.approx(beside.fish)


def test_sonar_days_err_together(pipeline):
    covariance = pipeline.sonar_passage("chinook", "plan", "tower").split_covariance
    assert covariance == pytest.approx(covariance.T)
    assert np.linalg.eigvalsh(covariance).min() > -1e-6
    assert covariance.sum() > 2 * covariance.trace()


def test_later_seasons_learn_from_the_plain_split(season, pipeline):
    settings = season.observations.settings.model_copy(update={"split": "tower"})
    corrected = Pipeline(replace(season.observations, settings=settings))
    assert corrected.counted_figures() == pipeline.counted_figures()


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda count: None, "no paired period"),
        (lambda count: {"chinook": count.fish["chinook"]}, "counted both species"),
        (lambda count: {**count.fish, "chum": Tally(0, 0)}, "named no chum"),
        (lambda count: {**count.fish, "chum": Tally(0, 1)}, "count of chum in the paired"),
        (lambda count: dict.fromkeys(count.fish, Tally(0, 0)), "under 10 net fish"),
    ],
)
def test_counts_that_give_no_share_leave_the_plain_split_and_say_why(pipeline, change, why):
    other = recounted(pipeline, change)
    corrected = list_targets(other, "tower")
    assert corrected.total == list_targets(other, "priors").total
    assert why in notice(corrected, "split_not_corrected").text
    assert why in notice(other.passage("chinook", split="tower"), "split_not_corrected").text


def test_one_paired_day_gives_a_wider_interval_and_a_notice(season, pipeline):
    busiest = max(pipeline.pairs, key=lambda day: sum(pair.tower_fish for pair in day.pairs))
    day = busiest.pairs[0].start.date()
    other = recounted(pipeline, lambda count: count.fish if count.start.date() == day else None)
    found = list_targets(other, "tower")
    assert "rests on 1 day" in notice(found, "split_few_days").text
    chinook = found.total["chinook"]
    assert chinook.se > list_targets(pipeline, "tower").total["chinook"].se
    assert abs(chinook.fish - season.chinook_targets) < 2 * chinook.se


def renamed_from(day):
    def change(count):
        if count.start.date() < day:
            return count.fish
        return {"chinook": count.fish["chum"], "chum": count.fish["chinook"]}

    return change


def test_an_earlier_day_is_corrected_by_no_later_pair(pipeline):
    other = recounted(pipeline, renamed_from(date(2024, 8, 2)))
    ours, theirs = (list_targets(each, "tower").total for each in (pipeline, other))
    assert ours != theirs
    then = [each.as_of(date(2024, 8, 1)) for each in (pipeline, other)]
    assert then[0].split_by("tower").shifted
    assert list_targets(then[0], "tower").total == list_targets(then[1], "tower").total


def test_a_new_count_refits_no_mixture(season, monkeypatch):
    today = max(season.observations.tower.days)
    before = Pipeline(replace(season.observations, today=today), Cache())
    fish = before.passage("chinook", split="tower").total.by_method["sonar"]
    monkeypatch.delattr(mixture.fit, "fit_mixture")
    after = recounted(before, renamed_from(today))
    assert after.passage("chinook", split="tower").total.by_method["sonar"] > fish


def test_left_out_days_gain_from_the_correction(pipeline):
    score = score_split(pipeline, "chinook")
    assert score.days == 17
    assert score.tower_error < score.priors_error
    assert abs(score.tower_bias) < 0.1 < abs(score.priors_bias)


def test_an_unknown_split_is_refused(pipeline):
    with pytest.raises(Invalid, match="the split must be priors or tower"):
        pipeline.passage("chinook", split="sonar")


@pytest.mark.long
@pytest.mark.parametrize("river", ["40 mm longer, 4 days earlier", "40 mm shorter, 4 days later"])
def test_wrong_priors_are_mended_over_many_seasons(river):
    scores = score_splits(RIVERS[river], seasons=12)
    assert abs(scores["tower"].bias) < 0.05 < abs(scores["priors"].bias)
    # Intervals that cover 95% miss more than 2 of 12 only once in 50 tries.
    assert scores["tower"].coverage >= 10 / 12
