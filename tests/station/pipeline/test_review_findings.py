"""Counts far from the season are listed, and an early or winter run is not."""

from datetime import date

from station import add_site
from station.pipeline.review_findings import far_month_days
from station.season.results import season_review
from station.store.sites import get_site
from tests.builders import put_count


def plain_site(db):
    add_site(db, "creek", species=["chinook", "chum"])
    return get_site(db, "creek").settings


def test_a_day_is_far_from_46_days_beyond_the_counted_runs(db):
    far = far_month_days(plain_site(db), [date(2023, 7, day) for day in (1, 2, 3)])
    assert far & {"05-16", "05-17", "08-17", "08-18"} == {"05-16", "08-18"}


def test_a_winter_run_reaches_across_new_year_and_a_new_site_has_no_season(db):
    settings = plain_site(db)
    far = far_month_days(settings, [date(2023, 12, day) for day in (20, 21, 22)])
    assert far & {"01-20", "07-01"} == {"07-01"}
    assert far_month_days(settings, [date(2023, 12, 20)]) == set()


def test_a_stray_count_is_listed_by_other_years_and_no_hours_are_missed_up_to_it(db):
    plain_site(db)
    for start in ("2022-07-01", "2022-07-02", "2022-07-03", "2022-12-05", "2023-12-20"):
        put_count(db, f"{start}T08:00", site="creek")
    for year, stray in ((2022, date(2022, 12, 5)), (2023, date(2023, 12, 20))):
        late = [each for each in season_review(db, "creek", year) if each.day > date(2022, 7, 3)]
        assert [(each.kind, each.day) for each in late] == [("out_of_season", stray)]
