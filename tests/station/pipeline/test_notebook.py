"""Files read with no database give the service's answer."""

import pytest

import station
from ingest.records import Tally
from station.demo.files import history_file, season_files
from station.demo.river import simulate_season
from station.pipeline import Pipeline
from tests.builders import grid, season_paths, take_in, whole_days

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.long
@pytest.mark.parametrize("river", ["chena", "salcha"])
def test_the_real_season(real_db, data, river):
    pipeline = Pipeline(station.read_observations(river, 2024, season_paths(data, river)))
    for species in ("chinook", "chum"):
        for rules in ("plan", "department"):
            served = station.season_passage(real_db, river, 2024, species, rules=rules)
            assert pipeline.passage(species, rules=rules) == served


@pytest.mark.long
def test_earlier_seasons_in_the_files_are_learnt_from(db, tmp_path):
    folder = tmp_path / "files"
    for year in (2021, 2022, 2023, 2024):
        sonar_days = range(12, 14) if year == 2024 else range(0)
        season = simulate_season(year, year, fish=1500, sonar_days=sonar_days)
        (folder / str(year)).mkdir(parents=True)
        for name, content in season_files(season).items():
            (folder / str(year) / name).write_bytes(content)
    (folder / "history.csv").write_bytes(history_file(2021))
    station.import_paths(db, "salcha", [folder], recorded_by="test")

    served = station.season_passage(db, "salcha", 2024, "chinook", gap_model=True)
    assert "learnt timing" in served.priors and "run_timing" in served.total.by_method
    for observations in (
        station.read_observations("salcha", 2024, [folder]),
        station.season_observations(db, "salcha", 2024),
    ):
        assert Pipeline(observations).passage("chinook", gap_model=True) == served


def test_a_sample_says_who_watched_what(tmp_path):
    (tmp_path / "king.csv").write_text(grid(*whole_days(2, 20)))
    pipeline = Pipeline(station.read_observations("salcha", 2024, [tmp_path]))
    first = pipeline.samples.tower.samples[0]
    assert (first.minutes, first.instrument, first.part.bank) == (20, "tower", None)
    assert first.fish["chinook"].net == 2
    assert pipeline.passage("king").total.fish == 144


def test_files_that_differ_only_in_minutes_are_refused(tmp_path):
    for minutes in (10, 20):
        table = f"date,time,minutes,chinook\n2024-07-20,08:00,{minutes},3\n"
        (tmp_path / f"{minutes}.csv").write_text(table)
    with pytest.raises(station.StationError, match="has other values"):
        station.read_observations("salcha", 2024, [tmp_path])


def test_editing_loaded_observations_changes_no_stored_answer(db):
    take_in(db, {"king.csv": grid(*whole_days(2, 20))})
    [day] = station.season_observations(db, "salcha", 2024).tower.days.values()
    day.counts[0].fish["chinook"] = Tally(100, 0)
    assert station.season_passage(db, "salcha", 2024, "chinook").total.fish == 144


def test_files_that_disagree_are_refused(tmp_path):
    for name, fish in (("king.csv", 2), ("king old.csv", 3)):
        (tmp_path / name).write_text(grid(*whole_days(fish, 20)))
    with pytest.raises(station.StationError, match=r"old\.csv, line 2: .* but .*king\.csv has"):
        station.read_observations("salcha", 2024, [tmp_path])
