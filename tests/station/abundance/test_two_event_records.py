"""The choice of estimator, on simulated runs of 8,000 fish whose sizes and sexes are known."""

from dataclasses import replace
from datetime import timedelta

import pytest

from benchmarks.simulated_fish import AUGUST, JULY, two_events
from benchmarks.simulated_fish import TWO_EVENT_FISH as FISH
from station.abundance import ImpossibleInput
from station.abundance.petersen import chapman
from station.abundance.records.pooling import RecaptureTable, fit_with_pooling
from station.abundance.records.tagged_fish import FishRecord
from station.abundance.records.two_event import mark_recapture_records


def assert_near_truth(study):
    assert abs(study.estimate - FISH) < 2.5 * study.se
    assert study.ci95[0] >= study.marked + study.inspected - study.recaptured - 1e-6
    for classes in (study.by_age, study.by_sex):
        assert abs(classes.percent[0] - 50) < 3 * classes.percent_se[0]


def pooled(study):
    return chapman(study.marked, study.inspected, study.recaptured).estimate


EVEN, BY_SIZE, BY_SEX = ("large", 0.15, 0.15), ("large", 0.3, 0.08), ("female", 0.3, 0.08)


@pytest.mark.parametrize(
    ("marking", "recovery", "case", "source"),
    [
        (EVEN, EVEN, "I", "both events"),
        (EVEN, BY_SIZE, "II", "first event"),
        (BY_SIZE, EVEN, "III", "second event"),
    ],
)
def test_one_fair_event_allows_pooling_and_gives_the_composition(marking, recovery, case, source):
    # At the usual 0.1, one of the four tests too often rejects by chance for the case to be sure.
    study = mark_recapture_records(two_events(marking, recovery), selectivity_alpha=0.01)
    assert (study.choice, study.length_selectivity.selectivity_case) == ("pooled", case)
    assert study.strata[0].composition_from == source
    assert study.estimate == pooled(study)
    assert f"Case {case}." in " ".join(study.explanation)
    assert study.by_age.classes == ["1.2", "1.4"]
    assert set(study.length_curves) == {"marked", "inspected", "recaptured"}
    assert_near_truth(study)


@pytest.mark.parametrize(("chance", "name"), [(BY_SIZE, "under"), (BY_SEX, "females")])
def test_two_selective_events_are_stratified(chance, name):
    study = mark_recapture_records(two_events(chance, chance))
    assert study.choice == "stratified"
    assert study.strata[0].name.startswith(name)
    assert pooled(study) < 0.85 * FISH
    assert_near_truth(study)


def test_unmeasured_fish_stay_in_the_estimate():
    records = two_events(BY_SIZE, BY_SIZE, tag_loss=0.1)
    records[::20] = [replace(fish, length_mm=None) for fish in records[::20]]
    study = mark_recapture_records(records, length_breaks_mm=[725])
    assert sum(stratum.inspected for stratum in study.strata) == pytest.approx(study.inspected)
    assert any("shared in proportion" in warning for warning in study.warnings)
    assert_near_truth(study)


def test_sizes_without_recaptures_are_left_out():
    records = two_events(("large", 0.2, 0.0), EVEN)
    assert any("shorter than" in warning for warning in mark_recapture_records(records).warnings)
    study = mark_recapture_records(records, length_breaks_mm=[700])
    assert study.minimum
    assert abs(study.estimate - FISH / 2) < 2.5 * study.se


def test_poor_mixing_with_uneven_effort_calls_for_darroch():
    records = two_events(("late", 0.3, 0.08), ("upriver", 0.08, 0.3), tag_loss=0.03)
    study = mark_recapture_records(records, marking_periods=[JULY, JULY + timedelta(15)])
    assert study.choice == "darroch"
    assert study.strata[0].darroch.candidates > 1
    assert pooled(study) < 0.9 * FISH
    assert_near_truth(study)
    unaided = mark_recapture_records(records)
    assert unaided.choice == "darroch"
    assert "were pooled" in " ".join(unaided.explanation)
    assert_near_truth(unaided)


def test_pooling_joins_empty_places_and_like_periods():
    known = [[20, 4, 0], [21, 4, 0], [5, 30, 0]]
    table = RecaptureTable([*"abc"], [*"xyz"], [100] * 3, [400, 500, 20], known, [0] * 3)
    fit = fit_with_pooling(table, "date", "place")
    assert (fit.pool_rows, fit.pool_columns) == ([[1, 2], [3]], [[1], [2, 3]])


MARK = FishRecord(event="marking", tag="7", date=AUGUST, line=2)
AGAIN = replace(MARK, event="recovery", line=3)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([MARK, replace(AGAIN, date=JULY)], r"line 3: tag 7 .* before its release .*line 2"),
        ([MARK, replace(AGAIN, tag="8")], "line 3: tag 8 was recovered but never released"),
        ([MARK, replace(MARK, line=5)], "line 5: tag 7 was already released at line 2"),
        ([MARK, replace(AGAIN, tag=None)], "no marked fish was recaptured"),
        ([MARK, AGAIN, replace(AGAIN, tag=None, tag_lost=True)], "more than the marks"),
    ],
)
def test_impossible_records_are_named(records, message):
    with pytest.raises(ImpossibleInput, match=message):
        mark_recapture_records(records)


def test_a_tag_seen_twice_counts_once():
    study = mark_recapture_records([MARK, AGAIN, AGAIN])
    assert (study.inspected, study.recaptured, study.by_age) == (1, 1, None)
    assert "counts once" in study.warnings[0]


def test_an_unlikely_origin_of_lost_tags_does_not_force_pooling():
    # All ten lost tags of the second column coming from the first row is inadmissible, and
    # has a chance of 1 in 10 billion. Shared in proportion they make [[40, 5], [10, 45]], and
    # 40 x + 10 y = 420 with 5 x + 45 y = 140 gives x = 10 and y = 2 fish for each mark.
    table = RecaptureTable([*"ab"], [*"xy"], [200, 200], [420, 140], [[40, 4], [10, 36]], [0, 10])
    fit = fit_with_pooling(table, "date", "place")
    assert fit.estimate == pytest.approx(200 * 10 + 200 * 2, rel=0.01)
    assert fit.inadmissible_weight > 0
    assert (fit.admissible, fit.warnings) == (True, ())


def test_the_search_for_a_pooling_has_a_limit(monkeypatch):
    monkeypatch.setattr("station.abundance.records.estimator_choice.MOST_DARROCH_FITS", 0)
    with pytest.raises(ImpossibleInput, match="use fewer places"):
        mark_recapture_records(two_events(("late", 0.3, 0.08), ("upriver", 0.08, 0.3)))


POOR_MIXING = ("late", 0.3, 0.08), ("upriver", 0.08, 0.3)


@pytest.mark.parametrize("seed", [2, 55, 59], ids=["inadmissible", "barely passed", "divided"])
def test_a_doubtful_choice_of_chapman_widens_the_interval(seed):
    study = mark_recapture_records(two_events(*POOR_MIXING, seed))
    assert study.estimate < 0.9 * FISH
    assert study.ci95[0] < study.estimate < FISH < study.ci95[1]
    assert study.se > 1.5 * chapman(study.marked, study.inspected, study.recaptured).se
    assert any("allow for either" in warning for warning in study.warnings)


def test_good_mixing_keeps_chapmans_interval():
    study = mark_recapture_records(two_events(EVEN, EVEN), selectivity_alpha=0.01)
    assert study.ci95 == chapman(study.marked, study.inspected, study.recaptured).ci95
    assert study.strata[0].rival is None
