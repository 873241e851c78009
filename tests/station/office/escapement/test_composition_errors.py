"""The SEs of shares and mean lengths, and the plan's objective for them."""

from datetime import date
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest

from station.office.escapement.composition import ages_and_sexes
from station.office.escapement.composition_objective import judge_composition
from station.office.escapement.live_samples import Stratum, _groups, _SexAndAge
from station.settings.values import SexRatio
from station.store.escapements import Figure


def fish(sex, age=None, length_mm=None):
    return SimpleNamespace(sex=sex, age=age, length_mm=length_mm)


def test_a_share_s_se_owes_nothing_to_the_escapement_s():
    sample = [fish("female", "1.3", length) for length in (700, 800, 900)]
    sample += [fish("female", "1.4", 950), *[fish("male", "1.3")] * 6]
    for total in (None, Figure(fish=5000, se=2000)):
        groups = {(g.sex, g.age): g for g in ages_and_sexes(sample, total, None).groups}
        assert groups["female", None].percent_se == pytest.approx(100 * sqrt(0.4 * 0.6 / 9))
        assert groups["female", "1.3"].mean_length_se_mm == pytest.approx(100 / sqrt(3))
        assert groups["female", "1.4"].mean_length_se_mm is None
        assert groups["male", None].measured == 0


def test_weighted_ses_match_the_spread_of_simulated_samples():
    random = np.random.default_rng(26)
    day = date(2024, 7, 1)
    found = []
    for _ in range(400):
        strata = []
        for passed, share, mean_mm in ((9000, 0.3, 700), (1000, 0.7, 850)):
            sexes = np.where(random.random(50) < share, "female", "male")
            lengths = random.normal(mean_mm, 40, 50)
            sample = [fish(sex, None, mm) for sex, mm in zip(sexes, lengths, strict=True)]
            strata.append(Stratum(day, day, passed, 0, sample))
        classes = [_SexAndAge("female", None), _SexAndAge("male", None)]
        female = _groups(classes, strata, Figure(fish=10_000), False)[0]
        found.append(
            (female.percent, female.mean_length_mm, female.percent_se, female.mean_length_se_mm)
        )
    found = np.array(found)
    assert found[:, 2:].mean(axis=0) == pytest.approx(found[:, :2].std(axis=0), rel=0.1)


@pytest.mark.parametrize(("each_sex", "met"), [(133, False), (134, True)])
def test_the_objective_is_met_once_the_interval_is_within_it(each_sex, met):
    # 1.96 * sqrt(0.25 / (n - 1)) falls to 0.06 at n = 267.8.
    sample = [fish("female"), fish("male")] * each_sex
    by_sex, by_age = judge_composition(ages_and_sexes(sample, None, None))
    assert (by_sex.met, by_age.met) == (met, None)
    # The plan's 416 fish, less 15% unreadable.
    assert by_sex.planned_sample == 354


def test_a_few_fish_all_alike_do_not_meet_the_objective():
    verdicts = judge_composition(ages_and_sexes([fish("female", "1.3")] * 10, None, None))
    assert [verdict.met for verdict in verdicts] == [False, False]


def test_an_uncertain_sex_ratio_can_fail_a_large_sample():
    sample = [fish("female", "1.3"), fish("male", "1.3")] * 500
    ratio = SexRatio(ratio=0.7, variance=0.018)
    by_sex, _ = judge_composition(ages_and_sexes(sample, None, ratio))
    assert by_sex.half_width == pytest.approx(1.96 * 0.5 * sqrt(0.018), rel=0.02)
    assert by_sex.met is False
