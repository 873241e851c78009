from datetime import date, timedelta

import pytest

from ingest.season_years import CALENDAR_YEARS, SeasonYears

WINTERS = SeasonYears.around("11-01", "03-31")


@pytest.mark.parametrize(
    ("day", "season"),
    [("2023-10-20", 2023), ("2023-12-31", 2023), ("2024-01-01", 2023), ("2024-04-15", 2023)],
)
def test_a_winter_and_its_stragglers_are_named_for_the_year_it_starts(day, season):
    assert WINTERS.of(date.fromisoformat(day)) == season


@pytest.mark.parametrize("dates", [("06-20", "08-10"), (None, "03-31"), ("11-01", None)])
def test_other_seasons_keep_the_calendar_year(dates):
    assert SeasonYears.around(*dates) == CALENDAR_YEARS


@pytest.mark.parametrize(
    "dates", [("11-01", "03-31"), ("07-01", "06-30"), ("03-01", "02-28"), ("06-20", "08-10")]
)
def test_every_day_is_in_exactly_one_season(dates):
    years = SeasonYears.around(*dates)
    for day in (date(2023, 1, 1) + timedelta(days=n) for n in range(800)):
        spans = {year: years.days(year) for year in range(2021, 2027)}
        holding = [year for year, (first, last) in spans.items() if first <= day <= last]
        assert holding == [years.of(day)]
        assert years.date_in(years.of(day), day.month, day.day) == day


def test_days_are_numbered_on_past_new_year():
    assert WINTERS.day_number(date(2023, 12, 31)) == 365
    assert WINTERS.day_number(date(2024, 1, 1)) == 366
