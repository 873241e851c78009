"""A forecast says when it rests on one count, or leaves days out."""

from datetime import date

from station import season_forecast
from station.demo.files import history_file
from station.demo.load import import_season
from station.demo.river import simulate_season
from tests.builders import grid, take_in, whole_days


def warnings_on(db, day):
    return season_forecast(db, "salcha", 2024, "chinook", date(2024, 7, day)).warnings


def test_an_influential_count_is_named_from_its_day_on(db):
    rows = whole_days(1, 10, 11, 12)
    rows[-1] = "12-Jul,3,444,1,1,1,1,1,1,1"
    clarity = grid(*whole_days(1, 10, 11, 12))
    take_in(db, {"history.csv": history_file(2024)})
    take_in(db, {"King.csv": grid(*rows), "Clarity.csv": clarity})
    assert warnings_on(db, 11) == []
    assert "One count, 444 chinook at 16:00 on 12 Jul" in warnings_on(db, 12)[0]


def test_partial_days_are_named(db):
    season = simulate_season(2024, 3, fish=500, muddy_days=(14, 15, 16), sonar_days=range(14, 17))
    next(iter(season.recordings.values())).clear()
    take_in(db, {"history.csv": history_file(2024)})
    import_season(db, "salcha", season)
    assert "only part of the river" in " ".join(warnings_on(db, 31))
