"""Days that are kept between counts say what a fresh reading says."""

import random
from datetime import datetime, timedelta

import pytest

from station import Database, season_passage
from station.demo.load import import_season
from station.demo.river import simulate_season
from station.sites import change_site
from station.tower.counts import list_counts
from station.upkeep.backups import back_up, restore
from tests.builders import put_count

pytestmark = pytest.mark.both_databases


def assert_as_if_fresh(db, location):
    with Database(location, clock=db.clock) as fresh:
        for species in ("chinook", "chum"):
            asked = "salcha", 2024, species
            assert season_passage(db, *asked) == season_passage(fresh, *asked)


def test_through_new_corrected_and_moved_counts_and_a_change_of_settings(db, location):
    import_season(db, "salcha", simulate_season(2024, 1, fish=600, sonar_days=range(10, 13)))
    chance, free = random.Random(1), (datetime(2024, 8, 11) + timedelta(hours=n) for n in range(99))
    for step in range(12):
        assert_as_if_fresh(db, location)
        old = chance.choice(list_counts(db, "salcha", 2024)[200:320])
        start = next(free) if step % 3 else old.start
        replaced = {} if step % 3 == 2 else {"replaces": str(old.id), "reason": "Wrong"}
        clarity = chance.choice([None, 1, 3, 5])
        put_count(db, start.isoformat(), chance.randrange(30), clarity=clarity, **replaced)
    change_site(db, "salcha", {"clarity_cutoff": 1})
    assert_as_if_fresh(db, location)


def test_through_a_restore_that_takes_counts_away(db, location, tmp_path):
    for hour in range(10, 14):
        put_count(db, f"2024-07-20T{hour}:00")
    backup = back_up(db, tmp_path / "backup.db")
    put_count(db, "2024-07-20T14:00", up=50)
    assert_as_if_fresh(db, location)
    restore(backup, location, replace=True)
    put_count(db, "2024-07-20T14:00", up=1)
    assert_as_if_fresh(db, location)
