"""Dated goals at the office, with the real 259b2bc in camp."""

import json

import pytest

from tests.released.stations import deliver


@pytest.mark.long
@pytest.mark.parametrize("way", ["link", "pack"])
def test_an_old_camp_goes_on_delivering_and_gets_the_goals_once_upgraded(old_pair, today, way):
    camp, office = old_pair
    office.program = today
    office.run("site set salcha --goal chinook=7100@1993-2000")
    office.run("site add chena")
    camp.type_count("2024-07-18T08:00", 8)
    deliver(camp, office, way, times=2)
    assert office.chinook_up() == camp.chinook_up() == {"2024-07-18T08:00": 8}

    camp.program = today
    deliver(camp, office, way)
    if way == "pack":
        deliver(office, camp, way)
    assert camp.conflicts() == office.conflicts() == []
    [goal] = json.loads(camp.run("site show salcha --format json"))["settings"]["dated_goals"]
    assert (goal["first_year"], goal["last_year"], goal["low"]) == (1993, 2000, 7100)
