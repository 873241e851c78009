"""Ages and sexes, weighted by each time stratum's passage."""

from datetime import date, timedelta
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest

from ingest.records import SampledCarcass
from station import add_site, import_paths, season_escapement
from station.office.escapement.live_samples import composition_of
from station.settings.protocol import Settings
from station.store.escapements import Figure
from station.store.sites import change_site
from tests.builders import take_in

JUNE = date(2024, 6, 1)


@pytest.fixture
def weir(db):
    add_site(db, "weir", species=["chinook"])
    return db


def found(db, passage, *samples):
    """Passage by day of June, and samples as (day of June, fish, sex, age, stratum)."""
    files = {}
    if passage:
        rows = [f"2024-06-{day:02},{fish}" for day, fish in enumerate(passage, 1)]
        files["weir.csv"] = "\n".join(["date,passage", *rows])
    rows = [
        f"2024-06-{day:02},{500 + 100 * day},{sex},{age},{stratum}"
        for day, fish, sex, age, stratum in samples
        for _ in range(fish)
    ]
    files["asl.csv"] = "\n".join(["date,length,sex,age,stratum", *rows])
    take_in(db, files, "weir")
    return season_escapement(db, "weir", 2024, "chinook").composition


def fish_of(composition):
    return {(g.sex, g.age): round(g.fish, 6) for g in composition.groups if g.age and g.fish}


@pytest.mark.both_databases
def test_the_case_has_900_males_and_100_females(weir, shared, cli):
    folder = shared / "cases/designs/age-composition-by-stratum"
    import_paths(weir, "weir", [folder], recorded_by="test")
    composition = season_escapement(weir, "weir", 2024, "chinook").composition
    assert fish_of(composition) == {("male", "1.2"): 900, ("female", "1.3"): 100}
    shown = cli("escapement", "--site", "weir", "--year", 2024, "--species", "chinook").out
    assert "10 sampled stand for 900" in shown


def test_strata_meet_halfway_unless_the_site_dates_them(weir):
    samples = (1, 5, "M", "1.2", "a"), (4, 5, "F", "1.3", "b")
    halfway = found(weir, [100, 200, 300, 400], *samples)
    assert fish_of(halfway) == {("male", "1.2"): 300, ("female", "1.3"): 700}
    assert "halfway" in halfway.warnings[0]
    change_site(weir, "weir", {"sample_strata": ["06-01", "06-04"]})
    dated = season_escapement(weir, "weir", 2024, "chinook").composition
    assert fish_of(dated) == {("male", "1.2"): 600, ("female", "1.3"): 400}


def test_a_stratum_with_one_fish_joins_the_next_and_lengths_are_weighted(weir):
    samples = (1, 2, "M", "1.2", 1), (2, 1, "F", "1.3", 2), (3, 3, "M", "1.2", 3)
    composition = found(weir, [600, 100, 300], *samples)
    assert fish_of(composition) == {("male", "1.2"): 900, ("female", "1.3"): 100}
    assert "leaves 2 of 3" in composition.warnings[0]
    assert composition.groups[-1].mean_length_mm == pytest.approx((600 * 600 + 300 * 800) / 900)


@pytest.mark.parametrize(
    ("passage", "last_day", "said"), [([], 2, "no daily passage"), ([900, 100], 1, "both hold")]
)
def test_a_sample_that_cannot_be_weighted_is_pooled_and_says_so(weir, passage, last_day, said):
    composition = found(weir, passage, (1, 5, "M", "1.2", 1), (last_day, 5, "F", "1.3", 2))
    assert said in composition.warnings[0]
    assert [group.percent for group in composition.groups if not group.age] == [50, 50]


def females(passage_fish, variances, sampled, total, total_is_passage):
    """Each day is a stratum, whose sample is (females, males)."""
    dates = [JUNE + timedelta(n) for n in range(len(sampled))]
    days = [
        SimpleNamespace(date=day, fish=fish, variance=variance)
        for day, fish, variance in zip(dates, passage_fish, variances, strict=True)
    ]
    sample = [
        SampledCarcass(2024, "chinook", day, sex, None, None, None, 0, None, str(day))
        for day, by_sex in zip(dates, sampled, strict=True)
        for sex, number in zip(("female", "male"), by_sex, strict=True)
        for _ in range(number)
    ]
    passage = SimpleNamespace(year=2024, days=days, total=SimpleNamespace(minimum_because=()))
    settings = Settings(species=["chinook"])
    return composition_of(sample, total, passage, total_is_passage, settings, None).groups[0]


def test_a_recorded_escapement_is_shared_out_as_passage_was():
    group = females([300, 100], [50, 50], [(2, 8), (6, 4)], Figure(fish=2000, se=100), False)
    # 1,500 * 0.2 + 500 * 0.6, and the total's error at a share of 0.3.
    variance = 1500**2 * 0.16 / 9 + 500**2 * 0.24 / 9 + 0.3**2 * 100**2
    assert (group.fish, group.se) == pytest.approx((600, sqrt(variance)))


def test_on_simulated_runs_the_estimate_is_unbiased_and_its_interval_covers():
    rng = np.random.default_rng(15)
    passed = np.array([500, 6000, 3000, 500])
    share = np.array([0.2, 0.35, 0.6, 0.8])
    sd = 0.08 * passed
    estimates, covered = [], []
    for _ in range(400):
        counted = rng.normal(passed, sd)
        sampled = [(int(n), 40 - int(n)) for n in rng.binomial(40, share)]
        total = Figure(fish=counted.sum(), se=sqrt(sum(sd**2)))
        group = females(counted.tolist(), (sd**2).tolist(), sampled, total, True)
        estimates.append(group.fish)
        covered.append(abs(group.fish - passed @ share) <= 1.96 * group.se)
    assert np.mean(estimates) == pytest.approx(passed @ share, rel=0.02)
    assert 0.92 <= np.mean(covered) <= 0.98
