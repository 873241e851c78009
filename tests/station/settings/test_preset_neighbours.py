"""New sites of neighbouring rivers are paired, and no result or choice changes for it."""

import pytest

from station import Database
from station.store.sites import add_site, change_site, get_site, list_sites
from tests.builders import grid, take_in, whole_days


def neighbours(db):
    return {site.name: site.settings.neighbour for site in list_sites(db)}


@pytest.mark.parametrize("order", [("chena", "salcha"), ("salcha", "chena")])
def test_they_name_each_other_once_both_exist(tmp_path, order):
    with Database(tmp_path / "new.db") as db:
        assert add_site(db, order[0]).settings.neighbour is None
        assert add_site(db, order[1]).settings.neighbour == order[0]
        add_site(db, "goodpaster")
        assert neighbours(db) == {"chena": "salcha", "salcha": "chena", "goodpaster": None}


def test_a_site_with_data_is_left_as_it_was_and_the_command_says_so(db, cli):
    take_in(db, {"king.csv": grid(*whole_days(1, 20))})
    before = get_site(db, "salcha")
    said = " ".join(cli("site", "add", "chena").err.split())
    assert "station site set salcha neighbour=chena" in said
    assert get_site(db, "salcha") == before
    assert neighbours(db)["chena"] == "salcha"


def test_a_chosen_neighbour_stays(db):
    add_site(db, "goodpaster")
    change_site(db, "salcha", {"neighbour": "goodpaster"})
    add_site(db, "chena")
    assert neighbours(db)["salcha"] == "goodpaster"


@pytest.mark.parametrize(
    ("name", "given"),
    [("chena", {"neighbour": None}), ("creek", {"preset": "chena"}), ("chena", {"species": ["x"]})],
)
def test_neither_is_paired_against_a_choice_or_with_another_river(db, name, given):
    add_site(db, name, **given)
    assert neighbours(db) == {name: None, "salcha": None}
