from datetime import date, datetime

from station.season.results import season_review
from tests.builders import grid, put_count, take_in, whole_days


def found(db):
    return [(each.kind, each.day.day, each.message) for each in season_review(db, "salcha", 2024)]


def test_a_steady_season_needs_no_look(db):
    take_in(
        db, {"king.csv": grid(*whole_days(12, 1, 2)), "clarity.csv": grid(*whole_days(1, 1, 2))}
    )
    assert found(db) == []


def test_each_kind_of_slip_is_found(db, cli):
    counts = ["1-Jul,1,0,0,0,40,0,1,0,0", "1-Jul,2,1,2,2,3,1,1,0,0", "1-Jul,3,0,,,0,0,0,0,0"]
    ratings = ["1-Jul,1,2,2,2,2,2,2,2,2", "1-Jul,2,1,2,2,3,1,1,1,1", "1-Jul,3,1,-1,,1,,1,1,1"]
    take_in(db, {"king.csv": grid(*counts), "clarity.csv": grid(*ratings)})
    said = {kind: message for kind, _, message in found(db)}
    assert said.keys() == {"missed_hours", "no_clarity", "counts_equal_clarity", "spike"}
    assert "17:00 to 18:00" in said["missed_hours"] and "20:00" in said["no_clarity"]
    assert said["spike"].startswith("40 chinook at 03:00")
    assert said["counts_equal_clarity"].startswith("6 chinook counts running, from 08:00")
    listed = cli("review", "--site", "salcha", "--year", 2024, "--format", "json").json()
    assert {each["kind"] for each in listed["findings"]} == said.keys()


def test_a_tower_that_falls_silent_is_missing_hours(db, clock):
    put_count(db, "2024-07-20T08:00")
    clock.now = datetime(2024, 7, 20, 19, 30)  # 11:30 at the site
    assert found(db) == [("missed_hours", 20, "No count for 09:00 to 10:00.")]


def test_the_real_season_s_disagreement_comes_first(real_db):
    first, *rest = season_review(real_db, "salcha", 2024)
    assert (first.kind, first.day) == ("disagreement", None)
    assert ("no_clarity", date(2024, 7, 5)) in [(each.kind, each.day) for each in rest]
