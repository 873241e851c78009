import numpy as np
import pytest

from benchmarks.mishaps import real_season
from station.expansion.tower_detection import bank_classes, detection_by_class, fish_by_class
from station.pipeline.paired_counts import all_pairs
from station.pipeline.steps import Pipeline


@pytest.fixture(scope="module")
def salcha(data):
    return Pipeline(real_season(data, "salcha"))


def test_the_salcha_s_paired_periods_hold_each_species(salcha):
    species = salcha.agreement.species
    assert (species["chinook"].tower_fish, species["chum"].tower_fish) == (137, 189)
    by_sonar = sum(each.sonar_fish for each in species.values())
    assert by_sonar == pytest.approx(salcha.agreement.sonar_fish)


def test_a_pair_s_marks_are_those_of_its_period(salcha):
    marks = salcha.samples.sonar.marks
    for pair in all_pairs(salcha.pairs):
        counted = [at for at, mark in enumerate(marks) if mark.period == pair.start and mark.sign]
        assert list(pair.marks) == counted


def test_the_salcha_s_tower_misses_most_of_the_south_bank(salcha):
    pairs = all_pairs(salcha.pairs)
    banks, bank_of_mark = bank_classes(salcha.samples.sonar.marks)
    tower_fish = np.array([pair.tower_fish for pair in pairs])
    detection = detection_by_class(tower_fish, fish_by_class(pairs, bank_of_mark, len(banks)))
    assert dict(zip(banks, detection, strict=True)) == pytest.approx(
        {"north": 0.69, "south": 0.20}, abs=0.01
    )
