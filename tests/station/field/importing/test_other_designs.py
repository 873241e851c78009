"""Other stations' files, from import to passage."""

from station import add_site, import_paths, season_passage, season_targets
from station.field.tower.counts import list_counts
from tests.builders import take_in


def test_stamps_that_end_the_hour_give_28_once_the_import_is_told(db, shared):
    add_site(db, "weir", species=["sockeye"], period_minutes=60)
    path = shared / "cases/designs/hour-end-stamps/camera.csv"
    [untold] = import_paths(db, "weir", [path], recorded_by="test").files
    assert untold.status == "refused"
    import_paths(db, "weir", [path], recorded_by="test", stamps="end")
    [day] = season_passage(db, "weir", 2024, "sockeye").days
    assert (str(day.date), day.fish) == ("2024-07-10", 28)


def test_a_log_of_single_fish_gives_three_half_hours(db, shared):
    add_site(db, "creek", species=["steelhead"], period_minutes=30)
    path = shared / "cases/designs/fish-per-row-sonar-log/log.csv"
    [summary] = import_paths(db, "creek", [path], recorded_by="test").files
    assert summary.problems == []
    counts = list_counts(db, "creek", 2024)
    fish = [count.fish["steelhead"] for count in counts]
    assert [each.up - each.down for each in fish] == [1, 0, -1]
    assert [(count.start.hour, count.minutes) for count in counts] == [(8, 30), (9, 30), (10, 30)]


def test_the_same_log_at_a_site_with_a_bank_is_its_sonar(db, shared):
    add_site(db, "creek", species=["steelhead"], period_minutes=30, banks=[{"name": "left"}])
    path = shared / "cases/designs/fish-per-row-sonar-log/log.csv"
    [summary] = import_paths(db, "creek", [path], recorded_by="test").files
    assert (summary.read["recordings"], summary.problems) == (3, [])
    targets = season_targets(db, "creek", 2024).targets
    assert [(each.direction, each.length_mm) for each in targets] == [("up", 710), ("down", 660)]


def test_a_second_count_in_an_hour_never_replaces_the_first_in_silence(db):
    add_site(db, "creek", species=["sockeye"], period_minutes=10)
    table = "date,start,end,count\n2024-05-21,7:05,7:15,12\n2024-05-21,7:40,7:55,30\n"
    [summary] = take_in(db, {"counts.csv": table}, "creek")
    fish = [each.fish["sockeye"].up for each in list_counts(db, "creek", 2024) if each.fish]
    assert summary.changes == []
    assert fish == [12, 30]
