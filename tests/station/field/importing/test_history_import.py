"""Storing reported days, carcasses, long tables and forms."""

from datetime import date

from station import add_site, season_passage
from station.field.tower.counts import list_counts
from station.field.tower.shift_logs import list_shift_logs
from station.store.carcasses import site_carcasses
from station.store.sites import get_site
from tests.builders import grid, take_in, whole_days
from tests.samples import DAY, TABLES, as_csv


def passage(db, site="salcha"):
    return [(day.method, day.fish) for day in season_passage(db, site, 2024, "chinook").days]


def carcass_lengths(db):
    with db.reading() as connection:
        return [c.length_mm for c in site_carcasses(connection, get_site(db, "salcha").id)]


def test_a_reported_day_is_used_only_where_there_is_no_estimate(db):
    take_in(db, {"king.csv": grid(*whole_days(1, 20))})
    assert passage(db) == [("tower", 72)]
    take_in(db, {"king days.csv": "date,count\n19-Jul,0\n20-Jul,500\n21-Jul,\n22-Jul,-3\n"})
    assert passage(db) == [("tower", 72)]
    span = {"first": date(2024, 7, 19), "last": date(2024, 7, 22)}
    wider = season_passage(db, "salcha", 2024, "chinook", **span).days
    assert [day.method for day in wider] == ["missing", "tower", "missing", "reported"]


def test_an_interpolated_day_is_missing_even_if_another_source_repeats_it(db):
    take_in(db, {"king.csv": "date,count,method\n19-Jul,5,interpolated\n20-Jul,7,tower\n"})
    take_in(db, {"king 2.csv": "date,count\n19-Jul,5\n"})
    assert passage(db) == [("missing", None), ("reported", 7)]


def test_a_newer_series_corrects_and_the_older_does_not_undo_it(db):
    old, new = ({"king.csv": f"date,count\n20-Jul,{fish}\n"} for fish in (5, 6))
    take_in(db, old)
    assert take_in(db, new)[0].changes == ["2024-07-20 chinook 5 -> 6"]
    assert take_in(db, old)[0].status == "superseded"
    assert passage(db) == [("reported", 6)]


def test_each_site_takes_its_own_river_s_rows(db):
    rivers = ("Salcha River", "Little Salcha", "Chena")
    file = {"king.csv": "river,date,count\n" + "".join(f"{r},20-Jul,{len(r)}\n" for r in rivers)}
    add_site(db, "chena")
    add_site(db, "camp", species=["chinook"])
    for site in ("salcha", "chena"):
        take_in(db, file, site)
    assert "--river" in take_in(db, file, "camp")[0].problems[0].message
    take_in(db, file, "camp", river="little salcha")
    assert [passage(db, site)[0][1] for site in ("salcha", "camp", "chena")] == [12, 13, 5]
    assert take_in(db, {"king.csv": "river,date,count\nChena,21-Jul,1\n"})[0].status == "refused"


def test_a_growing_carcass_table_keeps_no_fish_twice(db):
    old = "year,sex,length\n2022,F,800\n2022,F,800\n2023,M,600\n"
    take_in(db, {"king.csv": old})
    [newer] = take_in(db, {"king.csv": old.replace("600", "660") + "2024,M,700\n"})
    assert (newer.added, len(newer.changes)) == (1, 1)
    assert take_in(db, {"king.csv": old})[0].status == "superseded"
    assert carcass_lengths(db) == [800, 800, 660, 700]


def test_dated_surveys_add_to_each_other_and_to_the_year_s_table(db):
    take_in(db, {"king.csv": "year,sex,length\n2024,F,801\n2024,F,802\n"})
    for day, expected in ((1, [701]), (2, [701, 702]), (3, [701, 702, 703])):
        take_in(db, {"king.csv": f"date,sex,length\n{day}-Aug,F,70{day}\n"})
        assert carcass_lengths(db) == [801, 802, *expected]


def test_a_blank_in_a_long_table_is_not_a_zero(db):
    text = "date,hour,clarity,king,chum\n20-Jul,8,1,2,{}\n"
    take_in(db, {"a.csv": text.format(4)})
    assert take_in(db, {"a.csv": text.format("NA")})[0].changes
    assert list(list_counts(db, "salcha", 2024)[0].fish) == ["chinook"]


def test_a_form_gives_counts_and_shift_logs(db):
    form = {"form.csv": as_csv(TABLES["daily_form"])}
    assert [take_in(db, form)[0].status for _ in range(2)] == ["imported", "unchanged"]
    first, second, _ = list_counts(db, "salcha", 2024)
    assert (first.fish["chinook"].down, first.observer, second.fish["chum"].up) == (1, "AB", 0)
    [log] = list_shift_logs(db, "salcha", DAY, date(2024, 7, 21))
    assert (log.shift, log.weather, log.river_height, log.source.line) == (1, "Rain", 3.25, 7)


def test_a_newer_long_table_may_correct_only_the_minutes(db):
    text = "date,hour,minutes,king\n20-Jul,8,{},2\n"
    for minutes in (20, 15, 20):
        take_in(db, {"a.csv": text.format(minutes)})
    assert list_counts(db, "salcha", 2024)[0].minutes == 15
