"""The real 2024 season with both rivers' 31 years of history, and no priors file."""

from datetime import date

import pytest

import station
from station import Database, add_site, import_paths, season_passage, season_targets
from station.store.sites import change_site
from tests.builders import season_paths

pytestmark = pytest.mark.long

DEPARTMENT_DAYS = {"rules": "department", "first": date(2024, 6, 23), "last": date(2024, 8, 5)}


@pytest.fixture(scope="module")
def learnt(data, tmp_path_factory):
    history = data / "chena-salcha-2024" / "history"
    with Database(tmp_path_factory.mktemp("learnt") / "station.db") as db:
        for river in ("chena", "salcha"):
            add_site(db, river)
            season = [path for path in season_paths(data, river) if path.suffix != ".toml"]
            past = [*history.glob(f"{river.title()}*"), *history.glob("AllCarcass*")]
            assert not import_paths(db, river, season + past, recorded_by="test", year=2024).refused
        yield db


def test_learnt_priors_come_within_8_percent_of_the_department(learnt):
    found = season_targets(learnt, "salcha", 2024)
    assert found.priors == "learnt from the site's carcasses and counts"
    assert found.total["chinook"].fish == pytest.approx(552, rel=0.08)


def test_the_department_s_rules_leave_no_day_missing(learnt):
    passage = season_passage(learnt, "chena", 2024, "chinook", **DEPARTMENT_DAYS)
    filled = [day for day in passage.days if day.method == "run_timing"]
    assert filled and not passage.total.minimum
    assert all(0 <= day.low <= day.fish <= day.high for day in filled)
    assert passage.total.se**2 > sum(day.variance for day in passage.days)
    assert passage.total.low > 0.5 * passage.total.by_method["tower"]


def test_an_archive_carries_what_its_season_learnt_from_the_neighbour(learnt, tmp_path):
    change_site(learnt, "chena", {"neighbour": "salcha"})
    with_it = season_passage(learnt, "chena", 2024, "chinook", **DEPARTMENT_DAYS)
    (path := tmp_path / "a.zip").write_bytes(
        station.export_season(learnt, "chena", 2024, "archive").content
    )
    change_site(learnt, "chena", {"neighbour": None})
    assert (
        season_passage(learnt, "chena", 2024, "chinook", **DEPARTMENT_DAYS).total != with_it.total
    )
    with Database(tmp_path / "empty.db") as empty:
        import_paths(empty, None, [path], recorded_by="test")
        assert season_passage(empty, "chena", 2024, "chinook", **DEPARTMENT_DAYS) == with_it
