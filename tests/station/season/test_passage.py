from datetime import date, datetime

import pytest

from mixture import fit as fitting
from station import add_site, season_passage, season_targets
from station.errors import Invalid
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days

SONAR = {"s.csv": sonar_table(sonar_row(fish=(1, "Up", 70, "15:01:00")))}


def chinook(db, **options):
    return season_passage(db, "salcha", 2024, "chinook", **options)


def test_an_empty_season_is_not_a_zero(db):
    passage = chinook(db)
    assert (passage.days, passage.total.minimum, passage.total.se, passage.goal) == (
        [],
        True,
        None,
        None,
    )
    assert "nothing is known" in passage.warnings[0]


def test_short_counts_are_scaled_and_very_short_ones_left_out(db):
    for hour in range(24):
        minutes, up = (10, 1) if hour else (9, 50)
        put_count(db, f"2024-07-20T{hour:02}:00", up, 0, minutes=minutes)
    assert chinook(db).total.fish == 144


def test_the_day_is_the_site_s(db, clock):
    take_in(db, {"king.csv": grid(*whole_days(1, 20))})
    clock.now = datetime(2024, 7, 21, 7, 59)
    assert chinook(db).days[-1].provisional
    clock.now = datetime(2024, 7, 21, 8, 1)
    assert not chinook(db).days[-1].provisional


def test_settings_take_effect_at_once(db):
    take_in(db, {"king.csv": grid(*whole_days(1, 20)), "clarity.csv": grid(*whole_days(4, 20))})
    assert [day.missing_because for day in chinook(db).days] == ["muddy"]
    change_site(db, "salcha", {"clarity_cutoff": 4, "season_start": "07-19"})
    assert [day.fish for day in chinook(db).days] == [None, 72]


def test_the_goal_counts_days_before_the_ones_shown(db):
    take_in(db, {"king.csv": grid(*whole_days(30, 20, 21))})
    passage = chinook(db, first=date(2024, 7, 21))
    assert (passage.total.fish, passage.goal.fish, passage.goal.standing) == (2160, 4320, "within")


def test_dates_outside_the_year_are_refused(db):
    with pytest.raises(Invalid, match="dates in 2024"):
        chinook(db, first=date(1990, 1, 1))


def test_a_new_count_does_not_refit_the_mixture_but_new_priors_do(db, monkeypatch):
    fits, fit = [], fitting.fit_mixture
    monkeypatch.setattr(fitting, "fit_mixture", lambda *args: fits.append(1) or fit(*args))
    take_in(db, SONAR)
    first = chinook(db)
    assert chinook(db) is first
    put_count(db)
    assert chinook(db) != first
    assert (len(fits), first.priors) == (1, "preset salcha")
    take_in(db, {"mine.toml": PRIORS_TOML})
    assert (chinook(db).priors, len(fits)) == ("file mine.toml", 2)


def test_the_office_is_told_of_a_silent_bank(db):
    take_in(db, SONAR)
    assert any("north bank" in warning for warning in chinook(db).warnings)


def test_a_site_without_priors_says_so_and_a_single_species_needs_none(db):
    add_site(db, "two", species=["chinook", "chum"], banks=[{"name": "left"}])
    add_site(db, "one", species=["coho"], banks=[{"name": "left"}])
    for site in ("one", "two"):
        take_in(db, SONAR, site)
    assert "Import a priors file" in season_targets(db, "two", 2024).warnings[0]
    assert vars(season_targets(db, "one", 2024).total["coho"]) == {"fish": 1, "se": 0}


def test_one_file_on_both_banks_is_warned_of_until_it_is_withdrawn(db):
    fish = 1, "Up", 70, "15:01:00"
    files = {
        f"{bank}.csv": sonar_table(sonar_row(folder=bank, fish=fish))
        for bank in ("Gravel", "Tower")
    }
    _, second = take_in(db, files)
    assert any("counts twice" in warning for warning in chinook(db).warnings)
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[second.id], reason="Wrong bank"), "test")
    assert not any("counts twice" in warning for warning in chinook(db).warnings)
