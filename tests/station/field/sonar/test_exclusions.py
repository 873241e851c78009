import pytest

from station import season_targets
from station.pipeline.chart_data import coverage_grids
from station.season.opening import open_season
from tests.builders import sonar_row, sonar_table, take_in

pytestmark = pytest.mark.both_databases

EXCLUSIONS = "/api/v1/sites/salcha/exclusions"


def state(db):
    """Minutes watched at 15:00, and why each target is left out."""
    with open_season(db, "salcha", 2024) as season:
        [hours] = coverage_grids(season.pipeline.samples.sonar, ["north", "south"])[
            "south"
        ].values()
    return round(hours[15]), [t.left_out for t in season_targets(db, "salcha", 2024).targets]


def test_excluded_time_is_not_watched_and_an_overlapping_recording_stands_in(client, db):
    bad = [sonar_row(fish=(n, "Up", 80, f"15:1{n}:00")) for n in (1, 2)]
    good = sonar_row("15:10:00", fish=(1, "Up", 70, "15:15:00"))
    take_in(db, {"sonar.csv": sonar_table(*bad, good)})
    technician, whole = client("sonar"), (20, [None, None, "overlap"])
    assert state(db) == whole

    entry = {"bank": "gravel", "start": "2024-07-05T15:00", "reason": "silted"}
    made = technician.post(EXCLUSIONS, json=entry).json()
    assert state(db) == (10, ["excluded", "excluded", None])
    for _ in range(2):
        assert technician.delete(f"{EXCLUSIONS}/{made['id']}").json()["undone_by"] == "sonar"
    assert state(db) == whole

    technician.post(EXCLUSIONS, json=entry | {"end": "2024-07-05T15:12"})
    assert state(db) == (8, ["excluded", None, "overlap"])
    assert len(technician.get(f"{EXCLUSIONS}?year=2024").json()["exclusions"]) == 2
    for wrong in ({"reason": " "}, {"end": "2024-07-05T14:00"}, {"start": "2024-07-05T15:01"}):
        assert technician.post(EXCLUSIONS, json=entry | wrong).status_code == 422


def test_a_season_that_has_not_begun_is_refused(client):
    entry = {"bank": "north", "start": "2042-07-05T15:00", "end": "2042-07-05T16:00", "reason": "x"}
    refusal = client("sonar").post(EXCLUSIONS, json=entry)
    assert refusal.status_code == 422 and "check the year" in refusal.json()["fields"]["start"]
