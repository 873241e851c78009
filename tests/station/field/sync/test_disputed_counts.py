"""A count in a conflict says so at both stations, and the water setting travels."""

from datetime import date

from station.field.tower.counts import list_counts
from station.office.day_details import day_details
from station.season.opening import open_season
from station.store.sites import change_site
from tests.builders import put_count
from tests.station.field.sync.stations import meet


def disputed(db):
    return [each.disputed for each in list_counts(db, "salcha", 2024)]


def test_only_the_disputed_hour_is_marked_until_it_is_corrected(camp, office):
    put_count(camp, "2024-07-20T07:00", 1)
    put_count(camp, "2024-07-20T08:05", 3)
    put_count(office, "2024-07-20T08:05", 30)
    meet(camp, office)
    assert disputed(camp) == disputed(office) == [False, True]
    with open_season(office, "salcha", 2024) as season:
        assert day_details(season, "chinook", date(2024, 7, 20), None, None).disputed == ["08:05"]

    put_count(office, "2024-07-20T08:05", 4, replaces=list_counts(office, "salcha", 2024)[1].id)
    meet(camp, office)
    assert disputed(camp) == disputed(office) == [False, False]


def test_the_camp_uses_a_muddy_count_once_the_office_stops_rating(camp, office):
    put_count(camp, clarity=4)
    meet(camp, office)
    assert not list_counts(camp, "salcha", 2024)[0].used
    change_site(office, "salcha", {"rates_clarity": False})
    meet(camp, office)
    assert list_counts(camp, "salcha", 2024)[0].used
