import subprocess
import sys
import tomllib

import numpy as np
import pytest

from benchmarks import real_history as real
from mixture.learning import learn_age_modes, length_priors


def simulated(seed, years=30, fish=100, ages=(0,), sd=40):
    """Yearly means 30 mm about 600 mm."""
    rng = np.random.default_rng(seed)
    means = rng.normal(600, 30, years)
    return means, [
        (2000 + year, "coho", "male", length)
        for year, mean in enumerate(means)
        for length in rng.normal(mean + rng.choice(ages, fish), sd).tolist()
    ]


def test_salcha_2024_matches_the_departments_priors(data):
    published = tomllib.loads((data / "chena-salcha-2024/salcha-priors.toml").read_text("utf-8"))
    learnt = {(p.species, p.sex): p for p in length_priors(real.carcasses(data, "Salcha"), 2024)}
    assert len(learnt) == 4
    for row in published["component"]:
        prior = learnt[row["species"], row["sex"]]
        assert prior.mean_mm == pytest.approx(row["mean_mm"], abs=2)
        assert prior.mean_se_mm == pytest.approx(row["mean_se_mm"], rel=0.03)
        assert prior.sd_mm == pytest.approx(row["sd_mm"], rel=0.01)


def test_season_means_are_as_sure_as_they_claim():
    means, carcasses = simulated(1, years=80, fish=3)
    priors = [length_priors(carcasses, 2000 + year)[0] for year in range(80)]
    errors = [(p.mean_mm - mean) / p.mean_se_mm for p, mean in zip(priors, means, strict=True)]
    assert np.std(errors) == pytest.approx(1, abs=0.2)


def test_a_year_without_carcasses_gets_the_spread_between_years():
    means, carcasses = simulated(2)
    (prior,) = length_priors(carcasses, 2050)
    assert (prior.carcasses, prior.years) == (0, 30)
    assert prior.mean_mm == pytest.approx(means.mean(), abs=2)
    assert prior.mean_se_mm == pytest.approx(means.std(ddof=1), rel=0.1)
    assert prior.sd_mm == pytest.approx(40, rel=0.05)


def test_one_year_leaves_the_next_uncertain():
    _, carcasses = simulated(3, years=1)
    assert length_priors(carcasses, 2000)[0].mean_se_mm == pytest.approx(40 / 10, rel=0.2)
    assert length_priors(carcasses, 2001)[0].mean_se_mm > 20


def test_impossible_lengths_and_tiny_groups_are_left_out():
    _, carcasses = simulated(4, years=3)
    slips = [(2000, "coho", "male", length) for length in (62.0, 6200.0, float("nan"))]
    assert length_priors(
        [*slips, (2000, "pink", "male", 450.0), *carcasses], 2000
    ) == length_priors(carcasses, 2000)
    assert length_priors([], 2000) == ()


def test_two_ages_are_found():
    _, carcasses = simulated(5, years=12, ages=(-150, 50, 50, 50), sd=30)
    (prior,) = length_priors(carcasses, 2050, learn_age_modes(carcasses))
    assert [mode.weight for mode in prior.modes] == pytest.approx([0.25, 0.75], abs=0.04)
    assert [mode.offset_mm for mode in prior.modes] == pytest.approx([-150, 50], abs=10)
    assert sum(mode.weight * mode.offset_mm for mode in prior.modes) == pytest.approx(0, abs=1e-9)


def test_three_ages_are_found():
    _, carcasses = simulated(8, years=12, ages=(-150, 0, 0, 150), sd=30)
    (prior,) = length_priors(carcasses, 2050, learn_age_modes(carcasses))
    assert [mode.offset_mm for mode in prior.modes] == pytest.approx([-150, 0, 150], abs=15)


def test_a_year_of_small_fish_has_more_young_ones():
    rng = np.random.default_rng(6)
    carcasses = [
        (year, "coho", "male", length)
        for year, young in enumerate(np.linspace(0.15, 0.7, 12))
        for length in rng.normal(np.where(rng.random(200) < young, 400, 650), 30).tolist()
    ]
    (prior,) = length_priors(carcasses, 11, learn_age_modes(carcasses))
    assert prior.modes[0].weight == pytest.approx(0.7, abs=0.08)
    assert prior.mean_mm + prior.modes[0].offset_mm == pytest.approx(400, abs=10)


def test_normal_lengths_get_no_modes():
    assert learn_age_modes(simulated(7, years=12)[1]) == {}


def test_lengths_all_alike_get_no_modes():
    carcasses = [(year, "chum", "male", 600.0) for year in range(6) for _ in range(30)]
    assert learn_age_modes(carcasses) == {}


def test_importing_the_models_loads_no_heavy_library(request):
    code = (
        "import sys, mixture.learning, station.expansion.timing;"
        "print(*{'sklearn', 'pandas', 'scipy.stats'} & set(sys.modules))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=request.config.rootpath)
    assert loaded.split() == []
