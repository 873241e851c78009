"""The Chena and Salcha 2024 seasons, against the department's published analysis."""

import csv
from datetime import date
from itertools import permutations

import numpy as np
import pytest

from station import add_site, import_paths, season_agreement, season_passage, season_targets
from tests.builders import season_paths


def table(data, name):
    with (data / "chena-salcha-2024" / name).open() as file:
        return list(csv.DictReader(file))


def test_every_expected_tower_day_and_no_other(real_db, data):
    expected = {
        (row["site"], row["species"], row["rules"], row["date"]): row
        for row in table(data, "expected/tower-days.csv")
    }
    found = {
        (*series, str(day.date)): day
        for series in {key[:3] for key in expected}
        for day in season_passage(real_db, series[0], 2024, series[1], rules=series[2]).days
        if day.method.startswith("tower")
    }
    assert found.keys() == expected.keys()
    assert len(found) == 148
    for key, row in expected.items():
        assert found[key].method == row["method"]
        assert found[key].fish == pytest.approx(float(row["fish"]), abs=1e-6)
        assert found[key].variance == pytest.approx(float(row["variance"]), abs=1e-6)


def test_the_species_split(real_db, data):
    result = season_targets(real_db, "salcha", 2024)
    assert (len(result.targets), sum(t.counted for t in result.targets)) == (903, 895)
    assert result.total["chinook"].fish == pytest.approx(552.3, rel=0.01)
    assert result.total["chinook"].se == pytest.approx(11.8, rel=0.15)
    ours = {(t.time.isoformat(), t.bank, t.length_mm): t.probability for t in result.targets}
    differences = [
        ours[row["time"], row["bank"], float(row["length_mm"])]["chinook"] - float(row["p_chinook"])
        for row in table(data, "department-results/salcha-target-probabilities.csv")
    ]
    assert len(differences) == 900
    assert np.abs(differences).mean() < 0.01


@pytest.mark.parametrize(("rules", "last"), [("plan", "tower_one_shift"), ("department", "sonar")])
def test_the_methods_through_the_flood(real_db, rules, last):
    span = {"first": date(2024, 7, 6), "last": date(2024, 7, 16)}
    days = season_passage(real_db, "salcha", 2024, "chinook", rules=rules, **span).days
    assert [day.method for day in days] == [
        *["sonar"] * 5,
        *("tower", "sonar", "moving_average", "moving_average", "sonar", last),
    ]


def test_the_department_s_sonar_days(real_db):
    passage = season_passage(real_db, "salcha", 2024, "chinook", rules="department")
    assert passage.total.by_method["sonar"] == pytest.approx(655, rel=0.03)
    assert (passage.mark_recapture.days_lost, passage.mark_recapture.flag) == (10, True)


def test_the_sonar_sees_twice_what_the_tower_does_and_the_office_is_told(real_db):
    found = season_agreement(real_db, "salcha", 2024)
    assert (found.paired_periods, found.tower_fish, found.agrees) == (230, 326, False)
    assert found.sonar_fish == pytest.approx(649, rel=0.01)
    assert 1 < found.low < 2 < found.high
    assert "disagree" in season_passage(real_db, "salcha", 2024, "chinook").warnings[0]


@pytest.mark.long
def test_sheets_may_come_in_any_order(db, real_db, data):
    expected = season_passage(real_db, "chena", 2024, "chinook").days
    for number, paths in enumerate(list(permutations(season_paths(data, "chena")))[1::2]):
        add_site(db, f"order{number}", "chena")
        for path in paths:
            import_paths(db, f"order{number}", [path], recorded_by="test", year=2024)
        assert season_passage(db, f"order{number}", 2024, "chinook").days == expected
