"""A simulated flood, from raw recordings of two banks to the total.

Periods are one minute an hour, so that two days of recordings can be drawn in a test.
"""

from datetime import date, datetime

import numpy as np
import pytest

from benchmarks.simulators.sonar_faults import SonarFault, add_faults
from station import add_site, import_paths, season_passage
from station.detection.simulation import Scene, Swimmer, simulate
from tests.builders import grid, take_in

FISH_A_MINUTE_ON_A_BANK = 1.5
CLEAR_DAYS = (18, 19)
FLOOD_DAYS = (20, 21)
#: The south sonar silts up 20 seconds into this recording, and stays so.
SILTS_UP = datetime(2024, 7, 20, 21)


def record_minute(folder, bank, start, fish, random):
    path = folder / bank / f"{start:%Y-%m-%d_%H%M%S}.aris"
    path.parent.mkdir(exist_ok=True)
    swimmers = tuple(
        Swimmer.crossing(random.uniform(2, 58), random.uniform(3.5, 6), "left") for _ in range(fish)
    )
    seed = int(random.integers(10**6))
    simulate(path, Scene(swimmers, 60, 5, start, beams=48, samples=160, range_end_m=7, seed=seed))
    if bank == "south" and start >= SILTS_UP:
        add_faults(path, [SonarFault("silt", 20 if start == SILTS_UP else 0, 60, 0.95)], seed)


@pytest.mark.long
def test_a_flood_in_which_one_sonar_silts_up(db, tmp_path):
    banks = [{"name": name, "upstream": "left"} for name in ("north", "south")]
    settings = {"species": ["chinook"], "banks": banks, "period_minutes": 1, "use_unreviewed": True}
    add_site(db, "flood", **settings)
    random = np.random.default_rng(20)
    # By hour, minute and bank.
    fish = {
        d: random.poisson(FISH_A_MINUTE_ON_A_BANK, (24, 60, 2)) for d in CLEAR_DAYS + FLOOD_DAYS
    }
    rows = [
        f"{day}-Jul,{shift}," + ",".join(map(str, counts))
        for day in CLEAR_DAYS
        for shift, counts in enumerate(fish[day][:, 0].sum(axis=1).reshape(3, 8), 1)
    ]
    take_in(db, {"chinook.csv": grid(*rows)}, site="flood")
    drive = tmp_path / "drive"
    drive.mkdir()
    for day in FLOOD_DAYS:
        for hour in range(24):
            for bank, passed in zip(("north", "south"), fish[day][hour, 0], strict=True):
                record_minute(drive, bank, datetime(2024, 7, day, hour), passed, random)
    import_paths(db, "flood", [drive], recorded_by="test")

    passage = season_passage(db, "flood", 2024, "chinook")
    days = {day.date: day for day in passage.days}
    three_hours_lost = days[date(2024, 7, 20)]
    assert three_hours_lost.method == "sonar" and not three_hours_lost.partial
    assert three_hours_lost.low <= fish[20].sum() <= three_hours_lost.high

    said = " ".join(passage.warnings)
    assert "south bank's sonar was blind (silted up) in 27 periods" in said
    assert "north bank's sonar was blind" not in said
    truth = sum(each.sum() for each in fish.values())
    total = passage.total
    assert total.low <= truth
    assert "partial_days" in total.minimum_because
    assert "the south bank on 21 Jul (it was blind: silted up)" in said
