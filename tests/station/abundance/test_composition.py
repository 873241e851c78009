import numpy as np
import pytest

from station.abundance import ImpossibleInput
from station.abundance.composition import carcass_sex_correction, composition
from station.abundance.records.carcasses import carcass_records
from station.abundance.records.fish import SampledFish
from station.abundance.sizes import simulated_composition, size_expansion

CARCASSES = [
    *[SampledFish(sex="female", age="1.3", length_mm=800)] * 10,
    *[SampledFish(sex="female", age="1.4", length_mm=900)] * 30,
    *[SampledFish(sex="female")] * 10,
    *[SampledFish(sex="male", age="1.3")] * 50,
    SampledFish(age="1.2"),
]


def test_unaged_fish_count_toward_sex_and_unsexed_ones_toward_neither():
    fit = carcass_records(CARCASSES, 1000, 0)
    assert (fit.female, fit.ages) == (500, ["1.3", "1.4"])
    assert (fit.female_by_age, fit.male_by_age, fit.by_age) == ([125, 375], [500, 0], [625, 375])
    assert fit.female_se == pytest.approx(1000 * (0.25 / 99) ** 0.5)
    assert (fit.sampled, fit.sexed, fit.aged) == (101, 100, 91)
    assert fit.lengths.mean_mm == [800, 900]
    assert fit.length_curves["female"].cumulative == [0.25, 1]
    assert "1 unsexed" in fit.warnings[0]


def test_the_ratio_moves_females_to_males():
    fit = carcass_records(CARCASSES, 1000, 0, ratio=0.8, ratio_variance=0.01)
    assert (fit.female_by_age, fit.male) == (pytest.approx([100, 300]), 600)


def test_a_sex_with_no_ages_gives_sexes_only():
    fit = carcass_records([*CARCASSES[:50], SampledFish(sex="male")], 1020, 50)
    assert (fit.male, fit.by_age) == (pytest.approx(20), None)
    assert fit.sample_ages.percent == [25, 75]


def test_a_record_is_checked_and_named_by_its_line():
    with pytest.raises(ImpossibleInput, match="carcasses, line 9, age: must be text"):
        carcass_records([SampledFish(sex="male", age=1.3, line=9)], 1000, 0)


def test_the_error_of_an_age_total_matches_simulation():
    random = np.random.default_rng(1)
    fits = []
    for females in random.binomial(400, 0.5, 800):
        ages = random.multinomial([females, 400 - females], [[0.2, 0.8], [0.7, 0.3]])
        ratio, total = random.normal([0.7, 5000], [0.1, 300])
        fits.append(carcass_sex_correction(females, 400 - females, ratio, 0.01, total, 300, *ages))
    spread = np.std([fit.by_age for fit in fits], axis=0)
    assert np.mean([fit.by_age_se for fit in fits], axis=0) == pytest.approx(spread, rel=0.07)


def test_one_fish_has_no_standard_error():
    fit = composition([1, 0])
    assert (fit.percent, fit.percent_se) == ([100, 0], [None, None])
    assert "too few" in fit.warnings[0]


def test_a_size_that_was_not_seen_is_zero():
    fit = size_expansion(100, 4, 0.5, 0, 50, 100)
    assert (fit.small, fit.small_se, fit.medium, fit.total) == (0, 0, 200, 600)


def test_the_large_stratum_is_found_however_it_is_written():
    def total(*strata):
        return simulated_composition(100, 4, 0, [80, 20], [[9], [9]], strata, replicates=100).total

    assert total("Large", "Medium") == total("LARGE (660+)", "jacks") == pytest.approx(400 / 0.8)
    with pytest.raises(ImpossibleInput, match='name one of them "large"'):
        total("big", "little")
