"""Whatever has been stored, a cached answer is the one that no cache would give."""

import json
import os
import random
import subprocess
import sys
from datetime import date, datetime, timedelta

import pytest
from pydantic_core import to_json

from mixture import fit, learning
from station import Database, season_forecast, season_observations, season_passage
from station.admin.maintenance.backups import back_up, restore_backup
from station.demo.files import carcass_file, history_file
from station.demo.load import import_season
from station.demo.river import simulate_season
from station.expansion import timing
from station.field.tower.counts import list_counts
from station.pipeline import Pipeline
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, put_count, sonar_row, sonar_table, take_in

QUESTIONS = ("chinook", "plan"), ("chum", "department")


def cached(db):
    return [season_passage(db, "salcha", 2024, name, rules=rules) for name, rules in QUESTIONS]


def uncached(location, clock, monkeypatch, tmp_path):
    """Through a new connection whose cache folder cannot exist, and a pipeline of its own."""
    (tmp_path / "no folder").touch()
    with monkeypatch.context() as patch, Database(location, clock=clock) as fresh:
        patch.setenv("STATION_CACHE", str(tmp_path / "no folder" / "cache"))
        pipeline = Pipeline(season_observations(fresh, "salcha", 2024))
    return [pipeline.passage(name, rules=rules) for name, rules in QUESTIONS]


def short_season(year, **options):
    season = simulate_season(year, year, fish=900, **options)
    for hour in [hour for hour in season.tower if not 8 <= hour.day <= 20 or hour.month != 7]:
        del season.tower[hour]
    return season


def changes(db, chance):
    """One of each kind of thing that can happen to a season."""

    def correct(year, moved=False):
        old = chance.choice(list_counts(db, "salcha", year))
        start = old.start + timedelta(days=30) * moved
        clarity = chance.choice([None, 1, 3, 5])
        put_count(
            db, start.isoformat(), chance.randrange(40), clarity=clarity, replaces=str(old.id)
        )

    def new_count():
        start = datetime(2024, 7, 21) + timedelta(hours=chance.randrange(48))
        put_count(db, start.isoformat(), chance.randrange(9))

    def sonar():
        row = sonar_row(day="2024-07-14", fish=(1, "Up", chance.randrange(50, 90), "15:01:00"))
        take_in(db, {"sonar.csv": sonar_table(row)})

    return [
        new_count,
        sonar,
        lambda: correct(2024),
        lambda: correct(2024, moved=True),
        lambda: correct(2023),
        lambda: take_in(db, {"priors.toml": PRIORS_TOML}),
        lambda: take_in(db, {"history.csv": b"\n".join(history_file(2021).splitlines()[:185])}),
        lambda: change_site(db, "salcha", {"clarity_cutoff": chance.choice([1, 2, 4])}),
        lambda: change_site(db, "salcha", {"min_length_mm": chance.choice([500, 600])}),
        lambda: setattr(db.clock, "now", datetime(2024, 8, 30, 20)),
    ]


@pytest.mark.both_databases
@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.long) for n in (2, 3, 4))])
def test_after_any_sequence_of_changes(db, location, monkeypatch, tmp_path, seed):
    for year in (2021, 2022, 2023):
        import_season(db, "salcha", short_season(year, sonar_days=range(0)))
    import_season(db, "salcha", short_season(2024, sonar_days=range(14, 16)))
    chance = random.Random(seed)
    every_kind = changes(db, chance)
    answers = set()
    for change in chance.sample(every_kind, len(every_kind)):
        change()
        expected = uncached(location, db.clock, monkeypatch, tmp_path)
        assert cached(db) == expected
        answers.add(to_json(expected))
    assert len(answers) >= 5

    command = "passage --site salcha --year 2024 --species chum --rules department --format json"
    printed = subprocess.run(
        [sys.executable, "-m", "api", *command.split()],
        env=os.environ | {"STATION_DB": location},
        capture_output=True,
        check=True,
    )
    second_process = json.loads(printed.stdout)
    assert second_process["days"] == json.loads(to_json(expected[1].days))
    assert second_process["total"]["fish"] == expected[1].total.fish


@pytest.mark.long
@pytest.mark.both_databases
def test_after_a_restore_that_takes_counts_away(db, location, monkeypatch, tmp_path):
    for hour in range(8, 23):
        put_count(db, f"2024-07-20T{hour:02}:00")
    backup = back_up(db, tmp_path / "backup.db")
    put_count(db, "2024-07-20T23:00", up=50)
    before = cached(db)
    restore_backup(backup, location, replace=True)
    put_count(db, "2024-07-20T23:00", up=1)
    assert cached(db) == uncached(location, db.clock, monkeypatch, tmp_path) != before


@pytest.mark.long
def test_neither_a_restart_nor_a_new_count_fits_or_learns_again(db, location, monkeypatch):
    for year in (2021, 2022, 2023):
        import_season(db, "salcha", short_season(year, sonar_days=range(0)))
    import_season(db, "salcha", short_season(2024, sonar_days=range(14, 16)))
    carcasses = {f"{name}.csv": carcass_file(2023, name) for name in ("chinook", "chum")}
    take_in(db, {"history.csv": history_file(2021)} | carcasses, year=None)

    def answers(database):
        forecast = season_forecast(database, "salcha", 2024, "chinook", date(2024, 7, 20))
        return season_passage(database, "salcha", 2024, "chinook", gap_model=True), forecast

    first = answers(db)
    assert first[0].priors.startswith("learnt from")
    slow_work = {
        fit: ["fit_mixture"],
        learning: ["learn_age_modes", "learn_timing", "timing_prior"],
        timing: ["learn_run_timing", "complete_past_runs"],
    }
    for module, names in slow_work.items():
        for name in names:
            monkeypatch.setattr(module, name, lambda *_, name=name: pytest.fail(f"{name} ran"))
    with Database(location, clock=db.clock) as restarted:
        assert answers(restarted) == first
        last = list_counts(db, "salcha", 2024)[-1]
        put_count(db, last.start.isoformat(), up=30, replaces=last.id)
        assert answers(restarted)[0].total.fish > first[0].total.fish
