"""An official series at the office does not disturb a camp on the last release (made-up data)."""

import pytest

from tests.released.stations import deliver
from tests.released.test_old_camp import WAYS

pytestmark = pytest.mark.long


@pytest.mark.parametrize("way", WAYS)
def test_the_camp_goes_on_delivering_and_gets_the_series_once_upgraded(old_pair, today, way):
    camp, office = old_pair
    office.program = today
    office.import_file("series.csv", "year,species,escapement,se\n2022,chinook,5200,910\n")
    camp.type_count("2024-07-18T08:00", 8)
    deliver(camp, office, way, times=2)
    assert camp.chinook_up() == office.chinook_up() == {"2024-07-18T08:00": 8}

    camp.program = today
    deliver(office, camp, "pack")
    total = camp.json("escapement --site salcha --year 2022 --species chinook")["total"]
    assert (total["fish"], total["se"]) == (5200, 910)
    assert camp.conflicts() == []
