"""The checks on a release's promises do notice a break, and let an addition pass."""

from inspect import signature

import pytest

from tests.released.answers import differences
from tests.released.interfaces import broken_lines
from tests.released.python_names import broken_call, broken_names


@pytest.mark.parametrize(
    ("today", "breaks"),
    [
        (lambda site, year=2024, *, rules=None: 0, False),
        (lambda site="a", year=2024, rules=None, more=1: 0, False),
        (lambda name, year=2024, *, rules=None: 0, True),
        (lambda site, more=1, year=2024, *, rules=None: 0, True),
        (lambda site, *, year=2024, rules=None: 0, True),
        (lambda site, /, year=2024, *, rules=None: 0, True),
        (lambda site, year, *, rules=None: 0, True),
        (lambda site, year=2025, *, rules=None: 0, True),
        (lambda site, year=2024: 0, True),
        (lambda site, year=2024, *, rules=None, more: 0, True),
    ],
)
def test_a_changed_call(today, breaks):
    parameters = list(signature(today).parameters.values())
    assert any(broken_call("(site, year=2024, *, rules=None)", parameters)) == breaks


def test_a_lost_name_and_a_lost_member_of_a_result():
    kept = [
        "station.absent()",
        "station.season_passage(db, site, year, species) -> Old",
        *("", "class Old", "    total -> Sum"),
        *("", "class Sum", "    fish", "    whales"),
    ]
    assert broken_names(kept) == ["station.absent is gone", "in Sum, whales is gone"]


def test_a_lost_line_and_a_newly_needed_input():
    kept = ["PUT /a", "PUT /a: body.x is string", "PUT /a: query y is string"]
    needed = ["PUT /a: body.z (needed)", "PUT /a: query y (needed)"]
    harmless = ["PUT /b", "PUT /b: query y (needed)", "PUT /a: body.optional.z (needed)"]
    assert broken_lines(kept, kept + harmless) == []
    assert broken_lines(kept, kept + needed) == [f"new: {line}" for line in needed]
    assert broken_lines(kept, kept[:2]) == [f"gone: {kept[2]}"]


def test_a_changed_answer():
    kept = {"days": [{"fish": 100.0, "method": "tower"}]}
    assert not any(differences(kept, {"days": [{"fish": 100, "method": "tower", "seen": 33}]}))
    for day in ({"fish": 100.000001}, {"fish": None}, {"method": "sonar"}):
        assert any(differences(kept, {"days": [kept["days"][0] | day]}))
    assert any(differences(kept, {"days": []}))


@pytest.mark.parametrize("end", ["low", "high"])
def test_a_changed_interval(end):
    kept = {"fish": 100.0, "low": 80.0, "high": 130.0}
    assert any(differences(kept, kept | {end: 0.0}))
