"""The Salcha's 2024 sonar targets, split with learnt priors alone."""

import pytest

from benchmarks import real_history as real
from mixture import Calibration, Priors, SpeciesMixture
from mixture.learning import learn_age_modes, learn_timing, length_priors, timing_prior
from station.settings import presets


@pytest.fixture(scope="module")
def lengths(data):
    carcasses = real.carcasses(data, "Salcha")
    return length_priors(carcasses, 2024, learn_age_modes(carcasses))


def test_male_chinook_have_age_modes_and_chum_none(lengths):
    groups = {(prior.species, prior.sex) for prior in lengths if prior.modes}
    assert ("chinook", "male") in groups
    assert {species for species, _ in groups} == {"chinook"}


def test_the_split_is_within_8_percent_of_the_departments(data, lengths):
    rivers = [real.species_counts(data, river) for river in ("Salcha", "Chena")]
    past = learn_timing(*([row for row in rows if row[0] < 2024] for rows in rivers))
    line = timing_prior(past, 205, *([row for row in rows if row[0] == 2024] for rows in rivers))
    priors = Priors(lengths, line.for_species("chinook"), Calibration(**presets.CALIBRATION))
    targets = real.salcha_targets(data)
    chinook = SpeciesMixture(priors).fit(targets).predict_proba(targets)[:, 0].sum()
    assert len(targets) == 895
    # It is only just within: see docs/methods/learnt-priors.md.
    assert chinook == pytest.approx(552, rel=0.08)
